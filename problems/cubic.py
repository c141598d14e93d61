"""The cubic in five variables, (4-1) and Table III; problem 86 of Hock and Schittkowski."""

import numpy as np
from jax import Array
from jax.typing import ArrayLike

import jaxgp
from problems.model import Model

LINEAR = np.array([-15.0, -27.0, -36.0, -18.0, -12.0])
QUADRATIC = np.array(
    [
        [30.0, -20.0, -10.0, 32.0, -10.0],
        [-20.0, 39.0, -6.0, -31.0, 32.0],
        [-10.0, -6.0, 10.0, -6.0, -10.0],
        [32.0, -31.0, -6.0, 39.0, -20.0],
        [-10.0, 32.0, -10.0, -20.0, 30.0],
    ]
)
CUBIC = np.array([4.0, 8.0, 10.0, 6.0, 2.0])
ROWS = np.array(
    [
        [-16.0, 2.0, 0.0, 1.0, 0.0],
        [0.0, -2.0, 0.0, 0.4, 2.0],
        [-3.5, 0.0, 2.0, 0.0, 0.0],
        [0.0, -2.0, 0.0, -4.0, -1.0],
        [0.0, -9.0, -2.0, 1.0, -2.8],
        [2.0, 0.0, -4.0, 0.0, 0.0],
        [-1.0, -1.0, -1.0, -1.0, -1.0],
        [-1.0, -2.0, -3.0, -2.0, -1.0],
        [1.0, 2.0, 3.0, 4.0, 5.0],
        [1.0, 1.0, 1.0, 1.0, 1.0],
    ]
)
LIMITS = np.array([-40.0, -2.0, -0.25, -4.0, -4.0, -1.0, -40.0, -60.0, 5.0, 1.0])


def cost(x: Array, linear: Array) -> Array:
    return linear @ x + x @ QUADRATIC @ x + CUBIC @ x**3


def model(linear: ArrayLike = LINEAR) -> Model:
    start = [0.0, 0.0, 0.0, 0.0, 1.0]
    return Model(cost, start, (linear,), jaxgp.Bounds(0.0), [jaxgp.Linear(ROWS, lower=LIMITS)])
