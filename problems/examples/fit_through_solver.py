"""Recovering a buyer's tastes from what was bought, by gradient descent through the solver.

The buyer maximizes `tastes @ log(1 + x)` within a budget. Some goods are not bought at all.
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

import jaxgp

TRUE_TASTES = np.array([0.1, 0.2, 0.3, 0.4])


def purchase(tastes: Array, prices: Array) -> jaxgp.Result:
    budget = jaxgp.Linear(prices, upper=5.0)
    return jaxgp.run(
        lambda x: tastes @ jnp.log1p(x),
        jnp.zeros(4),
        bounds=jaxgp.Bounds(0.0),
        constraints=budget,
        maximize=True,
    )


def main(observations: int = 200, steps: int = 300, picture: str | None = None) -> Array:
    generator = np.random.default_rng(0)
    prices = jnp.asarray(generator.uniform(0.5, 2.0, (observations, 4)))
    purchases = jax.vmap(purchase, (None, 0))
    observed = purchases(jnp.asarray(TRUE_TASTES), prices).x + generator.normal(
        0, 0.02, prices.shape
    )

    def loss(logits: Array) -> Array:
        results = purchases(jax.nn.softmax(logits), prices)
        misses = jnp.where(results.success[:, None], results.x - observed, 0)
        return jnp.mean(misses**2)

    optimizer = optax.adam(0.05)

    @jax.jit
    def step(logits: Array, state: optax.OptState) -> tuple[Array, optax.OptState]:
        updates, state = optimizer.update(jax.grad(loss)(logits), state)
        return optax.apply_updates(logits, updates), state

    logits = jnp.zeros(4)
    state = optimizer.init(logits)
    for _ in range(steps):
        logits, state = step(logits, state)
    tastes = jax.nn.softmax(logits)
    print(f"true tastes {TRUE_TASTES}, fitted {np.round(tastes, 4)}")
    if picture:
        import matplotlib.pyplot as plt

        figure, ax = plt.subplots(figsize=(4, 3), layout="constrained")
        ax.plot(observed, purchases(tastes, prices).x, ".", markersize=3)
        ax.set(xlabel="bought, for each good", ylabel="fitted")
        figure.savefig(picture, dpi=100)
    return tastes


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(picture=sys.argv[1] if sys.argv[1:] else None)
