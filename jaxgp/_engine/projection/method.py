"""The default method: Lee's subproblem on a quadratic model, judged by a merit function."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import choose, only_if
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.projection.attempts import end_attempt
from jaxgp._engine.projection.backtracking import (
    Path,
    Trial,
    first_trial,
    next_trial,
    within_bounds,
)
from jaxgp._engine.projection.kept_curvature import (
    KeptCurvature,
    complete_curvature,
    review_curvature,
)
from jaxgp._engine.projection.memory import Goal, Memory, fresh_memory
from jaxgp._engine.projection.merit import Merit, make_merit
from jaxgp._engine.projection.plan import solve_subproblem
from jaxgp._engine.projection.probe import Probe, first_probe, next_probe
from jaxgp._engine.projection.step import take_step
from jaxgp._engine.projection.view import View, curvature_weights, judge, look
from jaxgp._engine.shared.ends import first_state
from jaxgp._engine.shared.kink_signs import is_probed
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.proposal import Proposal
from jaxgp._engine.shared.protocol import Answer, Order, Request, ask
from jaxgp._engine.shared.state import Guess, State

_FIRST_DAMPING = 0.5
"""From a rough guess, Gauss and Newton's bare steps overshoot. It fades within three steps."""


class Search(NamedTuple):
    state: State
    view: View
    proposal: Proposal
    merit: Merit
    consistent: Array
    """Whether the linearized constraints could be met."""
    trial: Trial
    probe: Probe | None

    def path(self, problem: Problem) -> Path:
        view = self.view
        return Path(problem, self.state, view.model, view.frame, self.merit, self.proposal)


@dataclass(frozen=True)
class ProjectedCg:
    fitting: bool = False
    """Whether the objective is a sum of nonlinear squares, whose curvature comes in two parts."""

    trial_orders = (Order.VALUES,)

    def step_work(self, problem: Problem) -> int:
        return problem.size**2 * len(problem.lower)

    def start(self, problem: Problem, warm: Guess | None) -> tuple[State, Request]:
        state = first_state(problem, warm)
        memory = fresh_memory(problem, state)
        is_warm = np.False_ if warm is None else warm.is_warm
        damping = jnp.where(is_warm, 0, memory.damping + _FIRST_DAMPING * self.fitting)
        kept = KeptCurvature.none(state.x) if self.fitting and len(state.values) == 1 else None
        memory = memory._replace(thorough=memory.thorough | is_warm, damping=damping, kept=kept)
        return _ask_about(problem, state._replace(memory=memory))

    def examine(self, problem: Problem, state: State, answer: Answer) -> tuple[Search, Request]:
        view, state = look(problem, *complete_curvature(state, answer))
        state = state._replace(verdict=judge(problem, state, view, self._is_rough(state, view)))
        stepping = state.running & _is_usable(state, view)

        def plan() -> tuple[Proposal, Merit, Array, Trial]:
            proposal, consistent = solve_subproblem(state, view, self.fitting)
            merit = make_merit(problem, state, view.model, view.frame, proposal)
            trial = first_trial(Path(problem, state, view.model, view.frame, merit, proposal))
            return proposal, merit, consistent, trial

        search = Search(state, view, *only_if(stepping, plan), probe=None)
        wanted = stepping & (search.consistent | (state.memory.goal == Goal.PROJECT))
        request = ask(wanted, Order.VALUES, search.trial.x)
        if problem.rough is None:
            return search, request
        suspect = problem.rough & is_probed(state.verdict)
        probe = first_probe(state, view, suspect & view.model.finite)
        probing = ask(probe.pending, Order.VALUES, probe.x)
        return search._replace(probe=probe), choose(state.running, request, probing)

    def _is_rough(self, state: State, view: View) -> Array:
        """Whether the residuals are more than rounding, and their curvature is absent or stale."""
        memory: Memory = state.memory
        vanished = state.values[0] <= tolerances(state.x).eps * state.units.objective
        unsure = memory.borrows_curvature & jnp.any(view.doubts.flat != 0)
        return self.fitting & (~memory.thorough | unsure) & ~vanished

    def weigh(self, problem: Problem, search: Search, answer: Answer) -> tuple[Search, Request]:
        def search_on() -> tuple[Trial, Probe | None, Request]:
            trial = next_trial(search.path(problem), search.trial, answer.values)
            return trial, search.probe, ask(trial.pending, Order.VALUES, trial.x)

        def probe_on(old: Probe) -> tuple[Trial, Probe | None, Request]:
            probe = next_probe(search.state, search.view, old, answer.values)
            return search.trial, probe, ask(probe.pending, Order.VALUES, probe.x)

        state, probe = search.state, search.probe
        trial, probe, request = (
            search_on()
            if probe is None
            else lax.cond(state.running, search_on, partial(probe_on, probe))
        )
        state = state._replace(counts=state.counts.plus(evaluations=answer.evaluations))
        return search._replace(state=state, trial=trial, probe=probe), request

    def advance(self, problem: Problem, search: Search) -> tuple[State, Request]:
        state, view = search.state, search.view
        branches = [
            lambda: end_attempt(problem, state, view, search.probe),
            lambda: _back_off(problem, state),
            lambda: take_step(
                search.path(problem), search.trial, search.consistent, view.proof.holds
            ),
        ]
        branch = jnp.where(state.running, jnp.where(_is_usable(state, view), 2, 1), 0)
        return _ask_about(problem, review_curvature(lax.switch(branch, branches), view.proof.holds))


def _ask_about(problem: Problem, state: State) -> tuple[State, Request]:
    details = state.units.probe, curvature_weights(problem, state), state.memory.wants_curvature
    return state, ask(state.running, Order.CURVATURE, state.x, *details)


def _is_usable(state: State, view: View) -> Array:
    return view.model.finite | (state.memory.goal == Goal.PROJECT)


def _back_off(problem: Problem, state: State) -> State:
    """Leave a point with no finite slopes: first off the bounds, then back along the step."""
    memory: Memory = state.memory
    x = jnp.where(memory.inset, (state.x + memory.previous) / 2, state.x)
    return state._replace(
        x=within_bounds(problem, state.units, x, jnp.array(True)),
        counts=state.counts.plus(steps=1),
        memory=memory._replace(inset=jnp.array(True), patience=memory.patience - 2),
    )
