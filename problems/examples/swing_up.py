"""Swinging a pole up on a cart: 254 variables, and no word about their structure.

Give a file name to save a picture.
"""

import sys

import jax
import numpy as np

import jaxgp
from problems.workloads.control import cartpole


def main(picture: str | None = None) -> jaxgp.Result:
    result = cartpole().solve(np.zeros(4))
    print(f"{result.message} It took {result.steps} steps, and the cost is {result.fun:.3f}.")
    if picture:
        draw(np.r_[result.x, np.nan].reshape(-1, 5), picture)
    return result


def draw(stages: np.ndarray, picture: str) -> None:
    import matplotlib.pyplot as plt

    figure, (scene, push) = plt.subplots(1, 2, figsize=(8, 2.8), layout="constrained")
    colours = plt.get_cmap("viridis")(np.linspace(0, 1, len(stages)))
    for (place, angle, *_), colour in zip(stages, colours, strict=True):
        scene.plot([place, place + np.sin(angle) / 2], [0, -np.cos(angle) / 2], color=colour)
    scene.set(aspect="equal", xlabel="track, m", title="the pole, from dark to light")
    push.stairs(stages[:-1, 4], np.linspace(0, 2, len(stages)), baseline=None)
    push.set(xlabel="time, s", title="force, N")
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
