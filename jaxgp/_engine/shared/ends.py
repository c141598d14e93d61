"""How every method begins and ends."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import finite_or_zero, first, first_that_holds, largest
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Counts, Guess, Incumbent, State, Units
from jaxgp._engine.shared.units import initial_units
from jaxgp._status import Verdict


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
    history: Any = None
    fit: Any = None


class Ending(NamedTuple):
    """How an attempt ended."""

    x: Array
    values: Array
    side: Array
    multipliers: Array
    optimality: Array
    verdict: Array
    steps: Array

    @classmethod
    def of(cls, state: State) -> "Ending":
        return cls._make([*(getattr(state, name) for name in cls._fields[:-1]), state.counts.steps])

    def restore(self, state: State) -> State:
        fields = self._asdict()
        return state._replace(counts=state.counts._replace(steps=fields.pop("steps")), **fields)


def cold_guess(problem: Problem) -> Guess:
    """`x0`, mirrored in any bound that it is beyond: on the bound, many a model is singular."""
    lower, upper = problem.bounds
    nearest = jnp.clip(problem.x0, lower, upper)
    half = (upper - lower) / 2
    x = nearest + jnp.clip(nearest - problem.x0, -half, half)
    return Guess(
        x, problem.equality.astype(jnp.int32), jnp.zeros_like(problem.lower), jnp.array(False)
    )


def first_state(problem: Problem, warm: Guess | None) -> State:
    """The state before any evaluation, with no memory yet. Unusable input has its verdict."""
    guess = cold_guess(problem) if warm is None else warm
    x = jnp.clip(guess.x, *problem.bounds)
    bad_limits, bad_matrix = _invalid_rows(problem)
    verdict = first_that_holds(
        (~jnp.all(jnp.isfinite(problem.x0)), Verdict.INVALID_START),
        (jnp.any(bad_limits), Verdict.INVALID_LIMITS),
        (jnp.any(bad_matrix), Verdict.INVALID_MATRIX),
        (~(problem.tol > 0), Verdict.INVALID_TOL),
        otherwise=Verdict.RUNNING,
    )
    values = jnp.full(1 + len(problem.lower) - problem.linear_count, jnp.nan, x.dtype)
    return State(
        x=x,
        values=values,
        side=guess.side,
        multipliers=guess.multipliers,
        optimality=jnp.full((), jnp.nan, x.dtype),
        verdict=verdict,
        units=initial_units(problem, x),
        counts=Counts(jnp.int32(0), jnp.int32(0), jnp.int32(0)),
        incumbent=Incumbent(x, values, jnp.full((), jnp.inf, x.dtype)),
        memory=None,
    )


def conclude(problem: Problem, state: State) -> Outcome:
    excess = jnp.abs(problem.excess(problem.rows(state.x, state.values)))
    bad_limits, bad_matrix = _invalid_rows(problem)
    invalid = jnp.where(jnp.any(bad_limits), bad_limits, bad_matrix)
    worst = finite_or_zero(excess) == largest(finite_or_zero(excess))
    return Outcome(
        x=state.x,
        value=state.values[0],
        multipliers=state.multipliers,
        side=state.side,
        violation=largest(excess),
        optimality=state.optimality,
        verdict=state.verdict,
        culprit=first(jnp.where(jnp.any(invalid), invalid, worst)),
        units=state.units,
        counts=state.counts,
    )


def _invalid_rows(problem: Problem) -> tuple[Array, Array]:
    """The rows whose limits are unusable, and those whose coefficients are."""
    lower, upper = problem.lower, problem.upper
    bad_limits = ~((lower <= upper) & (lower < jnp.inf) & (upper > -jnp.inf))
    bad_matrix = ~jnp.all(jnp.isfinite(problem.matrix), axis=1)
    return bad_limits, jnp.pad(bad_matrix, (problem.size, len(lower) - problem.linear_count))
