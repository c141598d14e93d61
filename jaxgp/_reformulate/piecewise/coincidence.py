"""Gaps that only repeat another row, as when a table ends on a bound or two tables share a knot.

Such a gap is no further kink. It is crossed with the gap that it repeats, and never if it repeats
one of the problem's own rows.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import matvec, pick, put, ratio
from jaxgp._base.tolerances import tolerances


class Coincidence(NamedTuple):
    """For each gap. One that is open, or repeats nothing, is its own original."""

    originals: Array
    """The first row on its limit of which it is a multiple."""
    factors: Array
    opposed: Array
    """Whether it shuts out the side that its original allows, so that the piece has no width."""

    def handed_over(self, multipliers: Array, first: int) -> Array:
        """The multipliers, with those of the gaps, which begin at `first`, on their originals."""
        own = slice(first, first + len(self.originals))
        return multipliers.at[own].set(0).at[self.originals].add(self.factors * multipliers[own])


def find_coincidence(changes: Array, near: Array, sides: Array, first: int) -> Coincidence:
    """`changes` has, for each row, how it changed on a few random moves. The gaps begin at `first`.

    `sides` is 1 for a row that is `near` its lower limit, -1 for its upper, and 0 for an equality.
    """
    rows = jnp.arange(len(near), dtype=jnp.int32)
    lengths = jnp.sqrt(jnp.sum(changes**2, axis=1))
    units = changes * ratio(1.0, lengths)[:, None]
    candidates = near & (lengths > 0) & jnp.isfinite(lengths)

    def next_after(row: Array | int) -> Array:
        return jnp.min(jnp.where(candidates & (rows > row), rows, len(rows)))

    def compare(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        gap, originals, factors = carry
        own = pick(units, gap)
        signs = jnp.sign(matvec(units, own))
        apart = jnp.sum(jnp.abs(units - signs[:, None] * own[None, :]), axis=1)
        alike = candidates & (apart <= tolerances(own).eps ** 0.5)
        original = jnp.min(jnp.where(alike, rows, gap))
        factor = pick(signs, original) * pick(lengths, gap) / pick(lengths, original)
        return next_after(gap), put(originals, gap, original), put(factors, gap, factor)

    start = next_after(first - 1), rows, jnp.ones_like(lengths)
    _, originals, factors = lax.while_loop(lambda now: now[0] < len(rows), compare, start)
    originals, factors = originals[first:], factors[first:]
    return Coincidence(originals, factors, factors * sides[originals] < 0)
