"""Every workload beside its peers, on one core in float64, from cold starts with default options.

An answer is right if it is feasible to 1e-6 and its objective is within 1e-6 of IPOPT's, or better.
A solver's cost is its time, plus IPOPT's for the share that it gets wrong. MINPACK knows no bounds,
so it is charged its time alone. The ratio is the cheapest peer's cost over jaxgp's.
"""

import argparse
import math
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np

import jaxgp
from benches import arithmetic, compiled_peers, judge, native_peers
from benches.harness import in_fresh_process, print_table, seconds, take_turns
from benches.peers import Answers, Peer
from benches.symbolic import Graph, translate
from problems.catalogue import FAMILIES
from problems.workloads import SMALL, STRUCTURED

GROUPS: dict[str, Any] = {"dissertation": FAMILIES, "small": SMALL, "structured": STRUCTURED}
ROUTES = ("jit(vmap)", "run_batch")
_TURNS = 8
"""In each, jaxgp solves the whole batch and each peer the next eighth of the instances judged."""
_SINGLES = 16
_SLSQP = "NLopt SLSQP"
_ROW_UNITS = {"plant": (1e3, 1e4)}
"""SLSQP does not scale rows, so its users do. In lb/h it stops short on a quarter of the plants."""


def _for_slsqp(name: str, family: Any, graph: Graph) -> Graph:
    """The model that it is given, and is judged on."""
    if name not in _ROW_UNITS:
        return graph
    model = family.model(graph.parameters)
    (rows,), units = model.constraints, np.array(_ROW_UNITS[name])
    limits = np.divide(rows.lower, units), np.divide(rows.upper, units)
    scaled = jaxgp.Nonlinear(lambda *at: rows.fun(*at) / units, *limits)
    return translate(model._replace(constraints=[scaled]))


def _peers(
    name: str, family: Any, graph: Graph, scaled: Graph, folder: Path
) -> dict[str, tuple[float, Peer]]:
    """Each with the time to build it."""
    builders: dict[str, Callable[[Graph, Path], Peer]] = {"IPOPT": compiled_peers.ipopt}
    if getattr(family, "staged", False):
        builders["FATROP"] = compiled_peers.fatrop
    elif name == "layer":
        builders["DAQP"] = compiled_peers.daqp
    elif name not in STRUCTURED:
        builders |= {"SQP qrqp": compiled_peers.sqp, "SQP DAQP": compiled_peers.sqp_daqp}
    if name not in STRUCTURED:
        builders[_SLSQP] = lambda _, own: native_peers.slsqp(scaled, own)
    if residuals := getattr(family, "residuals", None):
        rows = family.model(graph.parameters)._replace(constraints=[jaxgp.Nonlinear(residuals)])
        builders["SciPy"] = lambda graph, own: compiled_peers.scipy_fit(graph, translate(rows), own)
        builders["MINPACK"] = lambda _, own: native_peers.minpack(translate(rows), own)
    return {label: seconds(partial(build, graph, folder)) for label, build in builders.items()}


def compare(name: str, folder: str, count: int | None) -> dict[str, Any]:
    """For each solver, seconds per solve and the share of right answers."""
    family = FAMILIES.get(name) or (SMALL | STRUCTURED)[name]()
    parameters = family.sample(count or (128 if name in STRUCTURED else 8192))
    judged = parameters[: count or 1024]
    jitted, whole = jax.jit(family.solve), jax.jit(jax.vmap(family.solve))
    first, batched = seconds(partial(jaxgp.run_batch, jitted, parameters))
    results = whole(parameters)
    graph = translate(family.model(parameters[0]))
    scaled = _for_slsqp(name, family, graph)
    built = _peers(name, family, graph, scaled, Path(folder))
    peers, parts = (
        {label: peer for label, (_, peer) in built.items()},
        np.array_split(judged, _TURNS),
    )
    answers: dict[str, list[Answers]] = {label: [] for label in peers}
    works: dict[str, Callable[[], Any]] = {
        "jit(vmap)": partial(whole, parameters),
        "run_batch": partial(jaxgp.run_batch, jitted, parameters),
        "single": lambda: [jax.block_until_ready(jitted(row)) for row in parameters[:_SINGLES]],
    }
    for route, found in zip(ROUTES, (results, batched), strict=True):
        answers[route] = [Answers(*(a[: len(judged)] for a in (found.x, found.fun, found.success)))]
    works["single"]()
    for label, peer in peers.items():
        works[label] = partial(_next_part, peer, parts, answers[label])
    times = take_turns(_TURNS, works)
    every = {k: Answers(*map(np.concatenate, zip(*v, strict=True))) for k, v in answers.items()}
    optima = every["IPOPT"].fun
    solvers = {
        label: (
            times[label] / (len(parameters) if label in ROUTES else len(parts[0])),
            judge.right(scaled if label == _SLSQP else graph, judged, found, optima).mean(),
        )
        for label, found in every.items()
    }
    compiling = first - times["run_batch"]
    active = np.concatenate(
        [np.zeros(0), *(rows[0].ravel() for rows in results.active.constraints)]
    )
    return {
        "solvers": solvers,
        "single": times["single"] / _SINGLES,
        "compiling": compiling,
        "building": {label: time for label, (time, _) in built.items()},
        "operations": arithmetic.operations(graph, active, float(results.steps.mean())),
        "peak": arithmetic.peak_rate(),
    }


def _next_part(peer: Peer, parts: list[np.ndarray], answers: list[Answers]) -> None:
    answers.append(peer(parts[len(answers)]))


def costs(solvers: dict[str, Any]) -> dict[str, float]:
    return {
        label: time + (label != "MINPACK") * (1 - right) * solvers["IPOPT"][0]
        for label, (time, right) in solvers.items()
    }


def summary(name: str, measured: dict[str, Any]) -> tuple[list[Any], list[float]]:
    """A row of the table, and the ratio by each route."""
    solvers, cost = measured["solvers"], costs(measured["solvers"])
    rival = min(cost.keys() - set(ROUTES), key=cost.__getitem__)
    ratios, saving = (
        [cost[rival] / cost[route] for route in ROUTES],
        cost[rival] - cost["run_batch"],
    )
    row = [
        name,
        f"{rival}, {cost[rival] * 1e6:.0f}",
        *(f"{cost[route] * 1e6:.1f}" for route in ROUTES),
        f"{min(solvers[route][1] for route in ROUTES):.1%}",
        " / ".join(f"{ratio:.1f}" for ratio in ratios),
        f"{measured['single'] * 1e6:.0f}",
        f"{solvers['IPOPT'][0] * 1e6:.0f}",
        f"{measured['compiling']:.1f} / {measured['building'][rival]:.1f}",
        max(math.ceil((measured["compiling"] - measured["building"][rival]) / saving), 1)
        if saving > 0
        else "never",
    ]
    return row, ratios


def distance_from_limit(name: str, measured: dict[str, Any]) -> list[Any]:
    needed, peak, time = measured["operations"], measured["peak"], measured["solvers"][ROUTES[0]][0]
    return [name, f"{needed / 1e3:.1f}", *(f"{rate / 1e9:.1f}" for rate in (needed / time, peak))]


def draw(measured: dict[str, Any], path: str) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(
        3, 4, figsize=(10, 6), sharex=True, sharey=True, layout="constrained"
    )
    sizes = np.logspace(1, 7)
    for ax, (name, found) in zip(axes.flat, measured.items(), strict=False):
        cost = costs(found["solvers"])
        rival = min(found["building"], key=cost.__getitem__)
        ax.loglog(sizes, found["compiling"] + cost["run_batch"] * sizes, label="run_batch")
        ax.loglog(sizes, found["building"][rival] + cost[rival] * sizes, "0.5", label=rival)
        ax.set(title=name)
        ax.legend(fontsize=8, frameon=False)
    figure.supxlabel("instances", fontsize=10)
    figure.supylabel("seconds on one core, compiling included", fontsize=10)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="such as arm; by default all")
    parser.add_argument("--keep", help="a folder in which to keep the compiled peers")
    parser.add_argument("--chart", help="where to save a chart")
    parser.add_argument("--instances", type=int, help="how many to solve and judge")
    options, rows = parser.parse_args(), []
    measured: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for title, group in GROUPS.items():
            names = [name for name in group if name in (options.names or group)]
            settings = options.keep or scratch, options.instances
            measured |= {name: in_fresh_process(compare, name, *settings) for name in names}
            if found := [summary(name, measured[name]) for name in names]:
                means = map(statistics.geometric_mean, zip(*(r for _, r in found), strict=True))
                mean = [f"*{title}, mean*", *[""] * 4, " / ".join(f"{m:.1f}" for m in means)]
                rows += [*(row for row, _ in found), mean + [""] * 4]
    header = ["cost, µs", "cheapest peer", *ROUTES, "right", "ratios", "one jitted solve", "IPOPT"]
    print_table([*header, "first call, s", "pays back at"], rows)
    limits = [distance_from_limit(*pair) for pair in measured.items()]
    print_table(["", "thousands of operations", "billions per second", "this core's best"], limits)
    if options.chart:
        draw(measured, options.chart)


if __name__ == "__main__":
    main()
