"""The interior method's steps, as the supervisor calls them."""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.frontal import Frontal
from jaxgp._base.arrays import choose, join, only_if
from jaxgp._engine.interior import mask
from jaxgp._engine.interior.advance import take_barrier_step
from jaxgp._engine.interior.barrier import Aim, aim_at, barrier_springs, correct_aim, pull, reach
from jaxgp._engine.interior.course import find_stop, set_course
from jaxgp._engine.interior.finish import make_claim, review_mask
from jaxgp._engine.interior.line_filter import Trial, first_trial, next_trial
from jaxgp._engine.interior.memory import Course, Memory, Phase
from jaxgp._engine.interior.newton import REGULARIZATION_FACTOR, Move, factor_newton
from jaxgp._engine.interior.start import fresh_memory
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Claim, Order, Request, ask
from jaxgp._engine.shared.state import Restart, State
from jaxgp._status import Route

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
    primal_regularization: Array

    def aimed(self, state: State[Memory]) -> State[Memory]:
        """The state, with the barrier that this step is for."""
        iterate = state.memory.iterate._replace(barrier=self.aim.barrier)
        return state._replace(memory=state.memory._replace(iterate=iterate))


class View(NamedTuple):
    model: Model
    force: Array
    error: Array
    entering: Array
    """Whether the last step was on the central path."""


class FilterSearch(NamedTuple):
    state: State[Memory]
    jump: Array
    """Whether to go straight to `memory.inside`, with no Newton step."""
    step: Step
    trial: Trial


@dataclass(frozen=True)
class Interior:
    frontal: Frontal

    route = Route.INTERIOR
    trial_orders = (Order.VALUES,)

    def step_work(self, problem: Problem) -> int:
        return self.frontal.work + 1000 * len(problem.lower)

    def start(self, problem: Problem, state: State, warm: Array, restart: Restart) -> State[Memory]:
        state = state._replace(x=jnp.clip(state.x + restart.displacement, *problem.bounds))
        return state._replace(memory=fresh_memory(problem, state, warm, restart.cautious))

    def request(self, problem: Problem, state: State[Memory]) -> Request:
        weights = lagrangian_weights(problem, state.multipliers)
        own = jnp.where(state.memory.phase == Phase.RESTORE, 0, weights[:1])
        return Request(Order.HESSIAN, state.x, state.units.secant_scale, join(own, weights[1:]))

    def assess(
        self, problem: Problem, state: State[Memory], model: Model
    ) -> tuple[State[Memory], View, Claim]:
        entering = state.memory.phase != Phase.MASK
        state, force, error = set_course(problem, state, model)
        state = state._replace(stop=find_stop(state, model))
        return state, View(model, force, error, entering), make_claim(problem, state, model)

    def plan(
        self, problem: Problem, state: State[Memory], view: View, newton: Array, wanted: Array
    ) -> tuple[FilterSearch, Request]:
        model, force, error, entering = view
        state, force, jump = lax.cond(
            wanted & (state.memory.phase == Phase.MASK),
            lambda: review_mask(problem, state, model, entering),
            lambda: (state, force, state.memory.phase == Phase.BEGIN),
        )
        stepping = wanted & ~jump
        step, trial = only_if(
            stepping, lambda: self._plan(problem, Course(state, force, error), model)
        )
        search = FilterSearch(state, jump, step, trial)
        return search, _ask_to_try(problem, search, stepping & (state.memory.phase != Phase.MASK))

    def weigh(
        self, problem: Problem, search: FilterSearch, answer: Answer
    ) -> tuple[FilterSearch, Request]:
        aimed, move = search.step.aimed(search.state), search.step.move
        search = search._replace(
            trial=next_trial(problem, aimed, move, search.trial, answer.values)
        )
        return search, _ask_to_try(problem, search, search.trial.pending)

    def advance(self, problem: Problem, search: FilterSearch) -> State[Memory]:
        state, jump, step, trial = search
        bent = jnp.maximum(state.memory.bent, step.primal_regularization)
        memory = state.memory._replace(
            primal_regularization=step.primal_regularization,
            bent=bent,
            dual_regularization=step.move.dual_regularization,
        )
        stepped = state._replace(memory=memory)
        branches = [
            lambda: _go_inside(problem, state),
            lambda: mask.take_mask_step(problem, stepped, step.move),
            lambda: take_barrier_step(problem, stepped, step.move, step.aim, trial),
        ]
        new = lax.switch(jnp.where(jump, 0, jnp.where(memory.phase == Phase.MASK, 1, 2)), branches)
        return new._replace(counts=new.counts.plus(steps=1))

    def _plan(self, problem: Problem, course: Course, model: Model) -> tuple[Step, Trial]:
        state, memory = course.state, course.state.memory
        on_mask, objective = memory.phase == Phase.MASK, memory.scales.objective
        springs = choose(
            on_mask,
            mask.mask_springs(problem, state, model),
            barrier_springs(problem, model, memory),
        )
        primal_regularization = jnp.where(on_mask, 0, _first_shift(memory, course.error))
        find_move, primal_regularization = factor_newton(
            self.frontal, model, memory, springs, primal_regularization
        )
        careful = _needs_care(state)
        predicts = ~on_mask & (memory.credit > 0) & jnp.any(memory.iterate.inverse_distances > 0)

        def one_solve(carry: tuple[Array, Aim, Move]) -> tuple[Array, Aim, Move]:
            left, aim, _ = carry
            move = find_move(course.force, pull(memory, aim), careful)
            aim = lax.cond(
                left > 1,
                lambda: correct_aim(memory, move, course.error, primal_regularization),
                lambda: aim,
            )
            return left - 1, aim, move

        aim = aim_at(
            memory.iterate, jnp.where(on_mask | predicts, 0, memory.iterate.barrier), objective
        )
        start = (
            1 + predicts.astype(jnp.int32),
            aim,
            Move(springs.gaps, springs.gaps, primal_regularization),
        )
        _, aim, move = lax.while_loop(lambda carry: carry[0] > 0, one_solve, start)
        step = Step(move, aim, primal_regularization)
        return step, first_trial(problem, step.aimed(state), model, move)


def _first_shift(memory: Memory, error: Array) -> Array:
    guard = jnp.minimum(memory.bent, _GUARD) * jnp.minimum(_GUARD_PER_ERROR * error, 1)
    primal_regularization = jnp.maximum(
        memory.primal_regularization / REGULARIZATION_FACTOR,
        jnp.where(memory.share < _CUT, guard, 0),
    )
    return jnp.where(primal_regularization < _LEAST_SHIFT, 0, primal_regularization)


def _needs_care(state: State[Memory]) -> Array:
    memory = state.memory
    troubled = (memory.troubles + memory.finish.failures > 0) | (
        state.counts.steps > _CAREFREE_STEPS
    )
    return troubled | (len(state.side) > _CAREFREE_ROWS or state.x.dtype == jnp.float32)


def _ask_to_try(problem: Problem, search: FilterSearch, wanted: Array) -> Request:
    slacks = reach(problem, search.state.memory.iterate, search.step.move, search.trial.share)
    return ask(wanted, Order.VALUES, slacks[: problem.size])


def _go_inside(problem: Problem, state: State[Memory]) -> State[Memory]:
    memory = state.memory
    return state._replace(
        x=memory.iterate.slacks[: problem.size], multipliers=memory.iterate.multipliers
    )
