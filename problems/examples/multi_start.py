"""Many starts on a nonconvex problem: the widest spread of six points in a unit square."""

import sys

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxgp

POINTS = 6
BEST_KNOWN = np.sqrt(13) / 6


def clearances(x: dict[str, Array]) -> Array:
    first, second = np.triu_indices(POINTS, 1)
    differences = (np.eye(POINTS)[first] - np.eye(POINTS)[second]) @ x["points"]
    return jnp.sum(differences**2, axis=1) - x["gap"] ** 2


def spread(key: Array) -> jaxgp.Result:
    return jaxgp.run(
        lambda x: x["gap"],
        {"points": jax.random.uniform(key, (POINTS, 2)), "gap": 0.1},
        bounds=jaxgp.Bounds(0.0, 1.0),
        constraints=jaxgp.Nonlinear(clearances, lower=0.0),
        maximize=True,
    )


def main(starts: int = 2000, picture: str | None = None) -> jaxgp.Result:
    results = jaxgp.run_batch(spread, jax.random.split(jax.random.key(0), starts))
    gaps, counts = np.unique(np.round(results.fun[results.success], 5), return_counts=True)
    print(f"{results.success.sum()} of {starts} converged; the best known gap is {BEST_KNOWN:.5f}")
    for gap, count in zip(gaps[::-1][:5], counts[::-1], strict=False):
        print(f"  gap {gap:.5f} from {count} starts")
    winner = jnp.argmax(jnp.where(results.success, results.fun, -jnp.inf))
    best = jax.tree.map(lambda leaf: leaf[winner], results)
    if picture:
        import matplotlib.pyplot as plt

        figure, ax = plt.subplots(figsize=(3, 3), layout="constrained")
        for centre in best.x["points"]:
            ax.add_patch(plt.Circle(centre, best.fun / 2, alpha=0.4))
        ax.plot(*best.x["points"].T, "o")
        ax.plot([0, 1, 1, 0, 0], [0, 0, 1, 1, 0], color="0.4")
        ax.set_aspect("equal")
        figure.savefig(picture, dpi=100)
    return best


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(picture=sys.argv[1] if sys.argv[1:] else None)
