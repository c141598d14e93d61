"""Carrying out a plan: each attempt's reformulation around its engine, and then the checks."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxgp._base.either import namespace
from jaxgp._base.numbers import can_run_now, is_traced
from jaxgp._drivers.watch import Watch
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Guess
from jaxgp._problem.collectives import copies_differ
from jaxgp._reformulate.protocol import Smooth
from jaxgp._sensitivity.implicit import with_verdict
from jaxgp._solve.attempt import Attempt
from jaxgp._solve.certify import certify, settle
from jaxgp._solve.conflict import with_conflict
from jaxgp._solve.job import run_engines
from jaxgp._solve.loop import run_attempts
from jaxgp._solve.plan import Plan
from jaxgp._solve.routes import set_up
from jaxgp._status import Cause, Verdict

_NEVER = np.int32(2**31 - 1)
"""More steps than any attempt has."""


def solve(plan: Plan, tol: np.ndarray, warm: Guess | None, watch: Watch, spent: Any = 0) -> Outcome:
    """The outcome, in the flat problem's own variables and rows, with so many steps `spent`."""
    if plan.attempts[0].plan is not None:
        return run_attempts(plan.attempts, partial(_whole_plan, plan, tol, warm, watch))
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
        problem = _limited(problem, attempt, best, wanted, spent)
        found = attempt.reformulation.solve(problem, best if attempt.from_best else warm, iterate)
        return certify(plan, attempt, problem, found)

    best = run_attempts([together[-1], *plan.attempts[len(together) :]], try_one)
    if differ is not None:
        best = best._replace(verdict=jnp.where(differ, Verdict.COPIES_DIFFER, best.verdict))
    best = with_conflict(plan.flat, plan.settings.exact, best)
    return settle(plan, plan.flat.problem._replace(tol=tol), best)


def _whole_plan(
    plan: Plan,
    tol: Any,
    warm: Guess | None,
    watch: Watch,
    attempt: Attempt,
    best: Outcome | None,
    wanted: Any,
) -> Outcome:
    """That of the lifted problem, or after it that of the stated one."""
    problem, own = plan.flat.problem._replace(tol=tol), attempt.reformulation
    if best is not None:
        left = _limited(problem, attempt, best, wanted, 0).max_steps
        spent = namespace(left).where(left < 0, _NEVER, attempt.steps - left)
        return solve(attempt.plan, tol, warm, watch, spent)
    inner = solve(attempt.plan, tol, own.guess(attempt.plan.flat.problem, warm), watch)
    found, sound = own.recover(problem, inner)
    found = certify(plan, attempt, problem, found)
    stands = (found.success & sound) | (
        (found.verdict == Verdict.LINEAR_CONFLICT) & own.is_relaxation
    )
    stands |= found.counts.steps >= (_NEVER if plan.settings.max_steps is None else attempt.steps)
    verdict = jnp.where(stands & (sound | ~found.success), found.verdict, Verdict.LEFT_BY_LIFT)
    return with_verdict(found._replace(cause=jnp.int32(Cause.NONE)), verdict.astype(np.int32))


def _limited(
    problem: Problem, attempt: Attempt, best: Outcome | None, wanted: jnp.ndarray, spent: Any
) -> Problem:
    """An instance that is not wanted is given no steps, not even a first look."""
    if attempt.budget is not None:
        problem = problem._replace(budget=np.int32(min(attempt.budget, problem.budget)))
    xp = np if not is_traced(spent) and (best is None or can_run_now(wanted)) else jnp
    left = attempt.steps if best is None else xp.where(wanted, attempt.steps_left(best), 0)
    unwanted = left < spent if best is None else ~xp.asarray(wanted) | (left < spent)
    return problem._replace(max_steps=xp.where(unwanted, -1, left - spent).astype(np.int32))
