"""The one loop: run each attempt where it is wanted, and keep the better outcome."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, first_that_holds, is_among
from jaxgp._base.numbers import is_traced
from jaxgp._drivers.watch import followed_by
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._reformulate.protocol import Refused
from jaxgp._solve.attempt import Attempt
from jaxgp._status import Verdict
from jaxgp._supervisor.ranking import Rank, is_better

TryOne = Callable[[Attempt, Outcome | None, Any], Outcome]
"""Takes an attempt, the best outcome so far, and where it is wanted. The first has neither."""

_VOID = Verdict.GAVE_WAY, Verdict.LEFT_BY_LANES, Verdict.LEFT_BY_QUADRATIC, Verdict.LEFT_BY_LIFT
"""These only hand the problem on, so any later ending says more."""


def run_attempts(attempts: Sequence[Attempt], try_one: TryOne) -> Outcome:
    """The first certified outcome of the attempts, or else the best point that they saw."""
    best = try_one(attempts[0], None, None)
    for attempt in attempts[1:]:
        wanted = attempt.follows(best)
        if attempt.is_made(wanted):
            with contextlib.suppress(Refused):
                best = keep_better(best, try_one(attempt, best, wanted), wanted)
        else:
            best = attempt.passed_over(best, wanted)
    return best


def keep_better(old: Outcome, new: Outcome, tried: Any) -> Outcome:
    """With the work of both, and the steps that led to it."""
    bare = (lax.stop_gradient(own._replace(fit=None)) for own in (old, new))
    wins, combined = _compare(*bare, tried)
    kept = choose(wins, new, old) if is_traced(wins) else new if wins else old
    return kept._replace(**combined)


@jax.jit
def _compare(old: Outcome, new: Outcome, tried: Array) -> tuple[Array, dict[str, Any]]:
    bought = 10 * jnp.sum(jnp.abs(new.multipliers)) * jnp.where(old.feasible, old.violation, 0)
    wins = tried & is_better(_rank(new._replace(margin=new.margin + bought)), _rank(old))
    before = jnp.where(old.verdict == Verdict.LEFT_BY_LANES, 0, old.counts.steps)
    counts = choose(tried, old.counts.plus(*new.counts), old.counts)
    steps = jnp.where(wins, before + new.counts.steps, old.counts.steps)
    names = old.cause is not None and tried & (new.cause != 0)
    return wins, {
        "counts": counts._replace(steps=steps),
        "history": old.history and choose(wins, followed_by(old.history, before, new), old.history),
        "cause": None if old.cause is None else jnp.where(names, new.cause, old.cause),
    }


def _rank(outcome: Outcome) -> Rank:
    verdict, unbounded = outcome.verdict, outcome.verdict == Verdict.UNBOUNDED
    return Rank(
        violation=first_that_holds(
            (is_among(verdict, _VOID), 2), (outcome.feasible, 0), otherwise=1
        ),
        value=jnp.where(unbounded, -jnp.inf, outcome.value),
        margin=outcome.margin,
        grade=first_that_holds((outcome.success, 2), (verdict == Verdict.UNPROVED, 1), otherwise=0),
    )
