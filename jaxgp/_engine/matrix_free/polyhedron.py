"""The nearest point of a box cut by a few rows, by Newton's method on the rows' multipliers.

For multipliers y the nearest point is clip(z + N'y). So any number of bounds enter or leave at
once, and the dual function is concave and piecewise quadratic in just q unknowns.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.face import regularized_inverse
from jaxgp._base.arrays import choose, dot, gram, matvec, norm, ratio, vecmat
from jaxgp._base.tolerances import tolerances

_MOST_TURNS = 100
_TRUST = 10.0
"""The factor by which the longest change of the multipliers grows after a turn that gained."""


class Polyhedron(NamedTuple):
    lower: Array
    upper: Array
    normals: Array
    """Of unit length, or zero."""
    row_lower: Array
    row_upper: Array

    def excess(self, point: Array) -> Array:
        rows = matvec(self.normals, point)
        return rows - jnp.clip(rows, self.row_lower, self.row_upper)


class Nearest(NamedTuple):
    point: Array
    multipliers: Array
    unclipped: Array
    """The point, before the box has its say."""


class _Turn(NamedTuple):
    nearest: Nearest
    slope: Array
    side: Array
    reach: Array
    turns: Array


def nearest(shape: Polyhedron, target: Array, guess: Array) -> Nearest:
    """The point nearest to `target - N' guess`, for a guess of the multipliers.

    As `target` holds their part already, nothing large has to cancel. The multipliers are slightly
    tied to the guess, so if the polyhedron is empty the point is one of least violation.
    """
    normals, limits = shape.normals, tolerances(target)
    if not len(normals):
        return Nearest(jnp.clip(target, shape.lower, shape.upper), guess, target)
    tie, equality = limits.eps**0.6, shape.row_lower == shape.row_upper

    def look(change: Array, reach: Array, turns: Array) -> _Turn:
        unclipped = target + vecmat(change, normals)
        point, multipliers = jnp.clip(unclipped, shape.lower, shape.upper), guess + change
        rows = matvec(normals, point) + tie * change
        wanted = jnp.clip(rows, shape.row_lower, shape.row_upper)
        side = jnp.where(multipliers != 0, jnp.sign(multipliers), jnp.sign(wanted - rows))
        held = jnp.where(side > 0, shape.row_lower, jnp.where(side < 0, shape.row_upper, wanted))
        return _Turn(Nearest(point, change, unclipped), held - rows, side, reach, turns)

    def turn(old: _Turn) -> _Turn:
        point, change, unclipped = old.nearest
        free, working = point == unclipped, (old.side != 0) | equality
        rows = jnp.where(working[:, None] & free[None, :], normals, 0)
        inverse = regularized_inverse(gram(rows), tie + norm(old.slope) / old.reach)
        moved = change + matvec(inverse, old.slope)
        moved = jnp.where(~equality & (old.side * (guess + moved) < 0), -guess, moved)
        new, step = look(moved, _TRUST * old.reach, old.turns + 1), moved - change
        # The dual's gain, in a form that does not cancel.
        bend = dot(
            new.nearest.point - point, new.nearest.unclipped - (point + new.nearest.point) / 2
        )
        gained = dot(step, old.slope) > bend + tie * dot(step, step) / 2
        shorter = old._replace(reach=jnp.minimum(norm(step), old.reach) / 3, turns=new.turns)
        return choose(gained, new, shorter)

    def goes_on(now: _Turn) -> Array:
        point, change, _ = now.nearest
        terms = limits.noise * norm(point) + limits.rounding * norm(change)
        return (norm(now.slope) > terms) & (now.reach > terms) & (now.turns < _MOST_TURNS)

    first = look(jnp.zeros_like(guess), jnp.ones((), target.dtype), jnp.int32(0))
    reach = _TRUST * (norm(first.slope) + norm(guess) + norm(target))
    found = lax.while_loop(goes_on, turn, first._replace(reach=reach)).nearest
    return found._replace(multipliers=guess + found.multipliers)


def without_cancelling(shape: Polyhedron, multipliers: Array) -> Array:
    """On dependent rows, rounding breeds multipliers that cancel, and those would excuse any slope.

    With z the shortest that have N'z = N'y, this is z + t (y - z) for the least t that keeps the
    sign of each inequality's. It is y, if that is not much longer than z.
    """
    if len(multipliers) < 2:
        return multipliers
    equality = shape.row_lower == shape.row_upper
    rows = jnp.where(((multipliers != 0) | equality)[:, None], shape.normals, 0)
    shortest = matvec(regularized_inverse(gram(rows)), matvec(rows, vecmat(multipliers, rows)))
    rest, turned = multipliers - shortest, ~equality & (shortest * multipliers < 0)
    shares = jnp.where(turned, -shortest / rest, 0)
    least = jnp.where(turned & (shares == shares.max()), 0, shortest + shares.max() * rest)
    return jnp.where(norm(rest) > norm(shortest), least, multipliers)


def unit_rows(jacobian: Array, scale: Array) -> Array:
    """What each row is to be multiplied by, for a unit normal in the scaled variables."""
    return ratio(1.0, jnp.sqrt(matvec(jacobian**2, scale**2)), 1.0)
