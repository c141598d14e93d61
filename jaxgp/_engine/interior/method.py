"""The interior method's steps, as the supervisor calls them."""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.ldl import Ldl
from jaxgp._base.arrays import choose, first_that_holds, join, only_if
from jaxgp._engine.interior.advance import take_barrier_step
from jaxgp._engine.interior.barrier import (
    Centring,
    barrier_conditions,
    centre_at,
    correct_centring,
    multiplier_estimate,
    reach,
)
from jaxgp._engine.interior.course import find_stop, set_course
from jaxgp._engine.interior.crossover import crossover_conditions, take_crossover_step
from jaxgp._engine.interior.finish import make_claim, review_crossover
from jaxgp._engine.interior.line_filter import Trial, first_trial, next_trial
from jaxgp._engine.interior.mehrotra import equilibrated, take_affine_step, unless_diverged
from jaxgp._engine.interior.memory import Course, InteriorMemory, Phase
from jaxgp._engine.interior.newton import Move, factor_newton, first_correction
from jaxgp._engine.interior.start import first_memory
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Claim, Order, Request, ask
from jaxgp._engine.shared.state import Restart, State
from jaxgp._status import Route

_CAREFREE_STEPS = 12
_CAREFREE_ROWS = 2000
"""In float64, a smaller system is solved well enough without refinement until there is trouble."""
_ROUNDED_INERTIA = 1e-3
"""A smaller correction may be due to rounding, and does not show that a program is not convex."""


class Step(NamedTuple):
    move: Move
    centring: Centring
    correction: Array

    def with_barrier(self, state: State[InteriorMemory]) -> State[InteriorMemory]:
        """The state, with the barrier that this step is for."""
        iterate = state.memory.iterate._replace(barrier=self.centring.barrier)
        return state._replace(memory=state.memory._replace(iterate=iterate))


class InteriorView(NamedTuple):
    model: Model
    antigradient: Array
    error: Array
    entering: Array
    """Whether the last step was on the central path."""


class FilterSearch(NamedTuple):
    state: State[InteriorMemory]
    jump: Array
    """Whether to go straight to `memory.iterate`, with no Newton step."""
    step: Step
    trial: Trial


@dataclass(frozen=True)
class Interior:
    ldl: Ldl
    quadratic: bool
    """Whether the rows are linear, and the objective is of the second degree at most."""

    route = Route.INTERIOR
    trial_orders = (Order.VALUES,)

    def step_work(self, problem: Problem) -> int:
        return self.ldl.work + 1000 * len(problem.lower)

    def start(
        self, problem: Problem, state: State, warm: Array, restart: Restart
    ) -> State[InteriorMemory]:
        state = state._replace(x=jnp.clip(state.x + restart.displacement, *problem.bounds))
        return state._replace(
            memory=first_memory(problem, state, warm, restart.cautious, self.quadratic)
        )

    def request(self, problem: Problem, state: State[InteriorMemory]) -> Request:
        weights = lagrangian_weights(problem, state.multipliers)
        own = jnp.where(state.memory.phase == Phase.RESTORE, 0, weights[:1])
        return Request(Order.HESSIAN, state.x, state.units.secant_scale, join(own, weights[1:]))

    def assess(
        self, problem: Problem, state: State[InteriorMemory], model: Model
    ) -> tuple[State[InteriorMemory], InteriorView, Claim]:
        entering = state.memory.phase != Phase.CROSSOVER
        state = equilibrated(state, model) if self.quadratic else state
        state, antigradient, error = set_course(problem, state, model)
        state = state._replace(stop=find_stop(state, model))
        claim = make_claim(problem, state, model)._replace(exact=self.quadratic)
        return state, InteriorView(model, antigradient, error, entering), claim

    def plan(
        self,
        problem: Problem,
        state: State[InteriorMemory],
        view: InteriorView,
        newton: Array,
        wanted: Array,
    ) -> tuple[FilterSearch, Request]:
        model, antigradient, error, entering = view
        state, antigradient, jump = lax.cond(
            wanted & (state.memory.phase == Phase.CROSSOVER),
            lambda: review_crossover(problem, state, model, entering),
            lambda: (state, antigradient, state.memory.phase == Phase.BEGIN),
        )
        stepping = wanted & ~jump
        step, trial = only_if(
            stepping, lambda: self._plan(problem, Course(state, antigradient, error), model)
        )
        search = FilterSearch(state, jump, step, trial)
        return search, _ask_to_try(problem, search, stepping & state.memory.on_path)

    def test_trial(
        self, problem: Problem, search: FilterSearch, answer: Answer
    ) -> tuple[FilterSearch, Request]:
        with_barrier, move = search.step.with_barrier(search.state), search.step.move
        search = search._replace(
            trial=next_trial(problem, with_barrier, move, search.trial, answer.values)
        )
        return search, _ask_to_try(problem, search, search.trial.pending)

    def advance(self, problem: Problem, search: FilterSearch) -> State[InteriorMemory]:
        state, jump, step, trial = search
        old, corrected = state.memory, step.correction > 0
        memory = old._replace(
            correction=step.correction,
            last_correction=jnp.where(corrected, step.correction, old.last_correction),
            regularization=step.move.regularization,
            convex=old.convex & (step.correction < _ROUNDED_INERTIA),
        )
        stepped = state._replace(memory=memory)
        branches = [
            lambda: _go_inside(problem, state),
            lambda: take_barrier_step(problem, stepped, step.move, step.centring, trial),
            lambda: take_crossover_step(problem, stepped, step.move),
            *[lambda: take_affine_step(problem, stepped, step.move.slacks)] * self.quadratic,
        ]
        which = first_that_holds(
            (jump, 0), (old.on_path, 1), (old.phase == Phase.CROSSOVER, 2), otherwise=3
        )
        new = lax.switch(which, branches)
        if self.quadratic:
            new = unless_diverged(problem, new, old.convex)
        return new._replace(counts=new.counts.plus(steps=1))

    def _plan(self, problem: Problem, course: Course, model: Model) -> tuple[Step, Trial]:
        """One factorization; the affine move, if the step chooses its barrier; and the move."""
        state, memory = course.state, course.state.memory
        in_crossover, objective = memory.phase == Phase.CROSSOVER, memory.scales.objective
        conditions = choose(
            in_crossover,
            crossover_conditions(problem, state, model),
            barrier_conditions(problem, model, memory),
        )
        correction = jnp.where(in_crossover, 0, first_correction(memory))
        find_move, correction = factor_newton(self.ldl, model, memory, conditions, correction)
        careful = _needs_care(state)
        predicts = (
            memory.on_path & (memory.credit > 0) & jnp.any(memory.iterate.inverse_distances > 0)
        )

        def one_solve(carry: tuple[Array, Centring, Move]) -> tuple[Array, Centring, Move]:
            left, centring, _ = carry
            move = find_move(course.antigradient, multiplier_estimate(memory, centring), careful)
            centring = lax.cond(
                left > 1,
                lambda: correct_centring(memory, move, course.error, correction),
                lambda: centring,
            )
            return left - 1, centring, move

        centring = centre_at(
            memory.iterate,
            jnp.where(memory.on_path & ~predicts, memory.iterate.barrier, 0),
            objective,
        )
        start = (
            1 + predicts.astype(jnp.int32),
            centring,
            Move(conditions.gaps, conditions.gaps, memory.regularization),
        )
        _, centring, move = lax.while_loop(lambda carry: carry[0] > 0, one_solve, start)
        step = Step(move, centring, correction)
        return step, first_trial(problem, step.with_barrier(state), model, move)


def _needs_care(state: State[InteriorMemory]) -> Array:
    """Whether to refine the solves."""
    memory = state.memory
    troubled = (memory.troubles + memory.crossover.failures > 0) | (
        state.counts.steps > _CAREFREE_STEPS
    )
    return (
        troubled
        | memory.convex
        | (len(state.side) > _CAREFREE_ROWS or state.x.dtype == jnp.float32)
    )


def _ask_to_try(problem: Problem, search: FilterSearch, wanted: Array) -> Request:
    slacks = reach(problem, search.state.memory.iterate, search.step.move, search.trial.step_length)
    return ask(wanted, Order.VALUES, slacks[: problem.size])


def _go_inside(problem: Problem, state: State[InteriorMemory]) -> State[InteriorMemory]:
    memory = state.memory
    return state._replace(
        x=memory.iterate.slacks[: problem.size], multipliers=memory.iterate.multipliers
    )
