"""Solve every worked model, then a batch of plants at perturbed prices."""

import time

import jax
import numpy as np

import jaxgp
from problems.catalogue import ENTRIES, FAMILIES

BATCH = 4096


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    print(f"{'problem':19}{'jaxgp':>16}{'reference':>16}{'dissertation':>18}{'steps':>7}  status")
    solved = True
    for name, entry in ENTRIES.items():
        result = entry.fit() if entry.fit else entry.model().solve()
        value = 2 * result.fun if entry.fit else result.fun  # a fit's objective is half the sum
        solved &= bool(result.success)
        figures = f"{value:16.9g}{entry.reference:16.9g}{entry.printed:>18}{result.steps:7}"
        print(f"{name:19}{figures}  {jaxgp.Status(int(result.status)).name}", flush=True)

    plant = FAMILIES["plant"]
    solve_all, prices = jax.jit(jax.vmap(plant.solve)), plant.sample(BATCH)
    jax.block_until_ready(solve_all(prices))
    start = time.perf_counter()
    results = jax.block_until_ready(solve_all(prices))
    each = (time.perf_counter() - start) / BATCH * 1e6
    low, median, high = np.percentile(results.fun, [5, 50, 95])
    print(f"\n{BATCH} plants with prices within {plant.spread:.0%}, under jit and vmap:")
    print(f"  {results.success.sum()} converged, at {each:.0f} microseconds each once compiled")
    print(f"  the return has median {median:.2f}%; nine in ten lie from {low:.2f}% to {high:.2f}%")
    raise SystemExit(not (solved and results.success.all()))


if __name__ == "__main__":
    main()
