"""Example 1: the point of a rectangle nearest to a target. The optimum is a corner."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

import jaxgp
from problems.model import Model

TARGET = np.array([4.0, 2.0])


def closeness(x: Array, target: Array) -> Array:
    return -jnp.sum((x - target) ** 2)


def model(target: ArrayLike = TARGET) -> Model:
    sides = jaxgp.Linear(
        [[1, 1], [1, -1], [1, 1], [1, -1]],
        lower=[3, -np.inf, -np.inf, -1],
        upper=[np.inf, 1, 5, np.inf],
    )
    return Model(closeness, [1.5, 2.0], (target,), constraints=[sides], maximize=True)
