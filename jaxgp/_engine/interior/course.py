"""At each point: the verdict, or else the phase of the next step."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import choose, first_that_holds, largest, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior import mask
from jaxgp._engine.interior.barrier import Errors, lower_barrier, lowest_barrier, measure, unjam
from jaxgp._engine.interior.memory import Memory, Phase, as_side
from jaxgp._engine.interior.start import CREDIT, FIRST_BARRIER, find_scales, step_inside
from jaxgp._engine.shared.certificate import diverged
from jaxgp._engine.shared.entrywise import certify_entrywise, rightly_signed
from jaxgp._engine.shared.incumbent import note_point
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._knobs import K
from jaxgp._status import Verdict

_MASK_PATIENCE = K("MP", 4)
_NEXT_FINISH = K("NF", 0.03)
"""After a mask has failed, the barrier has to fall by this factor before the next is tried."""
_LENIENT, _HOPELESS = 3, 12
"""After so many masks have failed, the certificate allows for more noise; then the solve stalls."""
_MOST_TROUBLES = 20
SADDLE_SHIFT = 2e-4
"""A mask that needs more than this added to its scaled Hessian does not hold a minimum."""
_NUDGE = 1e-2


class Course(NamedTuple):
    state: State
    force: Array
    """Minus the gradient of the Lagrangian, without the part of the bounds."""
    jump: Array
    """Whether to go straight to `memory.inside`, with no Newton step."""
    error: Array
    """The scaled error of the rows and the gradient, on the path."""


def set_course(problem: Problem, state: State, model: Model) -> Course:
    phase = state.memory.phase
    first = (phase == Phase.BEGIN) | (state.counts.linearizations == 1)
    state = lax.cond(first, lambda: _begin(problem, state, model), lambda: state)
    state = note_point(problem, state, model.rows, state.memory.scales.allowance)
    course = Course(state, _force(problem, state, model), state.memory.phase == Phase.BEGIN, jnp.zeros_like(model.value))
    on_path = (state.memory.phase != Phase.MASK) & ~course.jump
    course = lax.cond(on_path, lambda: _on_path(problem, course, model), lambda: course)
    on_mask = course.state.memory.phase == Phase.MASK
    course = lax.cond(on_mask, lambda: _on_mask(problem, course, model, on_path), lambda: course)
    return course._replace(state=_judge(problem, course, model))


def _force(problem: Problem, state: State, model: Model) -> Array:
    reaction = vecmat(state.multipliers[problem.size :], model.jacobian)
    return reaction - model.weights[0] * model.gradient


def _begin(problem: Problem, state: State, model: Model) -> State:
    """The barrier phase can start from this very point, if it is well inside its bounds."""
    memory: Memory = state.memory
    scales = find_scales(problem, model, state.units)
    inside = step_inside(problem, model.rows, scales, memory.inside.barrier)
    inside = inside._replace(multipliers=state.multipliers)
    ready = (memory.phase == Phase.BEGIN) & jnp.all(inside.heights[: problem.size] == state.x)
    phase = jnp.where(ready | (memory.crawl > 0), Phase.BARRIER, memory.phase)
    # Sizes follow x, so a second move inside could ask for a third.
    inside = inside._replace(
        heights=inside.heights.at[: problem.size].set(
            jnp.where(memory.crawl > 0, state.x, inside.heights[: problem.size])
        )
    )
    crawl = (phase == Phase.BEGIN).astype(jnp.int32)
    return state._replace(
        memory=memory._replace(phase=phase, inside=inside, scales=scales, crawl=crawl)
    )


def _on_path(problem: Problem, course: Course, model: Model) -> Course:
    """Decide how the barrier is to be set, and see if a mask is due."""
    state, memory = course.state, course.state.memory
    inside = lax.cond(memory.share < K("UJ", 0.02), lambda: unjam(problem, memory.inside, course.force), lambda: memory.inside)
    memory = memory._replace(inside=inside)
    errors, restoring = measure(problem, model, memory, course.force), memory.phase == Phase.RESTORE
    old, error = memory.inside.barrier, errors.off_path(jnp.zeros_like(errors.rows))
    gained = (error < K("GAIN", 0.9) * memory.least_error) & ((memory.credit > 0) | K("BACK", True))
    credit = jnp.where(restoring, 0, jnp.where(gained, CREDIT, memory.credit - 1))
    # A barrier that has just been fixed is set high enough for its path to be within reach.
    fixed = jnp.where(credit == 0, jnp.maximum(old, jnp.minimum(errors.most, FIRST_BARRIER) * K("FIX", 0.3)), old)
    barrier = jnp.where((credit > 0) & jnp.any(memory.inside.nearness > 0), old, lower_barrier(jnp.where(restoring, old, fixed), errors))
    due = jnp.maximum(old, error / K("DE", 100.0)) <= memory.finish.due
    due &= ~restoring & (state.counts.steps > 0) & (memory.finish.patience >= 0)
    memory = memory._replace(
        phase=jnp.where(due, Phase.MASK, memory.phase),
        inside=memory.inside._replace(barrier=barrier),
        filter=choose((credit >= 0) & ~restoring | (barrier != old), memory.filter.cleared(), memory.filter),
        least_error=jnp.where(gained, error, memory.least_error),
        credit=credit,
        finish=memory.finish._replace(
            patience=jnp.where(due, _MASK_PATIENCE, memory.finish.patience + 1),
            error=jnp.full_like(barrier, jnp.inf),
            tether=jnp.full_like(barrier, K("TE0", 0.01)),
        ),
    )
    inside, scales = memory.inside, memory.scales
    plain = as_side(problem, inside.prices * inside.nearness * scales.give > K("BIAS", 100.0))
    state = state._replace(
        side=jnp.where(old < K("PLAIN", 1e-9), plain, state.side),
        optimality=jnp.maximum(errors.gradient, errors.most),
        verdict=jnp.where(_is_infeasible(problem, model, memory, errors), Verdict.LOCALLY_INFEASIBLE, state.verdict),
        memory=memory,
    )
    return Course(state, course.force, course.jump, jnp.maximum(errors.rows, K("GF", 1.0) * errors.gradient))


def _is_infeasible(problem: Problem, model: Model, memory: Memory, errors: Errors) -> Array:
    """Whether restoring has come to rest with a row still broken."""
    excess, barrier = jnp.abs(problem.excess(model.rows)), memory.inside.barrier
    worst = largest(excess / memory.scales.size)
    level = jnp.maximum(errors.off_path(barrier), barrier / jnp.minimum(worst, 1))
    rests = (memory.phase == Phase.RESTORE) & (level <= tolerances(worst).first_order * worst)
    return rests & jnp.any(excess > 10 * memory.scales.allowance)


def _on_mask(problem: Problem, course: Course, model: Model, entering: Array) -> Course:
    """Certify the point; or mend the mask for another step; or give the mask up."""
    state = course.state
    state = state._replace(multipliers=rightly_signed(problem, state.side, state.multipliers))
    force = _force(problem, state, model)
    scales, lenient = state.memory.scales, state.memory.finish.failures >= _LENIENT
    priced, holds, allowance = certify_entrywise(problem, state, model, force, scales.size[: problem.size], lenient)
    priced = priced._replace(memory=state.memory._replace(scales=scales._replace(allowance=allowance)))
    state = priced._replace(
        side=jnp.where(holds, state.side, mask.widen_mask(problem, priced, model)),
        multipliers=jnp.where(holds, priced.multipliers, state.multipliers),
    )
    memory: Memory = state.memory
    finish, error = memory.finish, mask.mask_error(problem, state, model, force)
    patience = finish.patience - jnp.where(error < finish.error / 2, 0, 1)
    curved_down = memory.shift > SADDLE_SHIFT
    gained = model.value < memory.saddle - problem.tol * (
        jnp.abs(model.value) + memory.scales.worth
    )
    saddle = holds & curved_down & gained
    failed = ~holds & (~model.finite | (patience <= 0) | (curved_down & ~entering))
    state = state._replace(
        verdict=jnp.where(holds & ~saddle, Verdict.CONVERGED, state.verdict),
        memory=memory._replace(
            finish=finish._replace(patience=patience, error=jnp.minimum(error, finish.error))
        ),
    )
    left = lax.cond(
        failed | saddle, lambda: _leave_mask(problem, state, model, saddle), lambda: state.memory
    )
    return Course(state._replace(memory=left), force, failed | saddle, course.error)


def _leave_mask(problem: Problem, state: State, model: Model, saddle: Array) -> Memory:
    """Back to the path; or begin again, from a warm start or from beside a saddle."""
    memory: Memory = state.memory
    inside, finish, size = memory.inside, memory.finish, memory.scales.size
    wobble = _NUDGE * size * np.cos(np.arange(len(size)) ** 2 + 1.0).astype(size.dtype)
    barrier = jnp.full_like(inside.barrier, FIRST_BARRIER / 100)
    nudged = step_inside(problem, model.rows + wobble, memory.scales, barrier)
    again = saddle | finish.warm
    lowest = lowest_barrier(barrier)
    return memory._replace(
        phase=jnp.where(again, jnp.int32(Phase.BEGIN), Phase.BARRIER),
        inside=choose(saddle, nudged, inside),
        finish=finish._replace(
            due=jnp.where(
                again,
                finish.due,
                jnp.maximum(
                    _NEXT_FINISH * jnp.minimum(finish.due, inside.barrier / _NEXT_FINISH**0.5),
                    lowest,
                ),
            ),
            patience=jnp.int32(-2),
            failures=finish.failures + 1,
            warm=jnp.array(False),
        ),
        crawl=again.astype(jnp.int32),
        saddle=jnp.where(saddle, model.value, memory.saddle),
    )


def _judge(problem: Problem, course: Course, model: Model) -> State:
    state, memory = course.state, course.state.memory
    broken = ~model.finite & ~course.jump
    slack = memory.scales.allowance + tolerances(state.x).first_order * jnp.abs(model.rows)
    hopeless = (memory.finish.failures >= _HOPELESS) | (memory.troubles >= _MOST_TROUBLES)
    spent = state.counts.steps >= problem.max_steps
    # Along a ray on which the model is flat, rounding ends the growth short of the horizon.
    beyond_rounding = (model.value * tolerances(slack).eps ** 0.9 < -jnp.maximum(state.units.objective, 1)) & (
        largest(state.x / memory.scales.size[: problem.size]) * tolerances(slack).eps ** 0.9 > 1
    ) & jnp.all(jnp.abs(problem.excess(model.rows)) <= slack)
    verdict = first_that_holds(
        (broken & (state.counts.steps <= 1), Verdict.NON_FINITE_START),
        (diverged(problem, slack, state), Verdict.UNBOUNDED),
        (broken, Verdict.NON_FINITE_AHEAD),
        ((hopeless | spent) & beyond_rounding, Verdict.UNBOUNDED),
        (hopeless, Verdict.STALLED),
        (spent, Verdict.MAX_STEPS),
        otherwise=Verdict.RUNNING,
    )
    return state._replace(verdict=jnp.where(state.running, verdict, state.verdict))
