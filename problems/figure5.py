"""Fig. 5: the region of Example 2, with the optimum in its interior."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from problems.example2 import REGION
from problems.model import Model

CENTRE = np.array([2.0, 3.0])


def squared_distance(x: Array, centre: Array) -> Array:
    return jnp.sum((x - centre) ** 2)


def model(centre: ArrayLike = CENTRE) -> Model:
    return Model(squared_distance, [1.0, 1.0], (centre,), constraints=[REGION])
