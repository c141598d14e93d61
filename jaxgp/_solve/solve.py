"""Carrying out a plan: each attempt's reformulation around its engine, and then the checks."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np

from jaxgp._base.numbers import can_run_now
from jaxgp._drivers.watch import Watch
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Guess
from jaxgp._problem.collectives import copies_differ
from jaxgp._reformulate.protocol import Smooth
from jaxgp._solve.attempt import Attempt
from jaxgp._solve.certify import certify, settle
from jaxgp._solve.conflict import with_conflict
from jaxgp._solve.job import run_engines
from jaxgp._solve.loop import run_attempts
from jaxgp._solve.plan import Plan
from jaxgp._solve.routes import set_up
from jaxgp._status import Verdict


def solve(plan: Plan, tol: np.ndarray, warm: Guess | None, watch: Watch) -> Outcome:
    """The outcome, in the flat problem's own variables and rows."""
    # The attempts on the first smooth problem run as one job, which is differentiated only once.
    together = [attempt for attempt in plan.attempts if attempt.setup is not None]
    differ = copies_differ(plan.flat.problem, plan.flat.untouched)

    def try_one(attempt: Attempt, best: Outcome | None, wanted: jnp.ndarray) -> Outcome:
        engines: Sequence[Attempt] = together if best is None else [attempt]

        def iterate(
            smooth: Smooth, problem: Problem, guess: Guess | None, quiet: bool = False
        ) -> Outcome:
            setup = attempt.setup or set_up(attempt.route, smooth, plan.settings)
            own = Watch() if quiet else watch
            return run_engines(engines, setup, plan.settings.retry, own, problem, guess)

        problem = attempt.reformulation.flat.problem._replace(tol=tol)
        if differ is not None:
            problem = problem._replace(x0=jnp.where(differ, jnp.nan, problem.x0))
        problem = _limited(problem, attempt, best, wanted)
        found = attempt.reformulation.solve(problem, best if attempt.from_best else warm, iterate)
        return certify(plan, attempt, problem, found)

    best = run_attempts([together[-1], *plan.attempts[len(together) :]], try_one)
    if differ is not None:
        best = best._replace(verdict=jnp.where(differ, Verdict.COPIES_DIFFER, best.verdict))
    problem = plan.flat.problem._replace(tol=tol)
    best = with_conflict(problem, plan.flat.functions, plan.settings.exact, best)
    return settle(plan, problem, best)


def _limited(
    problem: Problem, attempt: Attempt, best: Outcome | None, wanted: jnp.ndarray
) -> Problem:
    """An instance that is not wanted is given no steps, not even a first look."""
    if attempt.budget is not None:
        problem = problem._replace(budget=np.int32(min(attempt.budget, problem.budget)))
    if best is None:
        return problem._replace(max_steps=np.int32(attempt.steps))
    xp = np if can_run_now(wanted) else jnp
    return problem._replace(
        max_steps=xp.where(wanted, attempt.steps_left(best), -1).astype(np.int32)
    )
