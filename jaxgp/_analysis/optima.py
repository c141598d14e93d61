"""Ranking the ends of a search, and telling its optima apart."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import finite_or_zero, pick
from jaxgp._base.tolerances import tolerances

_APART = 0.01
"""Of a variable's size. A minimum as flat as that of x**4 is found no more closely."""


class Found(NamedTuple):
    """Where each start led, flat, and with the sign of a minimum."""

    x: Array
    value: Array
    violation: Array
    success: Array


def ranking(found: Found) -> Array:
    """The successes by value, then the failures by violation and value."""
    met = found.success | (found.violation <= tolerances(found.x).first_order)
    violation = jnp.where(jnp.isnan(found.value), jnp.inf, jnp.where(met, 0, found.violation))
    return jnp.lexsort((found.value, violation, ~found.success)).astype(jnp.int32)


def distinct(found: Found, widths: Array) -> tuple[Array, Array]:
    """The best end of each optimum, in order, and its hits. The other ends follow, with none."""
    order, limits = ranking(found), tolerances(found.x)
    x, value, _, success = (finite_or_zero(own[order]) for own in found)

    def claim(unclaimed: Array, index: Array) -> tuple[Array, Array]:
        own, level = pick(x, index), pick(value, index)
        reach = _APART * jnp.minimum(jnp.maximum(jnp.abs(own), 1), widths)
        near = jnp.all(jnp.abs(x - own[None, :]) <= reach[None, :], axis=1)
        alike = jnp.abs(value - level) <= limits.first_order * jnp.abs(level) + limits.optimality
        same = unclaimed & pick(unclaimed, index) & near & alike
        return unclaimed & ~same, jnp.sum(same, dtype=jnp.int32)

    hits = lax.scan(claim, success != 0, jnp.arange(len(order), dtype=jnp.int32))[1]
    first = jnp.argsort(hits == 0, stable=True)
    return order[first], hits[first]
