"""How time and memory grow with the batch and with the problem, and what a warm start saves."""

import os
import resource
import statistics
from functools import partial
from typing import Any

import casadi
import jax
import numpy as np

import jaxgp
from benches import peers
from benches.harness import in_fresh_process, pin, print_table, seconds, take_turns
from problems import plant, portfolio
from problems.catalogue import FAMILIES
from problems.workloads import SMALL

_BATCHES = (10**5, 10**6)


def many_plants() -> dict[str, Any]:
    """A row for each batch size. For the times, each size solves a million plants per turn."""
    family = FAMILIES["plant"]
    prices = family.sample(max(_BATCHES))

    def solve(count: int) -> jaxgp.Result:
        return jaxgp.run_batch(family.solve, prices[:count])

    def weigh(count: int) -> dict[str, int]:
        results = solve(count)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
        size = sum(leaf.nbytes for leaf in jax.tree.leaves(results))
        return {
            "plants": count,
            "converged": int(results.success.sum()),
            "results, MB": round(size / 1e6),
            "peak beyond them, MB": round((peak - size) / 1e6),
        }

    def repeat(count: int) -> None:
        for _ in range(len(prices) // count):
            solve(count)

    rows = list(map(weigh, _BATCHES))
    times = take_turns(3, {count: partial(repeat, count) for count in _BATCHES})
    each = {count: round(time / len(prices) * 1e6, 1) for count, time in times.items()}
    return {"rows": [row | {"µs per solve": each[row["plants"]]} for row in rows]}


def two_cores(name: str) -> dict[str, Any]:
    """How much faster `run_batch` is on both of this process's cores than on either."""
    solve = partial(jaxgp.run_batch, jax.jit(FAMILIES[name].solve), FAMILIES[name].sample(8192))
    both = tuple(os.sched_getaffinity(0))
    times: dict[tuple[int, ...], list[float]] = {(both[0],): [], (both[-1],): [], both: []}
    for _ in range(8):
        for cores, taken in times.items():
            pin(cores)
            solve()  # the scheduler takes about one call to spread the threads out again
            taken += [seconds(solve)[0] for _ in range(2)]
    means = list(map(statistics.mean, times.values()))
    return {"family": name, "two cores over one": round(statistics.mean(means[:2]) / means[-1], 2)}


def one_portfolio(size: int) -> dict[str, Any]:
    """Both peers get its matrices through CasADi's interface for quadratic programs."""
    model = portfolio.model(size)
    solve = jax.jit(lambda *args: model._replace(args=args).solve()).lower(*model.args).compile()
    time, result = seconds(lambda: solve(*model.args), 2)
    row: dict[str, Any] = {"assets": size, "jaxgp, ms": round(time * 1e3, 1)}
    (returns, covariance, aversion), (budget, caps) = model.args, model.constraints
    matrices = casadi.DM(2 * aversion * covariance), casadi.DM(np.r_[budget.matrix, caps.matrix])  # type: ignore[union-attr]
    limits = {
        "lbx": 0,
        "lba": np.r_[1, np.full(10, -np.inf)],
        "uba": np.r_[1, np.full(10, caps.upper)],
    }
    shapes = dict(zip("ha", (matrix.sparsity() for matrix in matrices), strict=True))
    through_ipopt = {"nlpsol": "ipopt", "nlpsol_options": peers.QUIET | peers.IPOPT}
    for name, plugin, options in (("DAQP", "daqp", {}), ("IPOPT", "nlpsol", through_ipopt)):
        peer = casadi.conic("peer", plugin, shapes, options)
        time, found = seconds(partial(peer, h=matrices[0], g=-returns, a=matrices[1], **limits))
        row[f"{name}, ms"] = round(time * 1e3, 1)
        row[f"jaxgp above {name}"] = f"{result.fun - float(found['cost']):.0e}"
    return row


def layer_gradient() -> dict[str, Any]:
    """The cost of a gradient through a batch of the quadratic layer, beside its forward solve."""
    workload = SMALL["layer"]()
    inputs = workload.sample(2048)

    def loss(inputs: jax.Array) -> jax.Array:
        return (jax.vmap(workload.solve)(inputs).x ** 2).sum()

    works = {
        "forward": partial(jax.jit(loss), inputs),
        "gradient": partial(jax.jit(jax.grad(loss)), inputs),
    }
    take_turns(1, works)
    return {f"{k}, µs": round(t / len(inputs) * 1e6, 1) for k, t in take_turns(4, works).items()}


def price_sweep() -> dict[str, Any]:
    """The product's price rises by 5% in 100 equal stages."""
    sweep = plant.PRICES * (1 + np.outer(np.linspace(0, 0.05, 101)[1:], [1, 0, 0, 0]))

    def follow(previous: jaxgp.Result, prices: jax.Array) -> tuple[jaxgp.Result, jaxgp.Result]:
        result = plant.model(prices).solve(warm_start=previous)
        return result, result

    cold = jax.vmap(FAMILIES["plant"].solve)(sweep)
    _, warm = jax.lax.scan(follow, plant.model().solve(), jax.numpy.asarray(sweep))
    return {
        "converged": int((cold.success & warm.success).sum()),
        "cold steps": int(cold.steps.sum()),
        "warm steps": int(warm.steps.sum()),
    }


def main() -> None:
    plants = in_fresh_process(many_plants)["rows"]
    cores = [in_fresh_process(two_cores, name, cores=2) for name in ("cubic", "alkylation")]
    portfolios = [in_fresh_process(one_portfolio, size) for size in (50, 250, 1000)]
    singles = ([in_fresh_process(measure)] for measure in (layer_gradient, price_sweep))
    for rows in (plants, cores, portfolios, *singles):
        print_table(list(rows[0]), [list(row.values()) for row in rows])


if __name__ == "__main__":
    main()
