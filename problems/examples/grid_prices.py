"""The price of power at each bus of the IEEE 30-bus grid, as the load grows.

A price is the multiplier of that bus's balance. They part when a line reaches its rating. Give a
file name to save a picture.
"""

import sys

import jax
import numpy as np

import jaxgp
from problems.workloads.power_flow import grid

BUSES, BASE_MW = 30, 100


def main(picture: str | None = None, *, scenarios: int = 200) -> tuple[jaxgp.Result, np.ndarray]:
    levels = np.linspace(0.7, 1.02, scenarios)
    results = jaxgp.run_batch(grid(BUSES).solve, np.outer(levels, np.ones(BUSES)))
    prices = np.asarray(results.multipliers.constraints[0][:, :BUSES]) / BASE_MW
    congested = results.active.constraints[0][:, 2 * BUSES :].any(axis=1)
    print(f"{results.success.sum()} of {scenarios} converged; a line is full in {congested.sum()}")
    print(f"at the highest load, prices run from {prices[-1].min():.2f} to {prices[-1].max():.2f}")
    if picture:
        import matplotlib.pyplot as plt

        figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
        ax.plot(100 * levels, prices, color="C0", linewidth=0.6)
        ax.set(xlabel="load, % of nominal", ylabel="price at each bus, $/MWh")
        figure.savefig(picture, dpi=100)
    return results, prices


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
