"""Kinks that meet by chance, and that a change of the data would pull apart.

The answer then follows one of them, and the piece in hand cannot tell which. So the search is made
again on data that are nudged, as in Charnes's perturbation method (1952).
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, largest, uneven
from jaxgp._base.numbers import can_run_now
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._reformulate.piecewise.pieces import Piece
from jaxgp._reformulate.piecewise.search import End


class Finding(NamedTuple):
    """Of a search of the pieces."""

    answer: Outcome
    piece: Piece
    idle: Array
    closed: Array
    """These two are of the gaps."""
    touched: Array
    """The kinks that own those which are closed."""
    dependent: Array
    """Whether a closed gap may depend on the other rows that are on their limits."""
    end: Array


Search = Callable[[list[Any], Any, Array], Finding]
"""Takes the data, whether it is wanted, and the point to begin at."""


def with_guide(
    search: Search, given: list[Any], changing: Sequence[bool], x: Array
) -> tuple[Finding, Finding]:
    """The finding, and the same point with the piece and the gaps that it follows."""

    def nudged(own: Any) -> list[Any]:
        pairs = enumerate(zip(given, changing, strict=True))
        return [a + jnp.where(own, _nudge(a, k), 0) if moves else a for k, (a, moves) in pairs]

    def turn(carry: tuple[Any, Array], again: Any) -> tuple[tuple[Any, Array], Finding]:
        found = search(nudged(again), *carry)
        return (found.dependent, found.answer.x), found

    if can_run_now(given):
        found = search(given, True, x)
        if not found.dependent:
            return found, found
        apart = search(nudged(True), True, found.answer.x)
    else:  # one copy of the search serves both
        both = lax.scan(turn, (jnp.array(True), x), jnp.array([False, True]))[1]
        found, apart = (jax.tree.map(lambda leaf, k=k: leaf[k], both) for k in range(2))
    # A nudge that reaches another kink has changed the problem, and the derivative is then NaN.
    reached = jnp.any(apart.touched & ~found.touched)
    guide = apart._replace(
        answer=apart.answer._replace(x=found.answer.x),
        idle=apart.idle | (~apart.closed & jnp.any(found.closed)),
        end=jnp.where(reached, End.FAILED, apart.end),
    )
    return found, choose(found.dependent, guide, found)


def _nudge(array: Array, place: int) -> Array:
    """Far above `tol`, and unlike that of any other entry."""
    sizes = jnp.abs(jnp.where(jnp.isfinite(array), array, 0))
    sizes = jnp.where(sizes > 0, sizes, jnp.where(largest(sizes) > 0, largest(sizes), 1))
    shares = uneven(jnp.zeros(array.size + 7 * place, array.dtype))[7 * place :]
    return tolerances(array).eps ** 0.36 * shares.reshape(array.shape) * sizes
