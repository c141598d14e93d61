"""Kinks that meet by chance, and that a change of the data pulls apart.

The answer then follows one of them, and the piece in hand cannot tell which. With A the gradients
of the rows and gaps that are on their limits, they stay together only if w'd(rows - limits) = 0 for
each w with w'A = 0. One random such w is tried.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import join, matvec, ratio, uneven, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._reformulate.piecewise.active_kinks import Site
from jaxgp._reformulate.piecewise.pieces import Piece

_MOST_ENTRIES = 250_000
"""In A. A larger one would take longer to decompose than the solve took."""


def nan_if_separated(
    site_of: Callable[[list[Any]], Site],
    given: list[Any],
    tangents: list[Any],
    piece: Piece,
    answer: Outcome,
    on_limit: Array,
) -> Array | float:
    """Zero, or NaN in forward mode. Reverse mode cannot know which changes the data allow."""
    site, x = site_of(given), answer.x
    floats = [k for k, a in enumerate(given) if jnp.issubdtype(a.dtype, jnp.floating) and a.size]
    reverses = "while" not in site.functions.program.primitives
    if not (floats and reverses and site.pieces.scalars) or on_limit.size * x.size > _MOST_ENTRIES:
        return 0.0

    def misses(x: Array, data: dict[int, Array]) -> Array:
        own = site_of([data.get(k, old) for k, old in enumerate(given)])
        problem, reading = own.problem, own.read(x, piece)
        rows, count = problem.rows(x, reading.outputs[0]), len(problem.lower)
        found = join(rows - problem.held_limits(on_limit[:count], rows), reading.gaps)
        return jnp.where(on_limit != 0, found, 0)

    data, small = {k: given[k] for k in floats}, tolerances(x).eps ** 0.4
    normals = jax.jacrev(misses)(x, data) * site.sizes(x)[None, :]
    weights = _dependence(jnp.where(jnp.isfinite(normals), normals, 0), small)
    backward = jax.vjp(lambda data: misses(x, data), data)[1]
    rates, sizes = (
        join(*(part.ravel().astype(x.dtype) for part in backward(own)[0].values()))
        for own in (weights, jnp.abs(weights) * uneven(weights))
    )
    rates = jnp.where(jnp.abs(rates) > small * jnp.abs(sizes), rates, 0)
    changes = join(*(tangents[k].ravel().astype(x.dtype) for k in floats))
    return _nan_unless_balanced(rates * changes, small)


def _dependence(normals: Array, small: float) -> Array:
    """A w with w'A = 0, which is zero in each row that is independent of the others."""
    per_length = ratio(1.0, jnp.linalg.norm(normals, axis=1))
    left, singular, _ = jnp.linalg.svd(normals * per_length[:, None], full_matrices=False)
    trial = jnp.where(per_length > 0, uneven(per_length), 0)
    rest = trial - matvec(left, jnp.where(singular > small, vecmat(trial, left), 0))
    return jnp.where(jnp.abs(rest) > small, rest * per_length, 0)


def _nan_unless_balanced(terms: Array, small: float) -> Array:
    """As in `implicit`, a linear solve lets the two modes be given separately."""

    def forward(_: Any, own: Array) -> Array:
        apart = jnp.abs(jnp.sum(own)) > small * jnp.sum(jnp.abs(own))
        return jnp.where(apart, jnp.nan, jnp.zeros_like(own))

    def backward(_: Any, own: Array) -> Array:
        return jnp.zeros_like(own)

    return jnp.sum(lax.custom_linear_solve(lambda own: own, terms, forward, backward))
