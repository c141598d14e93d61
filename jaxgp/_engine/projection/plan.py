"""The default method's subproblem: its move limits, its walls and its accuracy."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import diagonal, dot, largest, one_hot, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.projection.boundary import WALL_SHARE, wall_offsets, wall_stiffness
from jaxgp._engine.projection.memory import Goal, Memory
from jaxgp._engine.projection.view import View
from jaxgp._engine.shared.proposal import Proposal, land, limit_moves, propose
from jaxgp._engine.shared.state import State
from jaxgp.line_search import entering_plane

_ROUGHEST, _ROUGH_STEPS = 0.03, 5
"""At first a subproblem cuts the projected gradient by this factor, or by the optimality if less.
Later it finishes each face to the last digits: rough steps never get along a narrow valley."""


def solve_subproblem(state: State[Memory], view: View, fitting: bool) -> tuple[Proposal, Array]:
    """The proposed step, and whether the linearized constraints could be met."""
    memory = state.memory
    task, model, frame, basis, proof, settled = view
    size, zeros = state.units.size(state.x), jnp.zeros_like(state.x)
    reach = memory.radius * size * frame.per_scale
    landing = land(task, frame, basis, reach, memory.nudge * frame.per_scale)

    def repulsion() -> Array:
        force = -vecmat(proof.projected, basis.matrix) * frame.per_scale
        return wall_stiffness(model, offset, force)

    offset = wall_offsets(task, model, memory)
    stiffness = lax.cond(jnp.any(offset != 0), repulsion, lambda: zeros)
    stiffness += memory.damping * jnp.abs(diagonal(model.hessian))
    wall = landing.point + WALL_SHARE * (offset * frame.per_scale - landing.point)
    lowest = jnp.maximum(landing.point - reach, jnp.where(offset < 0, wall, -jnp.inf))
    highest = jnp.minimum(landing.point + reach, jnp.where(offset > 0, wall, jnp.inf))
    planes = limit_moves(frame.planes, lowest, highest)
    descend = landing.feasible & (memory.goal != Goal.PROJECT)
    resolution = jnp.where(descend, proof.resolution, jnp.inf)
    closing_in = settled | (fitting & memory.thorough)
    rough = (state.counts.steps < _ROUGH_STEPS) & ~closing_in
    reduction = jnp.where(
        rough, jnp.minimum(_ROUGHEST, proof.optimality), tolerances(size).optimality / 100
    )
    proposal = propose(task, model, frame, landing, planes, stiffness, resolution, reduction)
    return proposal, landing.feasible


def along_newton(state: State[Memory], view: View, newton: Array) -> Proposal:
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
    share, slope = jnp.minimum(jnp.minimum(limit.step, reach), 1), dot(model.gradient, newton)
    side = jnp.where(one_hot(limit.plane, len(side)) & (share == limit.step), limit.side, side)
    return Proposal(
        step=share * newton,
        basis=basis._replace(side=side),
        multipliers=jnp.where(leaves, 0, basis.by_plane(stationarity.multipliers)),
        slope=share * slope,
        curvature=-(share**2) * slope,
        limited=share == reach,
    )
