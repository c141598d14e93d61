"""The start of Mehrotra's method on a quadratic program, and when to give that method up.

It takes whole steps, from a start far inside the limits. If there is no optimum its iterates
diverge, and tell nothing. The general method then begins from `x0`, and finds out why.
"""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.equilibration import column_scales
from jaxgp._base.arrays import choose, finite_or_zero, join, largest
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.barrier import HIGHEST_BARRIER
from jaxgp._engine.interior.memory import InteriorMemory, Phase
from jaxgp._engine.interior.start import FIRST_BARRIER, fresh_memory
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.start import cold_guess
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.units import far_out

_BARRIER = 10.0
"""At the start, each distance times its dual is about a size times the steepest slope."""
_MASKS_FAR_OUT = 4
"""An optimum may lie far out. It is not believed once more masks than this have failed there."""


def equilibrated(state: State[InteriorMemory], model: Model) -> State[InteriorMemory]:
    """Linear rows tell the variables' units better than the user's guess does."""
    memory, least = state.memory, state.memory.scales.least
    due = memory.convex & (memory.phase == Phase.BEGIN)
    least = lax.cond(due, lambda: column_scales(model.jacobian), lambda: least)
    return state._replace(memory=memory._replace(scales=memory.scales._replace(least=least)))


def take_affine_step(
    problem: Problem, state: State[InteriorMemory], move: Array
) -> State[InteriorMemory]:
    """To a point half as far again inside every limit as this move went beyond any.

    A program that the move has shown not to be convex keeps to the user's guess.
    """
    memory, size = state.memory, state.memory.scales.size
    rows = join(state.x, memory.iterate.slacks[problem.size :]) + finite_or_zero(move)
    reach = jnp.maximum(1.5 * largest(problem.excess(rows) / size), 1)
    inset = jnp.minimum(reach * size, (problem.upper - problem.lower) / 2)
    slacks = jnp.clip(rows, problem.lower + inset, problem.upper - inset)
    iterate = memory.iterate._replace(slacks=slacks, barrier=jnp.full_like(reach, _BARRIER))
    x, iterate = choose(memory.convex, (slacks[: problem.size], iterate), (state.x, memory.iterate))
    phase = jnp.where(memory.convex, jnp.int32(Phase.CENTRE), Phase.BEGIN)
    return state._replace(x=x, memory=memory._replace(phase=phase, iterate=iterate))


def unless_diverged(
    problem: Problem, state: State[InteriorMemory], convex: Array
) -> State[InteriorMemory]:
    """The state after a step, which was one of Mehrotra's if `convex`."""
    memory, limits = state.memory, tolerances(state.x)
    growth = largest(memory.iterate.slacks[: problem.size] / jnp.maximum(state.units.typical, 1))
    lost = (growth > far_out(growth)) & (memory.crossover.failures > _MASKS_FAR_OUT)
    diverged = lost | ~(growth < limits.eps**-0.75) | (memory.iterate.barrier > HIGHEST_BARRIER**2)

    def begin_again() -> State[InteriorMemory]:
        x, side, multipliers, _ = cold_guess(problem)
        cold = state._replace(x=x, side=side, multipliers=multipliers)
        return cold._replace(memory=fresh_memory(problem, cold, Phase.BEGIN, FIRST_BARRIER))

    return lax.cond(convex & diverged, begin_again, lambda: state)
