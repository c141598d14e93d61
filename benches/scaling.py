"""How time and memory grow with the batch and with the problem, and what a warm start saves."""

import resource
from functools import partial
from typing import Any

import jax
import numpy as np

import jaxgp
from benches import peers
from benches.harness import in_fresh_process, print_table, seconds, take_turns
from benches.symbolic import translate
from problems import plant, portfolio
from problems.catalogue import FAMILIES

_BATCHES = (10**5, 10**6)
_LARGEST_FOR_PEERS = 250
"""Their symbolic graphs of a dense quadratic take minutes to build beyond this."""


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


def one_portfolio(size: int) -> dict[str, Any]:
    model = portfolio.model(size)
    solve = jax.jit(lambda *args: model._replace(args=args).solve()).lower(*model.args).compile()
    time, result = seconds(lambda: solve(*model.args), 3 if size <= 500 else 1)
    memory: Any = solve.memory_analysis()
    row = {
        "assets": size,
        "status": jaxgp.Status(int(result.status)).name,
        "steps": int(result.steps),
        "ms": round(time * 1e3, 1),
        "ns per step / n³": round(time / int(result.steps) / size**3 * 1e9, 2),
        "work space / n² floats": round(memory.temp_size_in_bytes / 8 / size**2, 1),
    }
    if size > _LARGEST_FOR_PEERS:
        return row | {"IPOPT, ms": "", "SLSQP, ms": ""}
    graph = translate(model._replace(fun=lambda x: model.fun(x, *model.args), args=()))
    for name, peer in (("IPOPT", peers.ipopt(graph)), ("SLSQP", peers.slsqp(graph))):
        row[f"{name}, ms"] = round(seconds(lambda: peer(np.zeros((1, 0))), 2)[0] * 1e3, 1)  # noqa: B023
    return row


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
    portfolios = [in_fresh_process(one_portfolio, size) for size in (50, 125, 250, 500, 1000)]
    for rows in (plants, portfolios, [in_fresh_process(price_sweep)]):
        print_table(list(rows[0]), [list(row.values()) for row in rows])


if __name__ == "__main__":
    main()
