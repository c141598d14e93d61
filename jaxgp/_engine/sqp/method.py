"""SQP: Lee's subproblem on a quadratic model, judged by a merit function."""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, only_if
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.proposal import Proposal
from jaxgp._engine.shared.protocol import Answer, Claim, Order, Request, ask
from jaxgp._engine.shared.quasi_newton import first_estimate, thrifty
from jaxgp._engine.shared.state import Restart, State, Stop
from jaxgp._engine.shared.units import initial_units, within_bounds
from jaxgp._engine.sqp.backtracking import (
    Path,
    Trial,
    first_trial,
    next_trial,
)
from jaxgp._engine.sqp.memory import PATIENCE, Goal, SqpMemory, fresh_memory
from jaxgp._engine.sqp.merit import Merit, make_merit
from jaxgp._engine.sqp.plan import along_newton, solve_subproblem
from jaxgp._engine.sqp.step import take_step
from jaxgp._engine.sqp.view import SqpView, curvature_weights, find_stop, look, make_claim
from jaxgp._status import Route

_FIRST_DAMPING = 0.5
"""From a poor guess, Gauss and Newton's bare steps overshoot. It fades within three steps."""


class StepSearch(NamedTuple):
    state: State[SqpMemory]
    view: SqpView
    proposal: Proposal
    merit: Merit
    consistent: Array
    """Whether the linearized constraints could be met."""
    trial: Trial
    polishing: Array

    def path(self, problem: Problem) -> Path:
        view = self.view
        return Path(problem, self.state, view.model, view.frame, self.merit, self.proposal)


@dataclass(frozen=True)
class Sqp:
    fitting: bool = False
    """Whether the objective is a sum of nonlinear squares, whose Hessian comes in two parts."""
    thrifty: bool = False
    """Whether the Hessian is from secants, and so is estimated until the end is near."""

    route = Route.PROJECTION
    trial_orders = (Order.VALUES,)

    def step_work(self, problem: Problem) -> int:
        return problem.size**2 * len(problem.lower)

    def start(
        self, problem: Problem, state: State, warm: Array, restart: Restart
    ) -> State[SqpMemory]:
        memory = fresh_memory(problem, state, restart)
        cold = ~warm & (state.counts.linearizations == 0)
        damping = jnp.where(cold, memory.damping + _FIRST_DAMPING * self.fitting, memory.damping)
        memory = memory._replace(thorough=jnp.asarray(warm), damping=damping)
        if not self.thrifty:
            return state._replace(memory=memory)
        # Under noise, what was learned of the units is void, and a start at zero gets a size of 1.
        sizes = jnp.where(problem.x0 == 0, jnp.maximum(jnp.abs(state.x), 1), state.x)
        units = choose(state.stop == Stop.NOISE, initial_units(problem, sizes), state.units)
        memory = memory._replace(thorough=warm | restart.cautious, balked=jnp.array(False))
        return state._replace(memory=memory, units=units, estimate=first_estimate(state))

    def request(self, problem: Problem, state: State[SqpMemory]) -> Request:
        last = state.counts.steps >= problem.max_steps
        thorough = state.memory.thorough | last | (not (self.fitting or self.thrifty))
        details = state.units.secant_scale, curvature_weights(problem, state), thorough
        request = Request(Order.HESSIAN, state.x, *details)
        return thrifty(state, request, state.memory.balked) if self.thrifty else request

    def assess(
        self, problem: Problem, state: State[SqpMemory], model: Model
    ) -> tuple[State[SqpMemory], SqpView, Claim]:
        view = look(problem, state, model)
        claim = make_claim(state, view, self.request(problem, state).thorough)
        stop = find_stop(problem, state, view)
        return state._replace(stop=stop, optimality=view.stationarity.optimality), view, claim

    def plan(
        self, problem: Problem, state: State[SqpMemory], view: SqpView, newton: Array, wanted: Array
    ) -> tuple[StepSearch, Request]:
        polishing = jnp.any(newton != 0)

        def begin() -> tuple[Proposal, Merit, Array, Trial]:
            proposal, consistent = lax.cond(
                polishing,
                lambda: (along_newton(state, view, newton), jnp.array(True)),
                lambda: solve_subproblem(state, view, self.fitting),
            )
            merit = make_merit(problem, state, view.model, view.frame, proposal)
            trial = first_trial(Path(problem, state, view.model, view.frame, merit, proposal))
            return proposal, merit, consistent, trial

        stepping = wanted & _is_usable(state, view)
        search = StepSearch(state, view, *only_if(stepping, begin), polishing)
        tries = stepping & (search.consistent | (state.memory.goal == Goal.PROJECT))
        return search, ask(tries, Order.VALUES, search.trial.x)

    def test_trial(
        self, problem: Problem, search: StepSearch, answer: Answer
    ) -> tuple[StepSearch, Request]:
        trial = next_trial(search.path(problem), search.trial, answer.values)
        return search._replace(trial=trial), ask(trial.pending, Order.VALUES, trial.x)

    def advance(self, problem: Problem, search: StepSearch) -> State[SqpMemory]:
        state, view = search.state, search.view
        new = lax.cond(
            _is_usable(state, view),
            lambda: take_step(search.path(problem), search.trial, search.consistent, view.settled),
            lambda: _back_off(problem, state),
        )
        old, left = state.memory, new.memory.patience
        polished = old.polished + jnp.where(search.polishing, old.patience - left, 0)
        polished = jnp.where(left == PATIENCE, 0, polished)
        return new._replace(memory=new.memory._replace(polished=polished))


def _is_usable(state: State[SqpMemory], view: SqpView) -> Array:
    return view.model.finite | (state.memory.goal == Goal.PROJECT)


def _back_off(problem: Problem, state: State[SqpMemory]) -> State[SqpMemory]:
    """Leave a point with no finite gradient: first off the bounds, then back along the step."""
    memory = state.memory
    x = jnp.where(memory.inset, (state.x + memory.previous) / 2, state.x)
    return state._replace(
        x=within_bounds(problem, state.units, x, jnp.array(True)),
        counts=state.counts.plus(steps=1),
        memory=memory._replace(inset=jnp.array(True), patience=memory.patience - 2),
    )
