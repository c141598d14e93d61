"""The checks on the user's own problem, after the certificate has passed the smooth one."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.closures import staged
from jaxgp._backend.steps import now_or_staged
from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import is_among, largest, only_if
from jaxgp._base.numbers import holds_anywhere
from jaxgp._drivers.watch import ending_at
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._sensitivity.implicit import with_verdict
from jaxgp._solve import sampling
from jaxgp._solve.agreement import with_own_values
from jaxgp._solve.attempt import Attempt
from jaxgp._solve.plan import Plan
from jaxgp._status import MEANINGS, Cause, Status, Verdict

_STUCK = [v for v, meant in MEANINGS.items() if meant.status in (Status.MAX_STEPS, Status.STALLED)]


def certify(plan: Plan, attempt: Attempt, problem: Problem, outcome: Outcome) -> Outcome:
    """An attempt's outcome, once the untouched program and the pieces have had their say."""
    own, kinks, none = attempt.reformulation, plan.kinks, np.int32(0)
    if own.replaces or own.flat.functions is not own.flat.untouched:
        bare = problem, own.flat.untouched, outcome._replace(fit=None)
        found = now_or_staged(_in_own_terms, *lax.stop_gradient(bare))
        value = _with_slope_of(outcome.value, found.pop("value"))
        verdict = found.pop("verdict")
        outcome = with_verdict(outcome._replace(value=value, **found), verdict)
    if (
        kinks.examined
        and own is not kinks.piecewise
        and holds_anywhere(outcome.success) is not False
    ):
        assert kinks.piecewise is not None
        on_kink = Verdict.UNPROVED if plan.settings.retry else Verdict.ON_KINK
        flat = plan.flat.problem._replace(tol=problem.tol)
        outcome = with_verdict(outcome, kinks.piecewise.examine(flat, outcome, on_kink))
    return outcome._replace(cause=none if outcome.cause is None else outcome.cause, untried=none)


@jax.custom_jvp
def _with_slope_of(old: Array, new: Array) -> Array:
    return new


_with_slope_of.defjvp(lambda primals, tangents: (_with_slope_of(*primals), tangents[0]))


def _in_own_terms(problem: Problem, functions: Functions, outcome: Outcome) -> dict[str, Array]:
    outcome = with_own_values(problem, outcome, functions(problem.nearest(outcome.x)))
    if (history := outcome.history) is not None and len(history.x) == len(history.value):

        def judge(x: Array) -> tuple[Array, Array]:
            values = functions(problem.nearest(x))
            return values[0], largest(problem.excess(problem.rows(x, values)))

        value, violation = lax.map(judge, history.x)
        history = history._replace(value=value, violation=violation)
    outcome = outcome._replace(history=history and ending_at(history, outcome))
    names = "value", "violation", "feasible", "verdict", "culprit", "history"
    return {name: getattr(outcome, name) for name in names}


def settle(plan: Plan, problem: Problem, best: Outcome) -> Outcome:
    """The last word: on a success that may lie on a kink, and on the cause of a failure."""
    kinks = plan.kinks
    if kinks.sampled or (kinks.examined and plan.settings.retry):
        # The samples would compile an ODE solver six more times, so there the probes go first.
        dear = plan.flat.functions.program.is_adaptive and not kinks.examined
        sampled = best.kinked if dear else kinks.sampled
        suspect = (best.verdict == Verdict.UNPROVED) | (best.success & sampled)
        if (needed := holds_anywhere(suspect)) is not False:
            falls = suspect
            if needed or not dear:
                falls = _is_refuted(problem, plan.flat.functions, best, suspect)
            verdict = jnp.where(falls, Verdict.ON_KINK, Verdict.CONVERGED)
            best = with_verdict(best, jnp.where(suspect, verdict, best.verdict).astype(np.int32))
    if kinks.cause != Cause.NONE:
        by_name = kinks.cause != Cause.UNSEARCHED
        blamed = [*_STUCK, *[Verdict.NON_FINITE_START, Verdict.NON_FINITE_AHEAD] * by_name]
        blames = is_among(best.verdict, blamed) & (by_name | (best.cause == Cause.NONE))
        best = best._replace(cause=jnp.where(blames, np.int32(kinks.cause), best.cause))
        if by_name and plan.settings.max_steps is None:  # more steps are no remedy
            ran_out = best.verdict == Verdict.MAX_STEPS
            best = best._replace(
                verdict=jnp.where(ran_out, Verdict.MAX_STEPS_ON_KINK, best.verdict)
            )
    return best


def _is_refuted(problem: Problem, functions: Functions, best: Outcome, suspect: Array) -> Array:
    given = lax.stop_gradient((problem, functions, best._replace(history=None, fit=None)))
    for test in (sampling.is_on_a_kink, sampling.may_descend):
        if holds_anywhere(suspect) is not False:
            suspect = staged(lambda wanted, *own, t=test: only_if(wanted, lambda: t(*own)))(
                suspect, *given
            )
    return suspect
