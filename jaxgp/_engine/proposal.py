"""One subproblem: regain the linearized constraints, set the move limits, descend."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._arrays import dot, largest, matvec, outer, vecmat
from jaxgp._engine.feasibility import Landing, regain_feasibility
from jaxgp._engine.frame import Frame
from jaxgp._engine.merit import Proposal
from jaxgp._engine.model import Model
from jaxgp._engine.subproblem import minimize_quadratic
from jaxgp._problem.flat import Problem
from jaxgp.basis import Basis, Planes, empty_basis

_MARGIN = 0.1
"""The subproblem is solved this much more finely than the certificate asks."""


class Solution(NamedTuple):
    proposal: Proposal
    multipliers: Array
    consistent: Array
    """Whether the linearized constraints could be met."""
    limited: Array
    """Whether a move limit stopped the step."""


def land(problem: Problem, frame: Frame, basis: Basis, reach: Array, offset: Array) -> Landing:
    """A scaled step that meets the planes, near `offset` and on those of `basis` if it can be.

    The old active set is usually right. It is given up if it lies further away than `reach`.
    """
    planes, rounding = frame.planes, frame.rounding / frame.lengths
    gaps = jnp.where(basis.side > 0, planes.lower, jnp.where(basis.side < 0, planes.upper, 0))
    point = vecmat(jnp.where(jnp.abs(gaps) > rounding / 2, gaps, 0), basis.dual)
    near = jnp.all(jnp.abs(point) <= 2 * reach) & jnp.all(offset == 0)
    point, basis = lax.cond(near, lambda: (point, basis), lambda: (offset, empty_basis(planes)))
    allowance = frame.allowance / frame.lengths
    return regain_feasibility(planes, problem.equality, basis, point, rounding, allowance)


def limit_moves(planes: Planes, lowest: Array, highest: Array) -> Planes:
    """The planes with the bounds drawn in to the move limits."""
    others = (0, len(planes.lower) - len(lowest))
    return planes._replace(
        lower=jnp.maximum(planes.lower, jnp.pad(lowest, others, constant_values=-jnp.inf)),
        upper=jnp.minimum(planes.upper, jnp.pad(highest, others, constant_values=jnp.inf)),
    )


def on_move_limit(side: Array, planes: Planes, limited: Planes) -> Array:
    """The rows of the basis that are held by a move limit and not by a bound."""
    return ((side > 0) & (limited.lower > planes.lower)) | (
        (side < 0) & (limited.upper < planes.upper)
    )


def propose(
    problem: Problem, model: Model, frame: Frame, landing: Landing, reach: Array, resolution: Array
) -> Solution:
    """Minimize the model from `landing`, moving each scaled variable by at most `reach`."""
    planes = limit_moves(frame.planes, landing.point - reach, landing.point + reach)
    gradient = frame.scale * model.gradient
    hessian = outer(frame.scale, frame.scale) * model.hessian
    at_landing = gradient + matvec(hessian, landing.point)
    # A common factor keeps the squares of tiny and huge gradients within range.
    unit = largest(at_landing)
    unit = jnp.where(unit > 0, unit, 1)
    end = minimize_quadratic(
        planes,
        problem.equality,
        landing.basis,
        landing.point,
        at_landing / unit,
        hessian / unit,
        _MARGIN * resolution / unit,
    )
    limited = on_move_limit(end.basis.side, frame.planes, planes)
    step = frame.scale * end.point
    remaining = problem.excess(model.rows + matvec(model.jacobian, step))
    proposal = Proposal(
        step=step,
        basis=end.basis._replace(side=jnp.where(limited, 0, end.basis.side)),
        slope=dot(gradient, end.point),
        curvature=dot(end.point, matvec(hessian, end.point)),
        mended=jnp.abs(problem.excess(model.rows)) - jnp.abs(remaining),
    )
    multipliers = jnp.where(limited, 0, unit * end.multipliers / frame.lengths)
    return Solution(proposal, multipliers, landing.feasible, jnp.any(limited))
