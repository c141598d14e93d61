"""Fig. 8: the region of Example 2, with the optimum on the circle alone."""

import numpy as np
from jax import Array
from jax.typing import ArrayLike

from problems.example2 import REGION
from problems.model import Model

WEIGHTS = np.array([4.0, 9.0])


def ellipse(x: Array, weights: Array) -> Array:
    return weights @ x**2


def model(weights: ArrayLike = WEIGHTS) -> Model:
    return Model(ellipse, [1.0, 1.0], (weights,), constraints=[REGION], maximize=True)
