"""Example 2 and Fig. 6: a linear profit, greatest where a circle meets a hyperbola."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

import jaxgp
from problems.model import Model

PRICES = np.array([2.0, 1.0])


def profit(x: Array, prices: Array) -> Array:
    return prices @ x


def circle_and_hyperbola(x: Array, _: Array) -> Array:
    return jnp.stack([x[0] ** 2 + x[1] ** 2, x[0] ** 2 - x[1] ** 2])


REGION = jaxgp.Nonlinear(circle_and_hyperbola, upper=[25.0, 7.0])
"""Figs. 5 to 9 all use this region."""


def model(prices: ArrayLike = PRICES) -> Model:
    return Model(profit, [1.0, 1.0], (prices,), constraints=[REGION], maximize=True)
