"""SQP's subproblem: its move limits, its regularization and its accuracy."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import diagonal, dot, largest, one_hot, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.proposal import Proposal, limit_moves, phase_one, propose
from jaxgp._engine.shared.state import State
from jaxgp._engine.sqp.boundary import (
    FRACTION_TO_BOUNDARY,
    boundary_curvature,
    boundary_offsets,
)
from jaxgp._engine.sqp.memory import Goal, SqpMemory
from jaxgp._engine.sqp.view import SqpView
from jaxgp.line_search import entering_plane

_LOOSEST, _INEXACT_STEPS = 0.03, 5
"""At first a subproblem cuts the projected gradient by this factor, or by the optimality if less.
Later it finishes each face to the last digits: inexact steps never get along a narrow valley."""


def solve_subproblem(
    state: State[SqpMemory], view: SqpView, fitting: bool
) -> tuple[Proposal, Array]:
    """The proposed step, and whether the linearized constraints could be met."""
    memory = state.memory
    task, model, frame, basis, stationarity, settled = view
    size, zeros = state.units.size(state.x), jnp.zeros_like(state.x)
    reach = memory.radius * size * frame.per_scale
    start = phase_one(task, frame, basis, reach, memory.nudge * frame.per_scale)

    def repulsion() -> Array:
        antigradient = -vecmat(stationarity.projected, basis.matrix) * frame.per_scale
        return boundary_curvature(model, offset, antigradient)

    offset = boundary_offsets(task, model, memory)
    regularization = lax.cond(jnp.any(offset != 0), repulsion, lambda: zeros)
    regularization += memory.damping * jnp.abs(diagonal(model.hessian))
    furthest = start.point + FRACTION_TO_BOUNDARY * (offset * frame.per_scale - start.point)
    lowest = jnp.maximum(start.point - reach, jnp.where(offset < 0, furthest, -jnp.inf))
    highest = jnp.minimum(start.point + reach, jnp.where(offset > 0, furthest, jnp.inf))
    planes = limit_moves(frame.planes, lowest, highest)
    descend = start.feasible & (memory.goal != Goal.PROJECT)
    resolution = jnp.where(descend, stationarity.resolution, jnp.inf)
    closing_in = settled | (fitting & memory.thorough)
    inexact = (state.counts.steps < _INEXACT_STEPS) & ~closing_in
    reduction = jnp.where(
        inexact, jnp.minimum(_LOOSEST, stationarity.optimality), tolerances(size).optimality / 100
    )
    proposal = propose(task, model, frame, start, planes, regularization, resolution, reduction)
    return proposal, start.feasible


def along_newton(state: State[SqpMemory], view: SqpView, newton: Array) -> Proposal:
    """The certificate's step, within the planes and the move limit.

    It sees along a valley too narrow for the subproblem, which takes the Hessian as it was formed.
    """
    task, model, frame, basis, stationarity, _ = view
    leaves = (
        basis.side.astype(newton.dtype) * model.change(newton) > frame.allowance
    ) & ~task.equality
    side = jnp.where(leaves, 0, basis.side)
    limit = entering_plane(
        frame.planes, side != 0, jnp.zeros_like(newton), newton * frame.per_scale
    )
    reach = state.memory.radius / largest(newton / state.units.size(state.x))
    step_length, slope = jnp.minimum(jnp.minimum(limit.step, reach), 1), dot(model.gradient, newton)
    side = jnp.where(
        one_hot(limit.plane, len(side)) & (step_length == limit.step), limit.side, side
    )
    return Proposal(
        step=step_length * newton,
        basis=basis._replace(side=side),
        multipliers=jnp.where(leaves, 0, basis.by_plane(stationarity.multipliers)),
        slope=step_length * slope,
        curvature=-(step_length**2) * slope,
        limited=step_length == reach,
    )
