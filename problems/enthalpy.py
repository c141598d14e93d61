"""A quintic in raw powers of the temperature, fitted to enthalpies, (1-1).

The data are for carbon dioxide at 101325 Pa, from the equation of state of Span and Wagner (1996)
as evaluated by CoolProp 8.1.0, rounded to 1 J/kg.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

import jaxgp
from problems.model import Model

TEMPERATURES = np.linspace(300.0, 1100.0, 17)  # K
ENTHALPIES = np.concatenate(  # kJ/kg
    [
        [507.417, 551.223, 597.261, 645.333, 695.244, 746.825, 799.923, 854.407, 910.155],
        [967.060, 1025.022, 1083.952, 1143.767, 1204.391, 1265.758, 1327.804, 1390.473],
    ]
)
POWERS = np.vander(TEMPERATURES, 6, increasing=True)


def squared_error(coefficients: Array, enthalpies: Array) -> Array:
    return jnp.sum(misses(coefficients, enthalpies) ** 2)


def misses(coefficients: Array, enthalpies: Array) -> Array:
    return jnp.dot(POWERS, coefficients) - enthalpies


def fit(enthalpies: ArrayLike = ENTHALPIES) -> jaxgp.Result:
    return jaxgp.least_squares(misses, np.zeros(6), (enthalpies,))


def least_squares_residual() -> float:
    """The optimum for the tabulated data, by QR in a well-scaled basis."""
    centred = (TEMPERATURES - TEMPERATURES.mean()) / TEMPERATURES.std()
    orthonormal, _ = np.linalg.qr(np.vander(centred, 6))
    return float(np.sum((ENTHALPIES - orthonormal @ (orthonormal.T @ ENTHALPIES)) ** 2))


def model(enthalpies: ArrayLike = ENTHALPIES) -> Model:
    """The sum written out as in (1-1), for any method of `run`."""
    return Model(squared_error, np.zeros(6), (enthalpies,))
