"""The loop that every method runs in: check the input, start, advance, keep the history."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, finite_or_zero, first, largest
from jaxgp._engine.shared.state import Counts, Settings, State, Units
from jaxgp._engine.shared.units import initial_units
from jaxgp._problem.flat import Problem
from jaxgp._status import Verdict


class Guess(NamedTuple):
    """Where to start: a point, an active set and multipliers."""

    x: Array
    side: Array
    multipliers: Array


class Record(NamedTuple):
    """One row of the history."""

    x: Array
    value: Array
    violation: Array
    basis_size: Array


class Outcome(NamedTuple):
    x: Array
    value: Array
    multipliers: Array
    side: Array
    violation: Array
    optimality: Array
    verdict: Array
    culprit: Array
    """The row that a message should name."""
    units: Units
    counts: Counts
    history: Record | None


def cold_guess(problem: Problem) -> Guess:
    """`x0`, mirrored in any bound that it is beyond: on the bound, many a model is singular."""
    lower, upper = problem.bounds
    nearest = jnp.clip(problem.x0, lower, upper)
    half = (upper - lower) / 2
    x = nearest + jnp.clip(nearest - problem.x0, -half, half)
    return Guess(x, problem.equality.astype(jnp.int32), jnp.zeros_like(problem.lower))


def start(problem: Problem, settings: Settings, tol: Array, guess: Guess) -> State:
    x = jnp.clip(guess.x, *problem.bounds)
    bad_limits, bad_matrix = _invalid_rows(problem)
    verdict = jnp.int32(Verdict.RUNNING)
    verdict = jnp.where(tol > 0, verdict, Verdict.INVALID_TOL)
    verdict = jnp.where(jnp.any(bad_matrix), Verdict.INVALID_MATRIX, verdict)
    verdict = jnp.where(jnp.any(bad_limits), Verdict.INVALID_LIMITS, verdict)
    verdict = jnp.where(jnp.all(jnp.isfinite(problem.x0)), verdict, Verdict.INVALID_START)
    return State(
        x=x,
        values=jnp.full(1 + len(problem.lower) - problem.linear_count, jnp.nan, x.dtype),
        side=guess.side,
        multipliers=guess.multipliers,
        optimality=jnp.full((), jnp.nan, x.dtype),
        verdict=verdict,
        units=initial_units(problem, x),
        counts=Counts(jnp.int32(0), jnp.int32(0), jnp.int32(0)),
        memory=settings.iteration.remember(problem, x),
    )


class _Attempts(NamedTuple):
    state: State
    best: State
    history: Record | None
    made: Array


def solve(problem: Problem, settings: Settings, tol: Array, guess: Guess) -> Outcome:
    """Advance to a verdict. If the method asks for a second attempt, keep the better ending."""

    def advance(carry: tuple[State, Record | None]) -> tuple[State, Record | None]:
        state, history = carry
        state = settings.iteration.advance(problem, settings, tol, state)
        if history is not None:
            history = _write(history, _record(problem, state), state.counts.steps)
        return state, history

    def unfinished(carry: tuple[State, Record | None]) -> Array:
        # With the verdict alone, XLA takes it for a counter and spends minutes on a long model
        # trying to work out the number of turns.
        return _running(carry[0]) & (carry[0].counts.steps <= settings.max_steps)

    def attempt(old: _Attempts) -> _Attempts:
        end, history = lax.while_loop(unfinished, advance, (old.state, old.history))
        keep = (old.made == 0) | _better(end, old.best, tol)
        best = lax.cond(keep, lambda: end, lambda: old.best)
        best = best._replace(counts=end.counts._replace(steps=best.counts.steps))
        again = settings.iteration.second_chance(problem, end)
        return _Attempts(again, best, history, old.made + 1)

    state = start(problem, settings, tol, guess)
    history = _first_history(problem, settings, state) if settings.history else None
    attempts = _Attempts(state, state, history, jnp.int32(0))
    end = lax.while_loop(lambda now: _running(now.state) & (now.made < 2), attempt, attempts)
    return conclude(problem, end.best, end.history)


def _running(state: State) -> Array:
    return state.verdict == Verdict.RUNNING


def _better(new: State, old: State, tol: Array) -> Array:
    lower = new.values[0] < old.values[0] - tol * jnp.abs(old.values[0])
    decisive = (new.verdict == Verdict.CONVERGED) | (new.verdict == Verdict.UNBOUNDED)
    started = (old.verdict == Verdict.NON_FINITE_START) & jnp.isfinite(new.values[0])
    return started | (decisive & (lower | (old.verdict != Verdict.CONVERGED)))


def conclude(problem: Problem, state: State, history: Record | None) -> Outcome:
    last = _record(problem, state)
    excess = jnp.abs(problem.excess(problem.rows(state.x, state.values)))
    bad_limits, bad_matrix = _invalid_rows(problem)
    invalid = jnp.where(jnp.any(bad_limits), bad_limits, bad_matrix)
    worst = finite_or_zero(excess) == largest(finite_or_zero(excess))
    if history is not None:
        later = jnp.arange(len(history.value), dtype=jnp.int32) >= state.counts.steps
        history = jax.vmap(choose, (0, None, 0))(later, last, history)
    return Outcome(
        x=state.x,
        value=state.values[0],
        multipliers=state.multipliers,
        side=state.side,
        violation=last.violation,
        optimality=state.optimality,
        verdict=state.verdict,
        culprit=first(jnp.where(jnp.any(invalid), invalid, worst)),
        units=state.units,
        counts=state.counts,
        history=history,
    )


def _invalid_rows(problem: Problem) -> tuple[Array, Array]:
    """The rows whose limits are unusable, and those whose coefficients are."""
    lower, upper = problem.lower, problem.upper
    bad_limits = ~((lower <= upper) & (lower < jnp.inf) & (upper > -jnp.inf))
    bad_matrix = ~jnp.all(jnp.isfinite(problem.matrix), axis=1)
    return bad_limits, jnp.pad(bad_matrix, (problem.size, len(lower) - problem.linear_count))


def _record(problem: Problem, state: State) -> Record:
    violation = largest(problem.excess(problem.rows(state.x, state.values)))
    return Record(state.x, state.values[0], violation, jnp.sum(state.side != 0, dtype=jnp.int32))


def _first_history(problem: Problem, settings: Settings, state: State) -> Record:
    valid = state.verdict == Verdict.RUNNING
    values = lax.cond(valid, lambda: problem.functions(state.x), lambda: state.values)
    record = _record(problem, state._replace(values=values))
    return jax.tree.map(lambda a: jnp.broadcast_to(a, (settings.max_steps + 1, *a.shape)), record)


def _write(history: Record, record: Record, index: Array) -> Record:
    return jax.tree.map(
        lambda a, b: lax.dynamic_update_index_in_dim(a, b, index, 0), history, record
    )
