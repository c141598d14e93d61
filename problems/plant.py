"""The Williams-Otto plant in Christensen's four variables, (4-3).

The reactions are A + B -> C, B + C -> P + E and P + C -> G. The variables are the flows of E and
C from the reactor (lb/h), the share of the column's bottoms that is purged, and the reactor's
temperature (degrees Rankine).
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

import jaxgp
from problems.model import Model

PRODUCT = 4763.0  # lb/h of P
DENSITY = 50.0  # lb/ft3
FREQUENCIES = np.array([5.9755e9, 2.5962e12, 9.6283e15])  # 1/h
ACTIVATIONS = np.array([12000.0, 15000.0, 20000.0])  # degrees Rankine
PRICES = np.array([368.0, 8.4, 28.0, 42.0])
"""The weights of product, purge, feed A and feed B in the return."""
CAP = 30 * PRODUCT
"""Yang's limit on the flow from the reactor."""
START = np.array([43119.5, 3120.0, 0.333, 644.75])


class Streams(NamedTuple):
    feed_a: Array
    feed_b: Array
    purge: Array
    residue: Array
    a: Array
    b: Array
    c: Array
    e: Array
    p: Array
    effluent: Array
    volume: Array
    temperature: Array


def rate_constants(temperature: Array) -> Array:
    """Arrhenius's law (1-5)."""
    return FREQUENCIES * jnp.exp(-ACTIVATIONS / temperature)


def streams(x: Array) -> Streams:
    """The whole flow sheet, from the four variables."""
    e, c, share, temperature = x
    k1, k2, k3 = rate_constants(temperature)
    p = PRODUCT + 0.1 * e
    second = e * share / 2
    third = 2 * (second - PRODUCT - (p - PRODUCT) * share)
    first = (third + c * share) / 2 + second
    holdup = third / (k3 * p * c)
    b = second / (k2 * c * holdup)
    a = first / (k1 * b * holdup)
    residue = 1.5 * third
    effluent = a + b + c + e + p + residue
    purge = share * (effluent - residue - PRODUCT)
    feed_a, feed_b = first + a * share, first + second + b * share
    volume = effluent**2 * holdup / DENSITY
    return Streams(feed_a, feed_b, purge, residue, a, b, c, e, p, effluent, volume, temperature)


def percent_return(x: Array, prices: Array) -> Array:
    s = streams(x)
    income = prices[0] * PRODUCT + prices[1] * s.purge
    expense = prices[2] * s.feed_a + prices[3] * s.feed_b + 14 * s.residue + 0.37 * s.effluent
    return (income - expense) / (s.volume * DENSITY) - 10


def third_reaction_and_effluent(x: Array, _: Array) -> Array:
    s = streams(x)
    return jnp.stack([s.residue / 1.5, s.effluent])


def model(prices: ArrayLike = PRICES, cap: ArrayLike = CAP) -> Model:
    bounds = jaxgp.Bounds([0.0, 0.0, 0.0, 580.0], [np.inf, np.inf, 1.0, 680.0])
    flows = jaxgp.Nonlinear(third_reaction_and_effluent, [0.0, -np.inf], [np.inf, cap])
    return Model(percent_return, START, (prices,), bounds, [flows], maximize=True)
