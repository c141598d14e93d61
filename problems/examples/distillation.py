"""The least boil-up of a 40-tray column, from a guess that is the same on every tray.

Give a file name to save a picture of its profiles.
"""

import sys

import jax
import numpy as np

import jaxgp
from problems import column


def main(picture: str | None = None) -> jaxgp.Result:
    result = column.model().solve()
    top, bottom = result.multipliers.constraints[2] * 1e-4
    print(f"{result.message} It took {result.steps} steps.")
    ratio = result.x["reflux_ratio"]
    print(f"The boil-up is {result.fun:.2f} kmol/h, at a reflux ratio of {ratio:.3f}.")
    print(f"Another 0.01% of purity costs {top:.3f} kmol/h at the top, {bottom:.3f} at the bottom.")
    if picture:
        draw(result.x["liquid"], result.x["temperature"], picture)
    return result


def draw(liquid: np.ndarray, temperature: np.ndarray, picture: str) -> None:
    import matplotlib.pyplot as plt

    figure, (mixture, heat) = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
    trays = np.arange(len(temperature))
    mixture.plot(liquid, trays, label=column.COMPONENTS)
    mixture.set(xlabel="mole fraction in the liquid", ylabel="tray", ylim=(trays[-1], 0))
    mixture.legend()
    heat.plot(temperature, trays, color="C3")
    heat.set(xlabel="temperature, K")
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
