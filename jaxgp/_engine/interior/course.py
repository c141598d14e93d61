"""At each point: the verdict, or else the phase of the next step."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import choose, first_that_holds, largest, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior import mask
from jaxgp._engine.interior.barrier import lower_barrier, lowest_barrier, measure
from jaxgp._engine.interior.memory import Memory, Phase
from jaxgp._engine.interior.start import FIRST_BARRIER, find_scales, step_inside
from jaxgp._engine.shared.certificate import diverged
from jaxgp._engine.shared.incumbent import note_point
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._knobs import K
from jaxgp._status import Verdict

_MASK_PATIENCE = K("MP", 4)
_NEXT_FINISH = K("NF", 0.03)
"""After a mask has failed, the barrier has to fall by this factor before the next is tried."""
_LENIENT, _HOPELESS = 4, 12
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


def set_course(problem: Problem, state: State, model: Model) -> Course:
    phase = state.memory.phase
    first = (phase == Phase.BEGIN) | (state.counts.linearizations == 1)
    state = lax.cond(first, lambda: _begin(problem, state, model), lambda: state)
    state = note_point(problem, state, model.rows, state.memory.scales.allowance)
    course = Course(state, _force(problem, state, model), state.memory.phase == Phase.BEGIN)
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
    """Lower the barrier if the point is near enough to the path, and see if a mask is due."""
    state, memory = course.state, course.state.memory
    errors, restoring = measure(problem, model, memory, course.force), memory.phase == Phase.RESTORE
    lowest = jnp.asarray(lowest_barrier(errors.rows), errors.rows.dtype)
    barrier = lower_barrier(memory.inside.barrier, errors, lowest)
    lowered = barrier < memory.inside.barrier
    due = ~restoring & (
        jnp.maximum(memory.inside.barrier, errors.off_path(barrier) / K("DE", 100.0))
        <= memory.finish.due
    )
    due &= (state.counts.steps > 0) & (memory.finish.patience >= 0)
    excess = jnp.abs(problem.excess(model.rows))
    worst = largest(excess / memory.scales.size)
    level = jnp.maximum(errors.off_path(barrier), barrier / jnp.minimum(worst, 1))
    settled = restoring & (level <= tolerances(worst).first_order * worst)
    infeasible = settled & jnp.any(excess > 10 * memory.scales.allowance)
    memory = memory._replace(
        phase=jnp.where(due, Phase.MASK, memory.phase),
        inside=memory.inside._replace(barrier=barrier),
        filter=choose(lowered, memory.filter.cleared(), memory.filter),
        finish=memory.finish._replace(
            patience=jnp.where(due, _MASK_PATIENCE, memory.finish.patience + 1),
            error=jnp.full_like(barrier, jnp.inf),
        ),
    )
    state = state._replace(
        optimality=jnp.maximum(errors.gradient, errors.most),
        verdict=jnp.where(infeasible, Verdict.LOCALLY_INFEASIBLE, state.verdict),
        memory=memory,
    )
    return course._replace(state=state)


def _on_mask(problem: Problem, course: Course, model: Model, entering: Array) -> Course:
    """Certify the point; or mend the mask for another step; or give the mask up."""
    state = course.state
    state = state._replace(multipliers=mask.rightly_signed(problem, state.side, state.multipliers))
    force = _force(problem, state, model)
    priced, holds = mask.certify(
        problem, state, model, force, state.memory.finish.failures >= _LENIENT
    )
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
    return Course(state._replace(memory=left), force, failed | saddle)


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
    verdict = first_that_holds(
        (broken & (state.counts.steps <= 1), Verdict.NON_FINITE_START),
        (diverged(problem, slack, state), Verdict.UNBOUNDED),
        (broken, Verdict.NON_FINITE_AHEAD),
        (
            (memory.finish.failures >= _HOPELESS) | (memory.troubles >= _MOST_TROUBLES),
            Verdict.STALLED,
        ),
        (state.counts.steps >= problem.max_steps, Verdict.MAX_STEPS),
        otherwise=Verdict.RUNNING,
    )
    return state._replace(verdict=jnp.where(state.running, verdict, state.verdict))
