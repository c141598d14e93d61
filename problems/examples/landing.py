"""The least fuel to land on Mars. The engine is off for a while, on the tip of its norm.

Give a file name to save a picture of the path and the thrust.
"""

import sys

import jax
import numpy as np

import jaxgp
from problems import cones


def main(picture: str | None = None) -> jaxgp.Result:
    result = cones.landing().model(np.array([400, -300, 1500, -10, 30, -40.0])).solve()
    thrust = np.linalg.norm(result.x[:, :3], axis=1)
    print(f"{result.message} It takes {result.fun:.2f} m/s, and coasts {np.sum(thrust < 1e-9)} s.")
    if picture:
        import matplotlib.pyplot as plt

        figure, (path, engine) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
        path.scatter(
            np.hypot(*result.x[:, 3:5].T), result.x[:, 5], 12, np.where(thrust < 1e-9, "C0", "C3")
        )
        path.set(xlabel="distance to the pad, m", ylabel="height, m")
        engine.stairs(thrust, fill=True, color="C3")
        engine.set(xlabel="time, s", ylabel="thrust, m/s²")
        figure.savefig(picture, dpi=100)
    return result


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
