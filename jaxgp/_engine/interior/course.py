"""At each point: the phase of the next step, and whether there can be one."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, first_that_holds
from jaxgp._engine.interior.memory import Course, InteriorMemory, Phase, Scales, find_antigradient
from jaxgp._engine.interior.path import on_path
from jaxgp._engine.interior.start import centred, find_scales, step_inside
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State, Stop

_MOST_MASKS, _MOST_TROUBLES = 12, 20
"""The method is stuck once so many masks have failed, or so many searches."""
_STALE = 1e4
"""A row is given a new scale once its own has become this many times too large."""


def set_course(problem: Problem, state: State[InteriorMemory], model: Model) -> Course:
    """The scales, where they are due to be found; and on the path, the barrier and the phase."""
    old = state.memory
    first = (
        (old.phase == Phase.BEGIN)
        | (old.phase == Phase.CENTRE)
        | (state.counts.linearizations == 1)
    )
    steps = state.counts.steps
    due = (old.convex | (steps & (steps - 1) == 0)) & (old.phase == Phase.BARRIER)
    memory = lax.cond(first | due, lambda: _rescale(problem, state, model, first), lambda: old)
    course = Course(
        state._replace(memory=memory), find_antigradient(state, model), jnp.zeros_like(model.value)
    )
    return lax.cond(memory.on_path, lambda: on_path(problem, course, model), lambda: course)


def _rescale(
    problem: Problem, state: State[InteriorMemory], model: Model, first: Array
) -> InteriorMemory:
    """Where there is no filter to upset, the scales follow the iterate."""
    old, scales = state.memory, find_scales(problem, model, state.units, state.memory.scales.least)
    barrier = old.iterate.barrier * old.scales.objective / scales.objective
    followed = old._replace(scales=scales, iterate=old.iterate._replace(barrier=barrier))
    followed = choose(old.convex, followed, _without_stale_rows(problem, old, scales))
    return choose(first, _begin(problem, state, model, scales), followed)


def _without_stale_rows(
    problem: Problem, memory: InteriorMemory, present: Scales
) -> InteriorMemory:
    """A row that was steep at the start, as beside a pole, would count for nothing further on."""
    old = memory.scales
    stale = (old.size > _STALE * present.size) & problem.nonlinear
    size = jnp.where(stale, present.size, old.size)
    compliance = jnp.where(stale, size**2 / old.objective, old.compliance)
    return memory._replace(
        scales=old._replace(size=size, compliance=compliance),
        filter=choose(jnp.any(stale), memory.filter.cleared(), memory.filter),
    )


def _begin(
    problem: Problem, state: State[InteriorMemory], model: Model, scales: Scales
) -> InteriorMemory:
    """The barrier phase can start from this very point, if it is well inside its bounds."""
    memory, phase = state.memory, state.memory.phase
    inside = step_inside(problem, model.rows, scales)
    slacks = jnp.where(phase == Phase.CENTRE, memory.iterate.slacks, inside)
    iterate = centred(problem, slacks, scales, memory.iterate.barrier)
    phase = first_that_holds(
        (phase == Phase.CROSSOVER, Phase.CROSSOVER),
        ((phase == Phase.BEGIN) & memory.convex & model.finite, Phase.AFFINE),
        (jnp.all(slacks[: problem.size] == state.x), Phase.BARRIER),
        otherwise=Phase.BEGIN,
    )
    iterate = iterate._replace(multipliers=state.multipliers)
    return memory._replace(phase=phase, iterate=iterate, scales=scales)


def find_stop(state: State[InteriorMemory], model: Model) -> Array:
    """Off the path, a point that is not finite is simply left."""
    memory = state.memory
    stuck = (memory.crossover.failures >= _MOST_MASKS) | (memory.troubles >= _MOST_TROUBLES)
    return first_that_holds(
        (state.stop != Stop.NONE, state.stop),
        (~model.finite & memory.on_path, Stop.NON_FINITE),
        (stuck, Stop.STUCK),
        otherwise=Stop.NONE,
    )
