"""At each point: the verdict, or else the phase of the next step."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import first_that_holds
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.finish import on_mask
from jaxgp._engine.interior.memory import Course, Memory, Phase, find_force
from jaxgp._engine.interior.path import on_path
from jaxgp._engine.interior.retry import may_retry, retry
from jaxgp._engine.interior.start import find_scales, step_inside
from jaxgp._engine.shared.incumbent import note_point
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.rays import look_along_ray
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.stationarity import diverged
from jaxgp._status import Verdict

_MOST_MASKS, _MOST_TROUBLES = 12, 20
"""The solve stalls once so many masks have failed, or so many searches."""


def set_course(problem: Problem, state: State, model: Model) -> Course:
    first = (state.memory.phase == Phase.BEGIN) | (state.counts.linearizations == 1)
    memory = lax.cond(first, lambda: _begin(problem, state, model), lambda: state.memory)
    state = note_point(problem, state._replace(memory=memory), model.rows, memory.scales.allowance)
    force, outside = find_force(state, model), memory.phase == Phase.BEGIN
    course = Course(state, force, outside, jnp.zeros_like(model.value))
    following = (memory.phase != Phase.MASK) & ~outside
    course = lax.cond(following, lambda: on_path(problem, course, model), lambda: course)
    course = lax.cond(may_retry(course, model), lambda: retry(problem, course), lambda: course)
    finishing = course.state.memory.phase == Phase.MASK
    course = lax.cond(finishing, lambda: on_mask(problem, course, model, following), lambda: course)
    met = memory.strayed & (memory.phase != Phase.RESTORE)
    ray = look_along_ray(problem, course.state, model, memory.scales.size[: problem.size], met)
    verdict = first_that_holds(
        (ray.endless, Verdict.UNBOUNDED),
        (course.state.running, _judge(problem, course, model)),
        (ray.hides_a_slope, Verdict.STALLED),
        otherwise=course.state.verdict,
    )
    return course._replace(state=course.state._replace(verdict=verdict))


def _begin(problem: Problem, state: State, model: Model) -> Memory:
    """The barrier phase can start from this very point, if it is well inside its bounds."""
    memory: Memory = state.memory
    scales = find_scales(problem, model, state.units)
    inside = step_inside(problem, model.rows, scales, memory.inside.barrier)
    ready = (memory.phase == Phase.BEGIN) & jnp.all(inside.heights[: problem.size] == state.x)
    return memory._replace(
        phase=jnp.where(ready, Phase.BARRIER, memory.phase),
        inside=inside._replace(multipliers=state.multipliers),
        scales=scales,
    )


def _judge(problem: Problem, course: Course, model: Model) -> Array:
    state, memory = course.state, course.state.memory
    limits, broken = tolerances(state.x), ~model.finite & ~course.jump
    slack = memory.scales.allowance + limits.first_order * jnp.abs(model.rows)
    stalled = (memory.finish.failures >= _MOST_MASKS) | (memory.troubles >= _MOST_TROUBLES)
    spent = state.counts.steps >= problem.max_steps
    never_met = memory.retried & (state.incumbent.violation > 0)
    return first_that_holds(
        (broken & (state.counts.steps <= 1), Verdict.NON_FINITE_START),
        (diverged(problem, slack, state) & ~course.jump, Verdict.UNBOUNDED),
        (broken, Verdict.NON_FINITE_AHEAD),
        ((stalled | spent) & never_met, Verdict.LOCALLY_INFEASIBLE),
        (stalled, Verdict.STALLED),
        (spent, Verdict.MAX_STEPS),
        otherwise=Verdict.RUNNING,
    )
