"""The default method's subproblem: its move limits, its walls and its accuracy."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import diagonal, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.projection.boundary import WALL_SHARE, wall_offsets, wall_stiffness
from jaxgp._engine.projection.memory import Goal, Memory
from jaxgp._engine.projection.view import View
from jaxgp._engine.shared.proposal import Proposal, land, limit_moves, propose
from jaxgp._engine.shared.state import State

_ROUGHEST, _ROUGH_STEPS = 0.03, 5
"""At first a subproblem cuts the projected gradient by this factor, or by the optimality if less.
Later it finishes each face to the last digits: rough steps never get along a narrow valley."""
_POLISH = 1e-3
"""From a certified point, a subproblem looks this much more finely at the gradient."""


def solve_subproblem(state: State, view: View, fitting: bool) -> tuple[Proposal, Array]:
    """The proposed step, and whether the linearized constraints could be met."""
    memory: Memory = state.memory
    task, model, frame, basis, proof, _ = view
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
    resolution = jnp.where(proof.holds, _POLISH, 1) * jnp.where(descend, proof.resolution, jnp.inf)
    closing_in = proof.holds | (fitting & memory.thorough)
    rough = (state.counts.steps < _ROUGH_STEPS) & ~closing_in
    reduction = jnp.where(
        rough, jnp.minimum(_ROUGHEST, proof.optimality), tolerances(size).optimality / 100
    )
    proposal = propose(task, model, frame, landing, planes, stiffness, resolution, reduction)
    return proposal, landing.feasible
