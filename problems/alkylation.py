"""The alkylation process of Sauer, Colville and Burwick, (4-4), on which Lee's method failed."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

import jaxgp
from problems.model import Model

PRICES = np.array([0.063, 5.04, 0.035, 10.0, 3.36])
"""Of alkylate per octane-barrel, olefin, recycled isobutane, acid, and fresh isobutane."""
START = np.array([1745.0, 12000.0, 110.0, 3048.0, 1974.0, 89.2, 92.8, 8.0, 3.6, 145.0])
LOWER = np.array([0.0, 0.0, 0.0, 0.0, 0.0, 85.0, 90.0, 3.0, 1.2, 145.0])
UPPER = np.array([2000.0, 16000.0, 120.0, 5000.0, 2000.0, 93.0, 95.0, 12.0, 4.0, 162.0])


def loss(x: Array, prices: Array) -> Array:
    olefin, recycle, acid, alkylate, makeup, _, octane, *_ = x
    expense = prices[1] * olefin + prices[2] * recycle + prices[3] * acid + prices[4] * makeup
    return expense - prices[0] * alkylate * octane


def regressions(x: Array, _: Array) -> Array:
    """Four fitted relations, each of which must hold to one percent."""
    olefin, _, _, alkylate, _, strength, octane, ratio, dilution, performance = x
    fitted = jnp.stack(
        [
            olefin * (1.12 + 0.13167 * ratio - 0.00667 * ratio**2),
            86.35 + 1.098 * ratio - 0.038 * ratio**2 + 0.325 * (strength - 89),
            35.82 - 0.222 * performance,
            3 * octane - 133,
        ]
    )
    actual = jnp.stack([alkylate, octane, dilution, performance])
    return jnp.concatenate([fitted - 0.99 * actual, 1.01 * actual - fitted])


def definitions(x: Array, _: Array) -> Array:
    olefin, recycle, acid, alkylate, makeup, strength, _, ratio, dilution, _ = x
    return jnp.stack(
        [
            (recycle + makeup) / olefin - ratio,
            98000 * acid / (alkylate * dilution + 1000 * acid) - strength,
        ]
    )


def model(prices: ArrayLike = PRICES) -> Model:
    constraints: list[jaxgp.Linear | jaxgp.Nonlinear] = [
        jaxgp.Nonlinear(regressions, lower=0.0),
        jaxgp.Nonlinear(definitions, 0.0, 0.0),
        jaxgp.Linear([[-1, 0, 0, 1.22, -1, 0, 0, 0, 0, 0]], 0.0, 0.0),  # the volume balance
    ]
    return Model(loss, START, (prices,), jaxgp.Bounds(LOWER, UPPER), constraints)
