"""One subproblem: regain the linearized constraints, set the move limits, descend."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import dot, join, largest, matvec, vecmat
from jaxgp._engine.shared.frame import Frame
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.phase_one import FeasiblePoint, regain_feasibility
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.subproblem import minimize_quadratic
from jaxgp.basis import Basis, Planes, empty_basis


class Proposal(NamedTuple):
    """A step in the user's units, and what the model expects of it."""

    step: Array
    basis: Basis
    multipliers: Array
    slope: Array
    curvature: Array
    limited: Array
    """Whether a move limit stopped the step."""


def phase_one(
    problem: Problem, frame: Frame, basis: Basis, reach: Array, offset: Array
) -> FeasiblePoint:
    """A scaled step that meets the planes, near `offset` and on those of `basis` if it can be.

    The old active set is usually right. It is given up if it lies further away than `reach`.
    """
    planes, rounding = frame.planes, frame.rounding * frame.per_length
    gaps = jnp.where(basis.side > 0, planes.lower, planes.upper)
    point = vecmat(basis.by_row(jnp.where(jnp.abs(gaps) > rounding / 2, gaps, 0)), basis.matrix)
    near = jnp.all((jnp.abs(point) <= 2 * reach) & (offset == 0))
    point, basis = lax.cond(near, lambda: (point, basis), lambda: (offset, empty_basis(planes)))
    allowance = frame.allowance * frame.per_length
    return regain_feasibility(planes, problem.equality, basis, point, rounding, allowance)


def limit_moves(planes: Planes, lowest: Array, highest: Array) -> Planes:
    """The planes with the bounds drawn in to the move limits."""
    size = len(lowest)
    return planes._replace(
        lower=join(jnp.maximum(planes.lower[:size], lowest), planes.lower[size:]),
        upper=join(jnp.minimum(planes.upper[:size], highest), planes.upper[size:]),
    )


def on_move_limit(side: Array, planes: Planes, limited: Planes) -> Array:
    """The rows of the basis that are held by a move limit and not by a bound."""
    below = (side > 0) & (limited.lower > planes.lower)
    return below | ((side < 0) & (limited.upper < planes.upper))


def propose(
    problem: Problem,
    model: Model,
    frame: Frame,
    start: FeasiblePoint,
    planes: Planes,
    regularization: Array,
    resolution: Array,
    reduction: Array,
) -> Proposal:
    """Minimize the model from `start` over `planes`: the frame's, with move limits.

    `regularization` is added to the diagonal of the model's Hessian.
    """
    gradient = frame.scale * model.gradient
    # A common factor keeps the squares of tiny and huge gradients within range.
    unit = largest(gradient)
    unit = jnp.where(unit > 0, unit, 1)
    per_unit = 1 / unit
    gradient *= per_unit

    def hessian_times(scaled: Array) -> Array:
        step = frame.scale * scaled
        return frame.scale * (matvec(model.hessian, step) + regularization * step) * per_unit

    end = minimize_quadratic(
        planes,
        problem.equality,
        start.basis,
        start.point,
        gradient + hessian_times(start.point),
        hessian_times,
        resolution * per_unit,
        reduction,
    )
    limited = on_move_limit(end.basis.side, frame.planes, planes)
    multipliers = unit * end.basis.by_plane(end.coordinates) * frame.per_length
    return Proposal(
        step=frame.scale * end.point,
        basis=end.basis._replace(side=jnp.where(limited | ~start.feasible, 0, end.basis.side)),
        multipliers=jnp.where(limited, 0, multipliers),
        slope=unit * dot(gradient, end.point),
        curvature=unit * dot(end.gradient - gradient, end.point),
        limited=jnp.any(limited),
    )
