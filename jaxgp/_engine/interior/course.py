"""At each point: the phase of the next step, and whether there can be one."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import first_that_holds
from jaxgp._engine.interior.memory import Course, Memory, Phase, find_force
from jaxgp._engine.interior.path import on_path
from jaxgp._engine.interior.start import find_scales, step_inside
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State, Stop

_MOST_MASKS, _MOST_TROUBLES = 12, 20
"""The method is stuck once so many masks have failed, or so many searches."""


def set_course(problem: Problem, state: State[Memory], model: Model) -> Course:
    first = (state.memory.phase == Phase.BEGIN) | (state.counts.linearizations == 1)
    memory = lax.cond(first, lambda: _begin(problem, state, model), lambda: state.memory)
    course = Course(
        state._replace(memory=memory), find_force(state, model), jnp.zeros_like(model.value)
    )
    return lax.cond(_is_on_path(memory), lambda: on_path(problem, course, model), lambda: course)


def _is_on_path(memory: Memory) -> Array:
    return (memory.phase == Phase.BARRIER) | (memory.phase == Phase.RESTORE)


def _begin(problem: Problem, state: State[Memory], model: Model) -> Memory:
    """The barrier phase can start from this very point, if it is well inside its bounds."""
    memory = state.memory
    scales = find_scales(problem, model, state.units)
    iterate = step_inside(problem, model.rows, scales, memory.iterate.barrier)
    ready = (memory.phase == Phase.BEGIN) & jnp.all(iterate.slacks[: problem.size] == state.x)
    return memory._replace(
        phase=jnp.where(ready, Phase.BARRIER, memory.phase),
        iterate=iterate._replace(multipliers=state.multipliers),
        scales=scales,
    )


def find_stop(state: State[Memory], model: Model) -> Array:
    """Off the path, a point that is not finite is simply left."""
    memory = state.memory
    stuck = (memory.finish.failures >= _MOST_MASKS) | (memory.troubles >= _MOST_TROUBLES)
    return first_that_holds(
        (state.stop != Stop.NONE, state.stop),
        (~model.finite & _is_on_path(memory), Stop.NON_FINITE),
        (stuck, Stop.STUCK),
        otherwise=Stop.NONE,
    )
