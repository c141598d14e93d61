"""The lightest truss that holds a mass above a least natural frequency.

The bars have mass too, so the eigenvalues are those of a pencil. At the optimum the lowest is
repeated. Give a file name to save a picture of the bars.
"""

import itertools
import sys
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxgp

SUPPORTS = np.array([[0.0, 0], [2, 0], [3, 0]])
JOINTS = np.array([[0.5, 1.0], [2.2, 1.1], [1.3, 2.0]])
NODES = np.vstack([JOINTS, SUPPORTS])
BARS = np.array(
    [own for own in itertools.combinations(range(len(NODES)), 2) if own[0] < len(JOINTS)]
)
MODULUS, DENSITY, LOADS, LEAST_FREQUENCY = 7e10, 2700.0, np.array([5.0, 5, 400]), 40.0

ENDS = np.eye(len(NODES))[BARS[:, 1]] - np.eye(len(NODES))[BARS[:, 0]]
LENGTHS = np.linalg.norm(ENDS @ NODES, axis=1)
STRETCHES = np.einsum("bj,bd->bjd", ENDS[:, : len(JOINTS)], ENDS @ NODES / LENGTHS[:, None])


def frequencies(areas: Any) -> Any:
    """In hertz, with half of each bar's mass at each of its ends."""
    masses = LOADS + DENSITY / 2 * (areas * LENGTHS) @ np.abs(ENDS[:, : len(JOINTS)])
    scaled = (STRETCHES / jnp.sqrt(masses)[None, :, None]).reshape(len(BARS), -1)
    stiffness = scaled.T @ (scaled * (MODULUS * areas / LENGTHS)[:, None])
    return jnp.sqrt(jnp.linalg.eigvalsh(stiffness)) / (2 * np.pi)


def main(picture: str | None = None) -> tuple[jaxgp.Result, Any]:
    result = jaxgp.run(
        lambda areas: DENSITY * LENGTHS @ areas,
        np.full(len(BARS), 1e-3),
        bounds=jaxgp.Bounds(1e-6),
        constraints={"frequencies": jaxgp.Nonlinear(frequencies, lower=LEAST_FREQUENCY)},
    )
    found = result.constraints["frequencies"]
    print(f"{result.message} It weighs {result.fun:.2f} kg, and rings at {np.round(found, 1)} Hz.")
    if picture:
        import matplotlib.pyplot as plt

        figure, axes = plt.subplots(figsize=(4.5, 3.2), layout="constrained")
        for bar, area in zip(BARS, result.x, strict=True):
            axes.plot(*NODES[bar].T, color="C0", linewidth=0.2 + 8 * area / result.x.max())
        axes.plot(*SUPPORTS.T, "k^", markersize=12)
        axes.scatter(JOINTS[:, 0], JOINTS[:, 1], 30 + LOADS, "C3", zorder=3)
        axes.set(aspect="equal", xticks=[], yticks=[])
        figure.savefig(picture, dpi=100)
    return result, found


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
