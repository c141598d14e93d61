"""How time and memory grow with the batch and with the problem, and what a warm start saves."""

import os
import statistics
from functools import partial
from typing import Any

import casadi
import jax
import numpy as np

import jaxgp
from benches import peers
from benches.harness import in_fresh_process, peak_gigabytes, pin, print_table, seconds, take_turns
from problems import cubic, plant, portfolio
from problems.catalogue import FAMILIES
from problems.workloads import small

_BATCHES, _FITS = (10**5, 10**6), 64


def many_plants() -> dict[str, Any]:
    """A row for each batch size. For the times, each size solves a million plants."""
    family = FAMILIES["plant"]
    prices, jitted = family.sample(max(_BATCHES)), jax.jit(family.solve)

    def solve(count: int) -> jaxgp.Result:
        return jaxgp.run_batch(jitted, prices[:count])

    def weigh(count: int) -> dict[str, int]:
        results = solve(count)
        peak = peak_gigabytes() * 2**30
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
    times = take_turns(1, {count: partial(repeat, count) for count in _BATCHES})
    each = {count: round(time / len(prices) * 1e6, 1) for count, time in times.items()}
    return {"rows": [row | {"µs per solve": each[row["plants"]]} for row in rows]}


def two_cores(name: str) -> dict[str, Any]:
    """How much faster `run_batch` is on both of this process's cores than on either."""
    solve = partial(jaxgp.run_batch, jax.jit(FAMILIES[name].solve), FAMILIES[name].sample(8192))
    solve()  # before any pinning, as XLA counts the cores once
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
    """Both peers get its matrices as they are, so neither spends any time on derivatives."""
    model = portfolio.model(size)
    solve = jax.jit(lambda *args: model._replace(args=args).solve()).lower(*model.args).compile()
    (returns, covariance, aversion), (budget, caps) = model.args, model.constraints
    hessian = casadi.DM(2 * aversion * covariance)
    rows = casadi.DM(np.r_[budget.matrix, caps.matrix])  # type: ignore[union-attr]
    lower, upper = (np.r_[1, np.full(portfolio.SECTORS, end)] for end in (-np.inf, caps.upper))
    daqp = casadi.conic("peer", "daqp", {"h": hessian.sparsity(), "a": rows.sparsity()})
    x, p, weight, prices = map(casadi.MX.sym, "xpwl", (size, 0, 1, len(lower)))
    curvature = casadi.Function(
        "curvature", [x, p, weight, prices], [weight * casadi.triu(hessian)]
    )
    nlp = {"x": x, "f": casadi.bilin(hessian, x, x) / 2 - casadi.dot(returns, x), "g": rows @ x}
    ipopt = casadi.nlpsol("peer", "ipopt", nlp, peers.QUIET | peers.IPOPT | {"hess_lag": curvature})
    works = {
        "jaxgp": lambda: solve(*model.args).fun,
        "DAQP": lambda: daqp(h=hessian, g=-returns, a=rows, lbx=0, lba=lower, uba=upper)["cost"],
        "IPOPT": lambda: ipopt(x0=model.x0, lbx=0, lbg=lower, ubg=upper)["f"],
    }
    ours, *theirs = (float(work()) for work in works.values())
    times = {f"{name}, ms": round(time * 1e3, 1) for name, time in take_turns(3, works).items()}
    return {"assets": size, **times, "above the better peer": f"{ours - min(theirs):.0e}"}


def long_fits() -> dict[str, Any]:
    works = {}
    for points in (256, 1000, 10_000):
        workload = small.peaks(points)
        works[points] = partial(jax.jit(jax.vmap(workload.solve)), workload.sample(_FITS))
    take_turns(1, works)
    return {f"{k} points, µs": round(t / _FITS * 1e6) for k, t in take_turns(8, works).items()}


def with_a_sort() -> dict[str, Any]:
    """The cubic, and the same with a term that XLA has to leave to its runtime."""
    batch = FAMILIES["cubic"].sample(2048)

    def cost(x: jax.Array, linear: jax.Array) -> jax.Array:
        return cubic.cost(x, linear) + 1e-9 * linear.sort()[0] * x.sum()

    def prepare(fun: Any, switch: str) -> Any:
        os.environ["JAXGP_SINGLE_KERNEL"] = switch
        jax.clear_caches()
        solve = jax.jit(jax.vmap(lambda linear: cubic.model(linear)._replace(fun=fun).solve()))
        return partial(solve.lower(batch).compile(), batch)

    works = {"plain": prepare(cubic.cost, "1"), "with a sort": prepare(cost, "1")}
    works["with a sort and no kernel"] = prepare(cost, "0")
    return {f"{k}, µs": round(t / len(batch) * 1e6, 1) for k, t in take_turns(8, works).items()}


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
    singles = ([in_fresh_process(measure)] for measure in (long_fits, with_a_sort, price_sweep))
    for rows in (plants, cores, portfolios, *singles):
        print_table(list(rows[0]), [list(row.values()) for row in rows])


if __name__ == "__main__":
    main()
