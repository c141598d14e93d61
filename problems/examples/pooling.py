"""All the optima of Haverly's pooling problem (1978), from one search.

Two crudes share a pool, and a third is bought apart. Each product has a limit on its sulphur.
Give a file name to save a picture of the profit at each quality of the pool.
"""

import sys
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxgp

PRICES, DEMANDS, MOST_SULPHUR = np.array([9.0, 15]), np.array([100.0, 200]), np.array([2.5, 1.5])


def profit(x: Any) -> Any:
    sour = (x["sulphur"] - 1) / 2  # the share of the crude with 3%, beside that with 1%
    return (PRICES - 6 * sour - 16 * (1 - sour)) @ x["pooled"] + (PRICES - 10) @ x["bought"]


def excess_sulphur(x: Any) -> Any:
    return (x["sulphur"] - MOST_SULPHUR) * x["pooled"] + (2 - MOST_SULPHUR) * x["bought"]


def solve(least: Any = 1.0, most: Any = 3.0, **options: Any) -> jaxgp.Result:
    return jaxgp.run(
        profit,
        {"sulphur": 3.0, "pooled": jnp.array([50.0, 1]), "bought": jnp.array([50.0, 1])},
        maximize=True,
        bounds=jaxgp.Bounds(
            {"sulphur": least, "pooled": 0.0, "bought": 0.0},
            {"sulphur": most, "pooled": DEMANDS, "bought": DEMANDS},
        ),
        constraints={
            "demand": jaxgp.Nonlinear(lambda x: x["pooled"] + x["bought"], upper=DEMANDS),
            "sulphur": jaxgp.Nonlinear(excess_sulphur, upper=0.0),
        },
        **options,
    )


def main(picture: str | None = None) -> jaxgp.Result:
    result = solve(starts=128)
    optima: Any = result.optima
    x, profits, hits = jax.tree.map(lambda own: own[optima.hits > 0], optima)
    for row in list(zip(profits, x["sulphur"], hits, strict=True))[:5]:
        print("profit {:6.1f} with {:.2f}% in the pool, from {} starts".format(*row))
    if picture:
        import matplotlib.pyplot as plt

        qualities = np.linspace(1, 3, 101)
        figure, axes = plt.subplots(figsize=(5, 3.2), layout="constrained")
        axes.plot(qualities, [solve(own, own).fun for own in qualities], color="0.5")
        axes.scatter(x["sulphur"], profits, 12 + 4 * hits, zorder=3, label="optima, by their hits")
        axes.set(xlabel="sulphur in the pool, %", ylabel="most profit")
        axes.legend()
        figure.savefig(picture, dpi=100)
    return result


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
