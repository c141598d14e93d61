"""Tuning the cost weights of a predictive controller, by `grad` through its closed loop.

A pendulum is to be held upright with a limited torque. The controller looks only a short way
ahead, so its best weights are not those of the true cost. Give a file name to save a picture.
"""

import sys
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

import jaxgp

HORIZON, DT, LOOP = 16, 0.02, 100
START = np.array([0.4, 0.0])


def advance(state: Array, torque: Array) -> Array:
    spin = state[..., 1] + DT * (10 * jnp.sin(state[..., 0]) + torque)
    return jnp.stack([state[..., 0] + DT * spin, spin], axis=-1)


def plan(state: Array, weights: Array) -> jaxgp.Result:
    def gaps(z: dict[str, Array]) -> Array:
        return z["path"] - advance(jnp.vstack([state, z["path"][:-1]]), z["torque"])

    return jaxgp.run(
        lambda z: jnp.sum(z["path"] ** 2 @ weights + z["torque"] ** 2 / 100),
        {"path": jnp.tile(state, (HORIZON, 1)), "torque": jnp.zeros(HORIZON)},
        bounds=jaxgp.Bounds({"path": -np.inf, "torque": -8.0}, {"path": np.inf, "torque": 8.0}),
        constraints=jaxgp.Nonlinear(gaps, 0, 0),
    )


def closed_loop(log_weights: Array) -> tuple[Array, Array]:
    """The true cost, and the angle at each step."""

    def step(state: Array, _: None) -> tuple[Array, tuple[Array, Array]]:
        torque = plan(state, jnp.exp(log_weights)).x["torque"][0]
        return advance(state, torque), (state[0], torque)

    angles, torques = lax.scan(step, jnp.asarray(START), length=LOOP)[1]
    return DT * jnp.sum(10 * angles**2 + torques**2 / 100), angles


def main(picture: str | None = None, *, rounds: int = 40) -> list[float]:
    optimizer, evaluate = optax.adam(0.2), jax.jit(jax.value_and_grad(closed_loop, has_aux=True))
    log_weights: Any = jnp.zeros(2)
    state = optimizer.init(log_weights)
    costs: list[float] = []
    paths: list[Array] = []
    for _ in range(rounds):
        (cost, angles), slopes = evaluate(log_weights)
        update, state = optimizer.update(slopes, state)
        log_weights = optax.apply_updates(log_weights, update)
        costs, paths = [*costs, float(cost)], [*paths, angles]
    print(
        f"the cost fell from {costs[0]:.3f} to {costs[-1]:.3f}, with weights {np.exp(log_weights)}"
    )
    if picture:
        draw(costs, paths, picture)
    return costs


def draw(costs: list[float], paths: list[Array], picture: str) -> None:
    import matplotlib.pyplot as plt

    figure, (learning, response) = plt.subplots(1, 2, figsize=(8, 2.8), layout="constrained")
    learning.plot(costs)
    learning.set(xlabel="gradient steps", title="cost of the closed loop")
    for label, angles in (("at first", paths[0]), ("tuned", paths[-1])):
        response.plot(DT * np.arange(LOOP), angles, label=label)
    response.set(xlabel="time, s", title="angle, rad")
    response.legend()
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
