"""Which norms are at the apex of their cones: found by smoothing, proved by multipliers.

With weight w on a norm and its entries held at zero, the point is optimal if the subgradient v that
those entries need has |v| <= w.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._base.arrays import ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._reformulate.piecewise.active_kinks import ActiveKinks, lengths
from jaxgp._reformulate.piecewise.pieces import Piece

NARROWING = 10.0
"""The factor from one width to the next."""
_NEAR = 1e-4
"""A failed attempt this near an apex, as a share of the norm's span, was heading for it."""


def most_levels(like: Array) -> int:
    return round(-np.log(tolerances(like).eps ** 0.7) / np.log(NARROWING))


def is_at_apex(kinks: ActiveKinks) -> Array:
    """For each norm, whether it is too near zero for its Hessian to be believed.

    One whose weight vanishes with it, as under a cosine, is smooth until it is exactly zero.
    """
    near = kinks.lengths <= tolerances(kinks.spans).eps ** 0.6 * kinks.spans
    pointed = (jnp.abs(kinks.weights) > jnp.abs(kinks.beside) / 10) | (
        (kinks.lengths == 0) & (kinks.beside != 0)
    )
    return near & pointed & (kinks.spans > 0)


def is_clear(sizes: Array, spans: Array) -> Array:
    """Whether every norm of these lengths is so far from its apex as to need no closer look."""
    return jnp.all(sizes > _NEAR * spans)


def first_guess(piece: Piece, kinks: ActiveKinks) -> Piece:
    return piece._replace(held=(kinks.lengths <= _NEAR * kinks.spans) & (kinks.spans > 0))


def smoothed(piece: Piece, spans: Array, level: Array) -> Piece:
    widths = spans * NARROWING ** -level.astype(spans.dtype)
    return piece._replace(held=jnp.zeros_like(piece.held), widths=widths)


def sharpened(piece: Piece, kinks: ActiveKinks, before: Array, groups: np.ndarray) -> Piece:
    """After a smoothed solve. A norm is bound for its apex if it has shrunk with its width."""
    shrunk = (kinks.lengths <= before / NARROWING**0.5) | (
        kinks.lengths <= piece.widths / NARROWING
    )
    slopes = kinks.entries * ratio(1.0, jnp.hypot(kinks.lengths, piece.widths))[groups]
    held = shrunk & (kinks.weights > 0) & (kinks.spans > 0)
    return piece._replace(held=held, slopes=slopes, widths=jnp.zeros_like(piece.widths))


def would_leave(
    piece: Piece, answer: Outcome, kinks: ActiveKinks, groups: np.ndarray, tol: Array
) -> Array:
    """Of the held norms with |v| > w, the one for which |v| / w is largest."""
    multipliers = answer.multipliers[len(answer.multipliers) - len(groups) :]
    sizes = lengths(kinks.weights[groups] * piece.slopes - multipliers, groups)
    shares = jnp.where(piece.held, ratio(sizes, kinks.weights, jnp.inf), 0)
    return ~(shares <= 1 + 100 * tol) & ~(shares < jnp.max(shares, initial=0))
