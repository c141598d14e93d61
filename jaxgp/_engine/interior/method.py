"""The sparse method's steps, as a driver calls them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.frontal import Frontal
from jaxgp._base.arrays import choose, join, only_if
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior import mask, rival
from jaxgp._engine.interior.advance import take_barrier_step
from jaxgp._engine.interior.barrier import Aim, aim_at, barrier_springs, correct_aim, pull, reach
from jaxgp._engine.interior.course import set_course
from jaxgp._engine.interior.line_filter import Trial, first_trial, next_trial
from jaxgp._engine.interior.memory import Course, Memory, Phase
from jaxgp._engine.interior.newton import Move, factor_newton
from jaxgp._engine.interior.probe import Probe, next_probe
from jaxgp._engine.interior.start import fresh_memory
from jaxgp._engine.shared.ends import first_state
from jaxgp._engine.shared.entrywise import rightly_signed
from jaxgp._engine.shared.incumbent import settle
from jaxgp._engine.shared.kink_signs import is_probed, verdict_after_probe
from jaxgp._engine.shared.linearize import lagrangian_weights, linearize
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Order, Request, ask
from jaxgp._engine.shared.state import Guess, State

_CAREFREE_STEPS = 40
_CAREFREE_ROWS = 2000
"""In float64, a smaller system is solved well enough without refinement until there is trouble."""
_LEAST_SHIFT = 1e-5
"""Each step first tries a share of the last shift, or none if that is less than this."""
_CUT, _GUARD, _GUARD_PER_ERROR = 0.5, 1e-2, 0.3
"""After a step was cut to less than this share, a problem that is not convex keeps up to this
shift, in proportion to its error. A Hessian that is barely convex gives steps that are too long."""


class Step(NamedTuple):
    move: Move
    aim: Aim
    shift: Array
    ridged: Array

    def aimed(self, state: State) -> State:
        """The state, with the barrier that this step is for."""
        inside = state.memory.inside._replace(barrier=self.aim.barrier)
        return state._replace(memory=state.memory._replace(inside=inside))


class Search(NamedTuple):
    state: State
    jump: Array
    step: Step
    trial: Trial
    model: Any = None
    probe: Any = None
    """These two are there if the model may have kinks."""


@dataclass(frozen=True)
class Interior:
    frontal: Frontal
    own: int
    """How many of the variables are the user's. The rest stand in for kinks."""
    kink_rows: int

    trial_orders = (Order.VALUES,)

    def step_work(self, problem: Problem) -> int:
        return self.frontal.work + 1000 * len(problem.lower)

    def start(self, problem: Problem, warm: Guess | None) -> tuple[State, Request]:
        state = first_state(problem, warm)
        memory = fresh_memory(problem, state, jnp.array(False) if warm is None else warm.is_warm)
        return _ask_about(problem, state._replace(memory=memory))

    def examine(self, problem: Problem, state: State, answer: Answer) -> tuple[Search, Request]:
        model, state = linearize(problem, state, _weights(problem, state), answer)
        course = set_course(problem, state, model)
        state, stepping = course.state, course.state.running & ~course.jump
        step, trial = only_if(stepping, lambda: self._plan(problem, course, model))
        search = Search(state, course.jump, step, trial)
        request = _ask_to_try(problem, search, stepping & (state.memory.phase != Phase.MASK))
        if problem.rough is None:
            return search, request
        probe = Probe.first(problem.rough & is_probed(state.verdict) & model.finite)
        probing = ask(probe.pending, Order.VALUES, probe.point(problem, state))
        return search._replace(model=model, probe=probe), choose(state.running, request, probing)

    def weigh(self, problem: Problem, search: Search, answer: Answer) -> tuple[Search, Request]:
        state = search.state._replace(
            counts=search.state.counts.plus(evaluations=answer.evaluations)
        )

        def search_on() -> tuple[Trial, Any, Request]:
            aimed, move = search.step.aimed(state), search.step.move
            trial = next_trial(problem, aimed, move, search.trial, answer.values, self.kink_rows)
            return (
                trial,
                search.probe,
                _ask_to_try(problem, search._replace(trial=trial), trial.pending),
            )

        def probe_on() -> tuple[Trial, Any, Request]:
            probe = next_probe(problem, state, search.model, search.probe, answer.values)
            request = ask(probe.pending, Order.VALUES, probe.point(problem, state))
            return search.trial, probe, request

        smooth = problem.rough is None
        trial, probe, request = (
            search_on() if smooth else lax.cond(state.running, search_on, probe_on)
        )
        return search._replace(state=state, trial=trial, probe=probe), request

    def advance(self, problem: Problem, search: Search) -> tuple[State, Request]:
        state, jump, step, trial, _, probe = search
        bent = jnp.maximum(state.memory.bent, step.shift)
        memory = state.memory._replace(
            shift=step.shift,
            bent=bent,
            softness=step.move.softness,
            ridged=state.memory.ridged | step.ridged,
        )
        stepped = state._replace(memory=memory)
        branches = [
            lambda: state,
            lambda: _go_inside(problem, state),
            lambda: mask.take_mask_step(problem, stepped, step.move),
            lambda: take_barrier_step(problem, stepped, step.move, step.aim, trial),
        ]
        branch = jnp.where(jump, 1, jnp.where(memory.phase == Phase.MASK, 2, 3))
        new = lax.switch(jnp.where(state.running, branch, 0), branches)
        new = new._replace(counts=new.counts.plus(steps=state.running.astype(jnp.int32)))
        goes_on = new.running & ~rival.is_hopeless(new)
        new = lax.cond(goes_on, lambda: new, lambda: _end(problem, new, probe))
        return _ask_about(problem, new)

    def _plan(self, problem: Problem, course: Course, model: Model) -> tuple[Step, Trial]:
        state, memory = course.state, course.state.memory
        on_mask, worth = memory.phase == Phase.MASK, memory.scales.worth
        springs = choose(
            on_mask,
            mask.mask_springs(problem, state, model),
            barrier_springs(problem, model, memory),
        )
        shift = jnp.where(on_mask, 0, _first_shift(memory, course.error))
        find_move, shift = factor_newton(self.frontal, model, memory, springs, shift)
        careful = _needs_care(state)
        predicts = ~on_mask & (memory.credit > 0) & jnp.any(memory.inside.nearness > 0)

        def one_solve(carry: tuple[Array, Aim, Move]) -> tuple[Array, Aim, Move]:
            left, aim, _ = carry
            move = find_move(course.force, pull(memory, aim), careful)
            aim = lax.cond(
                left > 1,
                lambda: correct_aim(memory, move, course.error, shift),
                lambda: aim,
            )
            return left - 1, aim, move

        aim = aim_at(memory.inside, jnp.where(on_mask | predicts, 0, memory.inside.barrier), worth)
        start = 1 + predicts.astype(jnp.int32), aim, Move(springs.gaps, springs.gaps, shift)
        _, aim, move = lax.while_loop(lambda carry: carry[0] > 0, one_solve, start)
        step = Step(move, aim, shift, rival.shows_a_ridge(memory, model, aim.barrier, shift))
        return step, first_trial(problem, step.aimed(state), model, move, self.kink_rows)


def _first_shift(memory: Memory, error: Array) -> Array:
    guard = jnp.minimum(memory.bent, _GUARD) * jnp.minimum(_GUARD_PER_ERROR * error, 1)
    shift = jnp.maximum(
        memory.shift / memory.shift_factor, jnp.where(memory.share < _CUT, guard, 0)
    )
    return jnp.where(shift < _LEAST_SHIFT, 0, shift)


def _needs_care(state: State) -> Array:
    memory: Memory = state.memory
    troubled = (memory.troubles + memory.finish.failures > 0) | (
        state.counts.steps > _CAREFREE_STEPS
    )
    return troubled | (len(state.side) > _CAREFREE_ROWS or state.x.dtype == jnp.float32)


def _weights(problem: Problem, state: State) -> Array:
    weights = lagrangian_weights(problem, state.multipliers)
    return join(jnp.where(state.memory.phase == Phase.RESTORE, 0, weights[:1]), weights[1:])


def _ask_about(problem: Problem, state: State) -> tuple[State, Request]:
    details = state.units.probe, _weights(problem, state)
    return state, ask(state.running, Order.CURVATURE, state.x, *details)


def _ask_to_try(problem: Problem, search: Search, wanted: Array) -> Request:
    heights = reach(problem, search.state.memory.inside, search.step.move, search.trial.share)
    return ask(wanted, Order.VALUES, heights[: problem.size])


def _go_inside(problem: Problem, state: State) -> State:
    memory: Memory = state.memory
    return state._replace(
        x=memory.inside.heights[: problem.size], multipliers=memory.inside.multipliers
    )


def _end(problem: Problem, state: State, probe: Probe | None) -> State:
    """The final state, or else the start of a second path."""
    if probe is not None:
        state = state._replace(
            verdict=verdict_after_probe(state.verdict, probe.falls, probe.kinked)
        )
    prices = rightly_signed(problem, state.side, state.multipliers)
    state = state._replace(multipliers=jnp.where(state.memory.phase == Phase.RESTORE, 0, prices))
    # The incumbent may have been judged by the wider allowances of an earlier point.
    widest = jnp.where(problem.nonlinear, tolerances(prices).violation, 0).astype(prices.dtype)
    end = settle(problem, state, jnp.maximum(state.memory.scales.allowance, widest))
    return lax.cond(
        rival.wants_a_rival(problem, end),
        lambda: rival.start_rival(problem, end),
        lambda: rival.lower_end(problem, end),
    )
