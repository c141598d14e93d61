"""Going on to another route after a failure, and keeping the better result."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import choose, is_among
from jaxgp._base.numbers import can_run_now, holds_anywhere, is_traced
from jaxgp._base.tolerances import tolerances
from jaxgp._result import History, Result
from jaxgp._solve.routes import Alternative, Setup
from jaxgp._status import Route, Stamp, Status, Verdict
from jaxgp._supervisor.incumbent import MATERIAL
from jaxgp._supervisor.table import rerouted

Attempt = Callable[[Setup, Any, Result | None], Result]
"""Solves by one route within so many steps, from an earlier result's point if one is given."""


def reroute(
    result: Result,
    first: Setup,
    alternatives: Iterable[Alternative],
    attempt: Attempt,
    steps_left: Callable[[Result, Route], Any],
    retry: bool,
) -> Result:
    """Where the endings can be seen, a route is compiled only if some instance needs it.

    Under `jit` they cannot, and every route would be. So only a few are tried there.
    """
    fit, sign = first.oracle.is_fit, first.flat.layout.sign
    for alternative in alternatives:
        stamp = np.asarray(result._verdict) if can_run_now(result._verdict) else result._verdict
        verdict = Stamp.unpack(stamp).verdict
        wanted = is_among(verdict, rerouted(first.engine.route))
        wanted &= (verdict != Verdict.LOCALLY_INFEASIBLE) | alternative.if_infeasible
        wanted &= steps_left(result, alternative.route) > 0
        needed = holds_anywhere(wanted)
        if needed is False:
            break
        # What a fit keeps for its covariance differs by route, so a batch of them cannot be mixed.
        if not retry or (fit and is_traced(wanted)) or not (needed or alternative.under_jit):
            if not alternative.as_written:
                untried = Stamp(0, untried=int(alternative.route)).pack()
                return replace(result, _verdict=result._verdict + untried * wanted.astype(np.int32))
        elif (setup := alternative.prepare()) is not None:
            most = jnp.where(wanted, steps_left(result, alternative.route), -1).astype(np.int32)
            other = attempt(setup, most, result if alternative.as_written else None)
            result = better(result, other, wanted, sign)
    return result


def better(old: Result, new: Result, tried: Array, sign: float, void: Any = False) -> Result:
    """An old result that is `void` gives way to any other."""
    wins, history, steps, work = _compare(*lax.stop_gradient((old, new)), tried, sign, void)
    kept = choose(wins, new, old) if is_traced(tried) else new if holds_anywhere(wins) else old
    return replace(kept, history=history, steps=steps, linearizations=work[0], evaluations=work[1])


@jax.jit
def _compare(old: Result, new: Result, tried: Array, sign: float, void: Any) -> tuple[Any, ...]:
    """A success wins unless the failure's point is as feasible and lower. A failure wins only with
    a feasible point that is better, and so does one success over another."""
    limits = tolerances(old.fun)
    gain, margin = sign * (old.fun - new.fun), limits.optimality * (MATERIAL * jnp.abs(new.fun) + 1)
    outdone = (old.violation <= new.violation) & (gain < -margin)
    improves = (new.violation <= limits.violation) & (
        (gain > margin) | (old.status == int(Status.INFEASIBLE))
    )
    wins = tried & (
        (new.success & ~outdone & ~old.success)
        | (new.status == int(Status.UNBOUNDED))
        | improves
        | void
    )
    history = old.history and choose(wins, _joined(old, new), old.history)
    work = old.linearizations + new.linearizations, old.evaluations + new.evaluations
    return wins, history, old.steps + jnp.where(wins, new.steps, 0), work


def _joined(old: Result, new: Result) -> History:
    """One history after the other. If they do not both fit, the first is cut short."""
    assert old.history is not None

    def joined(first: Array, second: Array) -> Array:
        rows = jnp.arange(len(first), dtype=jnp.int32)
        start = jnp.clip(len(rows) - 1 - new.steps, 0, old.steps)
        return jax.vmap(choose)(rows > start, second[jnp.maximum(rows - start, 0)], first)

    return jax.tree.map(joined, old.history, new.history)
