"""Stars from a blurred picture, given that no pixel is negative.

Give a file name to save the picture before and after.
"""

import sys

import jax
import numpy as np

import jaxgp
from problems import wide


def main(picture: str | None = None, *, side: int = 256) -> jaxgp.Result:
    model = wide.deblur(side)
    result = model.solve()
    print(f"{result.message} {np.mean(result.active.bounds):.0%} of the pixels are exactly black.")
    if picture:
        import matplotlib.pyplot as plt

        figure, both = plt.subplots(1, 2, figsize=(7, 3.6), layout="constrained")
        for axes, title, sky in zip(both, ("seen", "found"), (*model.args, result.x), strict=True):
            axes.imshow(np.sqrt(np.maximum(sky[:80, :80], 0)), cmap="gray")
            axes.set(title=title, xticks=[], yticks=[])
        figure.savefig(picture, dpi=100)
    return result


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
