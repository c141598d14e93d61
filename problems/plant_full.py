"""The Williams-Otto plant in Dibella and Stevens's twelve variables, (1-6) to (1-15).

The variables are a pytree, `plant.Streams`. Only eight of the nine balances are independent.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

import jaxgp
from problems import plant
from problems.model import Model
from problems.plant import DENSITY, PRODUCT, Streams

PRICES = np.array([0.3, 0.0068, 0.02, 0.03, 0.01])
"""Dollars per pound of product, purge, feed A, feed B and residue."""
HOURS = 8400.0


def percent_return(s: Streams, prices: Array) -> Array:
    sales = HOURS * (prices[0] * PRODUCT + prices[1] * s.purge)
    materials = HOURS * (prices[2] * s.feed_a + prices[3] * s.feed_b + prices[4] * s.residue)
    mass = s.volume * DENSITY
    return 100 * (sales - materials - 2.22 * s.effluent - 0.124 * sales - 60 * mass) / (600 * mass)


def balances(s: Streams, _: Array) -> Array:
    k1, k2, k3 = plant.rate_constants(s.temperature) * s.volume * DENSITY / s.effluent**2
    first, second, third = k1 * s.a * s.b, k2 * s.b * s.c, k3 * s.c * s.p
    share = s.purge / (s.effluent - s.residue - PRODUCT)
    return jnp.stack(
        [
            s.feed_a + s.feed_b - s.residue - PRODUCT - s.purge,
            s.p - 0.1 * s.e - PRODUCT,
            2 * second - share * s.e,
            second - third / 2 - share * (s.p - PRODUCT) - PRODUCT,
            s.feed_a - first - share * s.a,
            s.feed_b - first - second - share * s.b,
            2 * first - 2 * second - third - share * s.c,
            1.5 * third - s.residue,
            s.a + s.b + s.c + s.e + s.p + s.residue - s.effluent,
        ]
    )


def model(prices: ArrayLike = PRICES, cap: ArrayLike = plant.CAP) -> Model:
    lower = dict.fromkeys(Streams._fields, 0.0) | {"temperature": 580.0}
    upper = dict.fromkeys(Streams._fields, np.inf) | {"temperature": 680.0, "effluent": cap}
    bounds = jaxgp.Bounds(Streams(**lower), Streams(**upper))  # type: ignore[arg-type]
    start = plant.streams(jnp.asarray(plant.START))
    constraints = [jaxgp.Nonlinear(balances, 0.0, 0.0)]
    return Model(percent_return, start, (prices,), bounds, constraints, maximize=True)
