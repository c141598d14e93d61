"""A feed that cannot be blended, the limits that are to blame, and how far one has to give.

Give a file name to save a picture of that trade.
"""

import sys
from typing import Any

import jax
import numpy as np

import jaxgp

# Per kilogram: price, protein %, fibre %, calcium %, energy in kcal, and the largest share.
INGREDIENTS = {
    "barley": (0.18, 11.0, 5.0, 0.06, 2750.0, 1.0),
    "fishmeal": (1.40, 64.0, 0.8, 4.5, 2950.0, 0.06),
    "limestone": (0.04, 0.0, 0.0, 37.0, 0.0, 0.08),
    "maize": (0.21, 8.8, 2.3, 0.02, 3380.0, 1.0),
    "sunflower": (0.30, 36.0, 17.0, 0.4, 2100.0, 1.0),
}
PRICE, PROTEIN, FIBRE, CALCIUM, ENERGY, MOST = np.array(list(INGREDIENTS.values())).T


def blend(protein: Any = 22.0, fibre: Any = 6.0) -> jaxgp.Result:
    return jaxgp.run(
        lambda shares: sum(shares[name] * row[0] for name, row in INGREDIENTS.items()),
        dict.fromkeys(INGREDIENTS, 0.2),
        bounds=jaxgp.Bounds(0.0, dict(zip(INGREDIENTS, MOST, strict=True))),
        constraints={
            "whole": jaxgp.Linear(np.ones(len(INGREDIENTS)), 1, 1),
            "protein": jaxgp.Linear(PROTEIN, lower=protein),
            "fibre": jaxgp.Linear(FIBRE, upper=fibre),
            "calcium": jaxgp.Linear(CALCIUM, lower=0.2),
            "energy": jaxgp.Linear(ENERGY, lower=2400.0),
        },
    )


def main(picture: str | None = None) -> jaxgp.Result:
    result = blend()
    print(result.summary())
    if picture:
        import matplotlib.pyplot as plt

        protein, fibre = np.meshgrid(np.linspace(14, 26, 60), np.linspace(3, 11, 60))
        sweep = jaxgp.run_batch(lambda own: blend(*own), (protein.ravel(), fibre.ravel()))
        prices = np.where(sweep.success, sweep.fun, np.nan).reshape(protein.shape)
        figure, axes = plt.subplots(figsize=(5, 3.5), layout="constrained")
        figure.colorbar(axes.pcolormesh(protein, fibre, prices), label="price; white if infeasible")
        axes.plot(22, 6, "x", color="C3", label="asked for")
        axes.set(xlabel="least protein, %", ylabel="most fibre, %")
        axes.legend(loc="lower right")
        figure.savefig(picture, dpi=100)
    return result


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
