"""A small peak on a falling background, from counts, with a profile interval for each parameter.

Give a file name to save a picture of the fit and two of its profiles.
"""

import sys
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxgp

ENERGIES = np.linspace(0.125, 9.875, 40)
TRUTH = {"height": 14.0, "centre": 6.0, "width": 0.5, "level": 30.0, "fall": 0.25}
BOUNDS = jaxgp.Bounds({"height": 0.0, "width": 0.1, "level": 0.1})


def expected(p: Any) -> Any:
    peak = p["height"] * jnp.exp(-0.5 * ((ENERGIES - p["centre"]) / p["width"]) ** 2)
    return peak + p["level"] * jnp.exp(-p["fall"] * ENERGIES)


def log_likelihood(p: Any, counts: Any) -> Any:
    return jnp.sum(counts * jnp.log(expected(p)) - expected(p))


def main(picture: str | None = None) -> jaxgp.FitResult:
    counts = np.random.default_rng(0).poisson(expected(TRUTH)).astype(float)
    start = {"height": 10.0, "centre": 5.8, "width": 0.7, "level": 20.0, "fall": 0.2}
    fit = jaxgp.maximum_likelihood(log_likelihood, start, (counts,), bounds=BOUNDS, intervals=0.95)
    print(fit.summary())
    if picture:
        import matplotlib.pyplot as plt

        figure, (left, *others) = plt.subplots(1, 3, figsize=(10, 3), layout="constrained")
        left.errorbar(ENERGIES, counts, np.sqrt(counts), fmt=".", color="0.4")
        left.plot(ENERGIES, expected(fit.x))
        left.set(xlabel="energy", ylabel="counts")
        for name, axes in zip(("height", "width"), others, strict=True):
            jaxgp.plot.profile(
                fit, log_likelihood, (counts,), parameter=name, bounds=BOUNDS, ax=axes
            )
        figure.savefig(picture, dpi=100)
    return fit


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
