"""Nonlinear equalities that follow from the other equalities.

Their normals are dependent only where the rows hold, and only if the slopes are exact. Otherwise
such a row would pin the point along a direction that is mere error, with huge multipliers.
"""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import largest, matvec, one_hot, pick, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.frame import Frame
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp.basis import Basis, Planes, _add_image, bound_basis, build_basis

_WIDEST = 1e-3
"""Normals further apart than this angle are never taken for the same. Nor are any that
differ at all, while a row is off by this share: the rows of a long chain are nearly parallel."""
_MISMATCH = 0.6
"""The most of the other rows' gaps by which a row that follows from them may differ. It is of
second order as a rule, but a half for a row that is the square of another."""


def rebuild(problem: Problem, model: Model, frame: Frame, side: Array) -> tuple[Basis, Frame]:
    """The basis of `side` and the nonlinear equalities, and the frame less the redundant ones."""
    planes, count = frame.planes, len(side)
    if problem.linear_count == count:
        return build_basis(planes, side), frame

    suspects = problem.equality & problem.nonlinear
    doubt = _doubt(problem, model, frame)
    order = jnp.arange(count, dtype=jnp.int32)
    # The rows that were held go first, so that none of them is crowded out.
    turn = jnp.where(side != 0, order, jnp.where(suspects, order + count, 2 * count))

    def next_turn(after: Array | int) -> Array:
        return jnp.min(jnp.where(turn > after, turn, 2 * count))

    def is_implied(basis: Basis, plane: Array, parts: Array) -> Array:
        """Whether the equalities so far account for both this plane's normal and its gap."""
        normal, explains = planes.normal(plane), basis.by_row(problem.equality)
        parallel = largest(jnp.where(explains, 0, parts)) < doubt * largest(normal)
        shares = jnp.where(explains, parts * basis.by_row(planes.lower), 0)
        left = jnp.abs(pick(planes.lower, plane) - jnp.sum(shares))
        slack = pick(frame.allowance * frame.per_length, plane)
        return parallel & (left <= _MISMATCH * jnp.sum(jnp.abs(shares)) + slack)

    def consider(state: tuple[Basis, Array, Array]) -> tuple[Basis, Array, Array]:
        basis, redundant, now = state
        plane = jnp.where(now < count, now, now - count)
        parts = matvec(basis.matrix, planes.normal(plane))
        # A clear part along a free direction settles it, as no entry of a normal is above one.
        suspect = pick(suspects, plane) & ~jnp.any(basis.free & (jnp.abs(parts) > doubt))
        follows = lax.cond(suspect, lambda: is_implied(basis, plane, parts), lambda: suspect)
        held = jnp.where(pick(side, plane) < 0, jnp.int32(-1), jnp.int32(1))
        basis = _add_image(basis, jnp.where(follows, 0, parts), plane, held)
        return basis, redundant | (one_hot(plane, count) & follows), next_turn(now)

    start = (bound_basis(planes, side), jnp.zeros(count, bool), next_turn(problem.size - 1))
    basis, redundant, _ = lax.while_loop(lambda state: state[2] < 2 * count, consider, start)
    lower = jnp.where(redundant, -jnp.inf, planes.lower)
    upper = jnp.where(redundant, jnp.inf, planes.upper)
    return basis, frame._replace(planes=Planes(planes.normals, lower, upper))


def _doubt(problem: Problem, model: Model, frame: Frame) -> Array:
    """The angle by which a normal may be off, from the rows' violation or from secants."""
    nonlinear = slice(problem.linear_count, None)
    violation = jnp.abs(problem.nonlinear_excess(model.rows[nonlinear]))
    relative = ratio(violation, frame.span[nonlinear])
    off = largest(jnp.where(problem.equality[nonlinear], relative, 0))
    limits = tolerances(off)
    floor = jnp.where(jnp.any(model.error > 0), 10 * limits.eps**0.5, 10 * limits.dependence)
    return jnp.where(off < _WIDEST, jnp.clip(100 * off, floor, _WIDEST), floor)
