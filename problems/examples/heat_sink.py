"""Where to put metal on a heated plate, through a SciPy solver that gives only a gradient.

Give a file name to save a picture of the layout.
"""

import sys

import jax

import jaxgp
from problems import wide


def main(picture: str | None = None, *, side: int = 48) -> jaxgp.Result:
    model = wide.heat_sink(side)
    result = model.solve(tol=1e-3, matrix_free=True)
    gain = model.fun(model.x0) / result.fun
    print(f"{result.message} The plate is {gain:.1f} times cooler than with an even spread.")
    if picture:
        import matplotlib.pyplot as plt

        figure, axes = plt.subplots(figsize=(3.5, 3.5), layout="constrained")
        axes.imshow(wide.filtered(result.x), cmap="Greys", origin="lower")
        axes.set(xticks=[side / 2], xticklabels=["the cold end"], yticks=[])
        figure.savefig(picture, dpi=100)
    return result


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
