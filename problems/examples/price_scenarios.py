"""The plant's best return under 100,000 price scenarios, and what re-optimizing is worth."""

import sys

import jax
import numpy as np

import jaxgp
from problems import plant


def main(count: int = 100_000, picture: str | None = None) -> tuple[jaxgp.Result, jax.Array]:
    scenarios = plant.PRICES * np.random.default_rng(0).lognormal(0, 0.02, (count, 4))
    results = jaxgp.run_batch(lambda prices: plant.model(prices).solve(), scenarios, progress=True)

    design = plant.model().solve().x
    unchanged = jax.vmap(plant.percent_return, (None, 0))(design, scenarios)
    gain = (results.fun - unchanged)[results.success]
    low, median, high = np.percentile(results.fun[results.success], [5, 50, 95])
    print(f"{results.success.sum()} of {count} scenarios converged")
    print(f"return: median {median:.1f}%, and nine in ten from {low:.1f}% to {high:.1f}%")
    print(f"re-optimizing beats the nominal design by {gain.mean():.2f} points on average")
    if picture:
        import matplotlib.pyplot as plt

        figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
        ax.hist(results.fun[results.success], 80)
        ax.set(xlabel="best return, %", ylabel="scenarios")
        figure.savefig(picture, dpi=100)
    return results, gain


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(picture=sys.argv[1] if sys.argv[1:] else None)
