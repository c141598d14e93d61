"""The record of a solve's attempts: which ending to keep, and what is returned for it."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, finite_or_zero, first, first_that_holds, is_among, largest
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State, Units
from jaxgp._status import Route, Verdict
from jaxgp._supervisor.incumbent import MATERIAL, Incumbent
from jaxgp._supervisor.table import DEGENERATE

CERTIFIED = Verdict.CONVERGED, DEGENERATE
_MINIMAL = *CERTIFIED, Verdict.UNCONFIRMED
"""The derivatives at such a point are those of a minimum."""
_STATIONARY = *_MINIMAL, Verdict.OUTDONE, Verdict.SADDLE, Verdict.ON_KINK


class Ending(NamedTuple):
    """How an attempt ended."""

    x: Array
    values: Array
    side: Array
    multipliers: Array
    optimality: Array
    steps: Array
    verdict: Array
    feasible: Array

    @classmethod
    def of(cls, state: State, verdict: Array | int, feasible: Array) -> "Ending":
        return cls(
            state.x,
            state.values,
            state.side,
            state.multipliers,
            state.optimality,
            state.counts.steps,
            jnp.int32(verdict),
            feasible,
        )

    @property
    def score(self) -> Array:
        return jnp.where(self.feasible, self.values[0], jnp.inf)


class Record(NamedTuple):
    """What the supervisor remembers between rounds."""

    verdict: Array
    """Of the present attempt."""
    incumbent: Incumbent
    best: Ending
    """Of the attempts so far. It is still running if there has been none."""
    restarts: Array
    cautious: Array
    """Whether one of them began again from `x0`."""
    rechecked: Array
    """Whether this round looks again at the point of the last."""
    was_finite: Array
    """Whether the model has been finite at any point."""
    trials: Array
    """The evaluations by searches and probes."""

    @classmethod
    def first(cls, problem: Problem, state: State) -> "Record":
        """Unusable input has its verdict. So has an unwanted solve, which is given no steps."""
        bad_limits, bad_matrix = _invalid_rows(problem)
        verdict = first_that_holds(
            (~jnp.all(jnp.isfinite(problem.x0)), Verdict.INVALID_START),
            (jnp.any(bad_limits), Verdict.INVALID_LIMITS),
            (jnp.any(bad_matrix), Verdict.INVALID_MATRIX),
            (~(problem.tol > 0), Verdict.INVALID_TOL),
            (problem.max_steps < 0, Verdict.MAX_STEPS),
            otherwise=Verdict.RUNNING,
        )
        unseen, no = (
            Incumbent(state.x, state.values, jnp.full_like(state.optimality, jnp.inf)),
            jnp.array(False),
        )
        return cls(
            verdict, unseen, Ending.of(state, verdict, no), jnp.int32(0), no, no, no, jnp.int32(0)
        )

    @property
    def running(self) -> Array:
        return self.verdict == Verdict.RUNNING


def keep_better(problem: Problem, units: Units, new: Ending, old: Ending) -> tuple[Ending, Array]:
    """The ending to keep, and whether it is the new one."""
    margin = problem.tol * jnp.abs(new.values[0]) + tolerances(new.x).noise * units.floor
    minimal = is_among(new.verdict, _MINIMAL)
    gained = (
        (old.verdict == Verdict.RUNNING)
        | (new.verdict == Verdict.UNBOUNDED)
        | ((old.verdict == Verdict.NON_FINITE_START) & (new.verdict != old.verdict))
        | (minimal & ~is_among(old.verdict, _MINIMAL))
        | ((new.verdict == Verdict.OUTDONE) & ~is_among(old.verdict, _STATIONARY))
        | (is_among(new.verdict, _STATIONARY) & (new.score < old.score - margin))
    )
    # A long probe's lower value may be noise, or may have broken a row. Going there tells.
    cleared = (
        (old.verdict == Verdict.UNCONFIRMED)
        & minimal
        & (new.score <= old.score + MATERIAL * margin)
    )
    old = old._replace(verdict=jnp.where(cleared, Verdict.CONVERGED, old.verdict))
    return choose(gained, new, old), gained


def conclude(problem: Problem, state: State, record: Record, route: Route) -> Outcome:
    """A failure is at the best point seen, unless it is unbounded."""
    end, best = record.best, record.incumbent
    verdict = jnp.where(end.verdict == DEGENERATE, Verdict.CONVERGED, end.verdict)
    failed = (verdict != Verdict.CONVERGED) & (verdict != Verdict.UNBOUNDED)
    there = end._replace(
        x=best.x,
        values=best.values,
        side=jnp.zeros_like(end.side),
        multipliers=jnp.zeros_like(end.multipliers),
        optimality=jnp.full_like(end.optimality, jnp.nan),
    )
    end = choose(failed & jnp.isfinite(best.violation) & jnp.any(best.x != end.x), there, end)
    excess = jnp.abs(problem.excess(problem.rows(end.x, end.values)))
    bad_limits, bad_matrix = _invalid_rows(problem)
    invalid = jnp.where(jnp.any(bad_limits), bad_limits, bad_matrix)
    worst = finite_or_zero(excess) == largest(finite_or_zero(excess))
    return Outcome(
        x=end.x,
        value=end.values[0],
        multipliers=end.multipliers,
        side=end.side,
        violation=largest(excess),
        optimality=end.optimality,
        verdict=verdict,
        route=jnp.int32(route),
        culprit=first(jnp.where(jnp.any(invalid), invalid, worst)),
        units=state.units,
        counts=state.counts._replace(steps=end.steps).plus(evaluations=record.trials),
    )


def _invalid_rows(problem: Problem) -> tuple[Array, Array]:
    """The rows whose limits are unusable, and those whose coefficients are."""
    lower, upper = problem.lower, problem.upper
    bad_limits = ~((lower <= upper) & (lower < jnp.inf) & (upper > -jnp.inf))
    bad_matrix = ~jnp.all(jnp.isfinite(problem.matrix), axis=1)
    return bad_limits, jnp.pad(bad_matrix, (problem.size, len(lower) - problem.linear_count))
