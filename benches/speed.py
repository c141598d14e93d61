"""Microseconds per solve on the four families, beside four peers, on one core in float64.

Every instance starts cold with default options, and every answer is checked against IPOPT's. The
comparison is with the fastest peer that gets 99% of the family right.
"""

import argparse
import math
import statistics
from typing import Any

import jax
import numpy as np

import jaxgp
from benches import judge
from benches.harness import in_fresh_process, print_table, seconds
from benches.peers import PEERS, Answers
from benches.symbolic import translate
from problems.catalogue import FAMILIES

ROUTES = ("run_batch", "vmap")
_SCREENING = 256
"""A peer that gets under 90% of this many instances right is not run on the rest."""
_PEER_SECONDS = 5.0
"""A peer whose run takes less than this is timed three times."""
_FRESH_RUNS = 3


def _route(route: str, name: str, device: str) -> Any:
    solve, devices = FAMILIES[name].solve, jax.devices(device)
    if route == "run_batch":
        return lambda parameters: jaxgp.run_batch(solve, parameters, devices=devices)
    compiled = jax.jit(jax.vmap(solve) if route == "vmap" else solve)
    return jax.default_device(devices[0])(compiled)


def time_route(route: str, name: str, count: int, device: str) -> dict[str, float]:
    """The first call in a new process, and the time per solve after it."""
    solve, parameters = _route(route, name, device), FAMILIES[name].sample(count)
    first, _ = seconds(lambda: solve(parameters))
    return {"first": first, "each": seconds(lambda: solve(parameters), 7)[0] / count}


def time_afresh(name: str, count: int, device: str) -> list[list[dict[str, float]]]:
    """Each route on one core, then `run_batch` on two. They take turns, to share any slow spell."""
    kinds = [*((route, 1) for route in ROUTES), ("run_batch", 2)]
    rounds = [
        [in_fresh_process(time_route, route, name, count, device, cores=n) for route, n in kinds]
        for _ in range(_FRESH_RUNS)
    ]
    return [list(runs) for runs in zip(*rounds, strict=True)]


def compare(name: str, count: int, device: str) -> dict[str, Any]:
    """For each solver, seconds per solve and the share of right answers."""
    family = FAMILIES[name]
    parameters, graph = family.sample(count), translate(family.model(family.nominal))
    optima, found = judge.reference_optima(graph, parameters), {}
    for label, build in PEERS.items():
        peer, some = build(graph), parameters[:_SCREENING]
        time, answers = seconds(lambda: peer(some))  # noqa: B023
        if judge.right(graph, some, answers, optima[: len(some)]).mean() >= 0.9:
            some, repeats = parameters, 3 if time * count / len(some) < _PEER_SECONDS else 1
            time, answers = seconds(lambda: peer(parameters), repeats)  # noqa: B023
        found[label] = (
            time / len(some),
            judge.right(graph, some, answers, optima[: len(some)]).mean(),
        )
    for route in ROUTES:
        solve = _route(route, name, device)
        time, results = seconds(lambda: solve(parameters), 8)  # noqa: B023
        answers = Answers(*map(np.asarray, (results.x, results.fun, results.success)))
        found[route] = time / count, judge.right(graph, parameters, answers, optima).mean()
    single, some = _route("single", name, device), parameters[:_SCREENING]
    time, _ = seconds(lambda: [jax.block_until_ready(single(row)) for row in some], 3)
    return found | {"single": time / len(some)}


def draw(measured: dict[str, Any], path: str) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(
        1, 4, figsize=(10, 2.6), sharex=True, sharey=True, layout="constrained"
    )
    solvers = [*ROUTES, *PEERS]
    for ax, (name, found) in zip(axes, measured.items(), strict=True):
        colours = [
            "C0" if s in ROUTES else "0.45" if found[s][1] >= 0.99 else "0.85" for s in solvers
        ]
        bars = ax.barh(solvers, [found[s][0] * 1e6 for s in solvers], color=colours)
        ax.bar_label(bars, fmt="%.0f", padding=2, fontsize=8)
        ax.set(title=name, xscale="log", xlim=(1, 3e5))
    axes[0].invert_yaxis()
    figure.supxlabel("microseconds per solve on one core (pale: under 99% right)", fontsize=10)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=8192)
    parser.add_argument("--device", default="cpu", help="the JAX platform: cpu, gpu or tpu")
    parser.add_argument("--chart", help="where to save a chart")
    options = parser.parse_args()
    shared = options.count, options.device
    measured = {name: in_fresh_process(compare, name, *shared) for name in FAMILIES}
    solvers = [*ROUTES, *PEERS]
    cells = [
        [name, *(f"{m[s][0] * 1e6:.1f} ({m[s][1]:.2%})" for s in solvers)]
        for name, m in measured.items()
    ]
    print_table(["µs per solve (right)", *solvers], cells)

    rows, gains = [], []
    for name, found in measured.items():
        rival = min(found[peer][0] for peer in PEERS if found[peer][1] >= 0.99)
        gains.append([rival / found[route][0] for route in ROUTES])
        *alone, paired = time_afresh(name, *shared)
        one, two = (min(run["each"] for run in runs) for runs in (alone[0], paired))
        firsts = [sorted(run["first"] for run in runs) for runs in alone]
        compiling = statistics.median(firsts[0]) - options.count * one
        rows.append(
            [
                name,
                *(f"{gain:.1f}x" for gain in gains[-1]),
                f"{one / two:.2f}x",
                *(f"{times[0]:.1f} to {times[-1]:.1f} s" for times in firsts),
                math.ceil(compiling / (rival - found["run_batch"][0])),
                f"{found['single'] * 1e6:.0f} µs",
            ]
        )
    means = [f"{statistics.geometric_mean(column):.1f}x" for column in zip(*gains, strict=True)]
    header = [
        "speed-up",
        *ROUTES,
        "two cores",
        *(f"first {r}" for r in ROUTES),
        "break-even",
        "single",
    ]
    print_table(header, [*rows, ["geometric mean", *means, *[""] * 5]])
    if options.chart:
        draw(measured, options.chart)


if __name__ == "__main__":
    main()
