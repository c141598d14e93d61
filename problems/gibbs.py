"""Equilibrium of an ideal gas, (1-2), with the data of Hock and Schittkowski's problem 112."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

import jaxgp
from problems.model import Model

POTENTIALS = np.array(
    [-6.089, -17.164, -34.054, -5.914, -24.721, -14.986, -24.1, -10.708, -26.662, -22.179]
)
"""F/RT + ln P for H, H2, H2O, N, N2, NH, NO, O, O2 and OH."""
ATOMS = np.array(
    [
        [1.0, 2.0, 2.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],  # hydrogen
        [0.0, 0.0, 0.0, 1.0, 2.0, 1.0, 1.0, 0.0, 0.0, 0.0],  # nitrogen
        [0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 1.0],  # oxygen
    ]
)
TOTALS = np.array([2.0, 1.0, 1.0])
TRACE = 1e-6
"""Hock and Schittkowski's least amount, which keeps the logarithm defined."""


def free_energy(moles: Array, potentials: Array) -> Array:
    return jnp.sum(moles * (potentials + jnp.log(moles / jnp.sum(moles))))


def model(potentials: ArrayLike = POTENTIALS, totals: ArrayLike = TOTALS) -> Model:
    balance = jaxgp.Linear(ATOMS, lower=totals, upper=totals)
    return Model(free_energy, np.full(10, 0.1), (potentials,), jaxgp.Bounds(TRACE), [balance])
