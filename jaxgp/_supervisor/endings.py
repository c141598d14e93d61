"""The record of a solve's attempts: which ending to keep, and what is returned for it."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import (
    choose,
    diagonal,
    dot,
    finite_or_zero,
    first,
    first_that_holds,
    is_among,
    largest,
)
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State, Units
from jaxgp._status import Route, Verdict
from jaxgp._supervisor.incumbent import Incumbent
from jaxgp._supervisor.ranking import Rank, is_better, is_lower, margin
from jaxgp._supervisor.stalling import Stall

CERTIFIED = Verdict.CONVERGED, Verdict.DEGENERATE
INFEASIBLE = Verdict.LINEAR_CONFLICT, Verdict.LOCALLY_INFEASIBLE, Verdict.STEP_BACK_FAILED
_MINIMAL = *CERTIFIED, Verdict.UNCONFIRMED
"""The derivatives at such a point are those of a minimum."""
_STATIONARY = Verdict.OUTDONE, Verdict.SADDLE, Verdict.ON_KINK
_BLURRED = *_MINIMAL, *_STATIONARY, Verdict.STALLED, Verdict.LOCALLY_INFEASIBLE
"""Noise may be behind any of these."""


class Ending(NamedTuple):
    """How an attempt, or one of its restarts, ended."""

    x: Array
    values: Array
    side: Array
    multipliers: Array
    optimality: Array
    steps: Array
    verdict: Array
    feasible: Array
    noise: Array
    allowance: Array
    """These two are as in `Outcome`."""
    bought: Array
    """By how much the value could fall, to first order, within the rows' allowances."""
    kinked: Array
    flat: Array
    """These two are as in `Outcome` too."""

    @classmethod
    def of(cls, state: State, verdict: Array | int, feasible: Array) -> "Ending":
        """Where nothing was modelled, so that nothing is put down to rounding."""
        at = state.x, state.values, state.side, state.multipliers, state.optimality
        zero, no = jnp.zeros_like(state.optimality), jnp.array(False)
        return cls(*at, state.counts.steps, jnp.int32(verdict), feasible, zero, zero, zero, no, no)

    def with_noise(self, problem: Problem, model: Model, allowance: Array) -> "Ending":
        share, size = tolerances(self.x).row_noise, jnp.abs(self.x)
        terms = dot(model.terms + jnp.abs(diagonal(model.hessian)) * size, size)
        rows = jnp.maximum(allowance, share * (model.sweep(size) + jnp.abs(model.rows)))
        return self._replace(
            noise=model.with_scatter(share * (jnp.abs(model.value) + terms)),
            allowance=largest(rows[problem.size :]),
            bought=model.with_scatter(dot(jnp.abs(self.multipliers), allowance)),
        )

    def margin(self, problem: Problem, units: Units) -> Array:
        certified = is_among(self.verdict, CERTIFIED)
        return margin(problem, units, self.values[0], certified, self.bought)

    def rank(self, problem: Problem, units: Units) -> Rank:
        """Only a stationary point is ranked by its value. Any other leaves the incumbent's."""
        verdict, minimal = self.verdict, is_among(self.verdict, _MINIMAL)
        stationary = is_among(verdict, _STATIONARY) & (self.feasible | (verdict == Verdict.OUTDONE))
        distance = first_that_holds(
            (minimal | stationary | (verdict == Verdict.UNBOUNDED), 0),
            (verdict == Verdict.RUNNING, 3),
            (verdict == Verdict.NON_FINITE_START, 2),
            otherwise=1,
        )
        value = jnp.where(self.feasible, self.values[0], jnp.nan)
        value = jnp.where(verdict == Verdict.UNBOUNDED, -jnp.inf, value)
        grade = (minimal | (verdict == Verdict.UNBOUNDED)).astype(jnp.int32)
        return Rank(distance, value, self.margin(problem, units), grade)

    def unless_outdone(self, problem: Problem, units: Units, best: Incumbent) -> "Ending":
        """No success stands if the incumbent is lower by more than its violation has bought."""
        excess = jnp.abs(problem.excess(problem.rows(best.x, best.values)))
        own = self._replace(bought=self.bought + dot(jnp.abs(self.multipliers), excess))
        lower = is_lower(best.rank, Rank(0, self.values[0], own.margin(problem, units)))
        outdone = is_among(self.verdict, CERTIFIED) & lower
        return self._replace(verdict=jnp.where(outdone, Verdict.OUTDONE, self.verdict))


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
    stall: Stall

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
        unseen = Incumbent(state.x, state.values, jnp.full_like(state.optimality, jnp.inf))
        no, none = jnp.array(False), jnp.int32(0)
        best = Ending.of(state, verdict, no)
        return cls(verdict, unseen, best, none, no, no, no, none, Stall.begin(state))

    @property
    def running(self) -> Array:
        return self.verdict == Verdict.RUNNING


def keep_better(problem: Problem, units: Units, new: Ending, old: Ending) -> tuple[Ending, Array]:
    """The ending to keep, and whether it is the new one."""
    ranks = new.rank(problem, units), old.rank(problem, units)
    gained = is_better(*ranks)
    # A long probe's lower value may be noise, or may have broken a row. Going there tells.
    passed = old._replace(verdict=jnp.int32(Verdict.CONVERGED))
    as_low = ranks[0].value <= ranks[1].value + passed.margin(problem, units)
    cleared = (old.verdict == Verdict.UNCONFIRMED) & is_among(new.verdict, _MINIMAL) & as_low
    return choose(gained, new, choose(cleared, passed, old)), gained


def conclude(problem: Problem, state: State, record: Record, route: Route) -> Outcome:
    """A failure is at the best point seen, unless it is unbounded."""
    end, best = record.best, record.incumbent
    verdict = first_that_holds(
        (end.verdict == Verdict.DEGENERATE, Verdict.CONVERGED),
        (is_among(end.verdict, INFEASIBLE) & (best.violation == 0), Verdict.STALLED),
        otherwise=end.verdict,
    )
    failed = (verdict != Verdict.CONVERGED) & (verdict != Verdict.UNBOUNDED)
    conflict = _strained(problem, end)
    there = end._replace(
        x=best.x,
        values=best.values,
        side=jnp.zeros_like(end.side),
        multipliers=jnp.zeros_like(end.multipliers),
        optimality=jnp.full_like(end.optimality, jnp.nan),
    )
    end = choose(failed & jnp.isfinite(best.violation) & jnp.any(best.x != end.x), there, end)
    rows = problem.rows(end.x, end.values)
    excess = jnp.abs(problem.excess(rows))
    if state.estimate is not None:
        noise = _harmful_noise(problem, state, end.values[0], excess)
        noisy = is_among(verdict, _BLURRED) & (noise > 0)
        verdict = jnp.where(noisy, Verdict.NOISY, verdict)
        end = end._replace(noise=jnp.where(noisy, noise, end.noise))
    bad_limits, bad_matrix = _invalid_rows(problem)
    invalid = jnp.where(jnp.any(bad_limits), bad_limits, bad_matrix)
    worst = finite_or_zero(excess) == largest(finite_or_zero(excess))
    return Outcome(
        x=end.x,
        value=end.values[0],
        multipliers=end.multipliers,
        side=end.side,
        rows=rows,
        conflict=conflict,
        violation=largest(excess),
        optimality=end.optimality,
        verdict=verdict,
        route=jnp.int32(route),
        culprit=first(jnp.where(jnp.any(invalid), invalid, worst)),
        units=state.units,
        counts=state.counts._replace(steps=end.steps).plus(evaluations=record.trials),
        feasible=~failed | (best.violation == 0),
        margin=end.margin(problem, state.units),
        noise=end.noise,
        allowance=end.allowance,
        kinked=end.kinked,
        flat=end.flat,
    )


def _strained(problem: Problem, end: Ending) -> Array:
    """Where the violation is least: the rows that are broken, and those that hold the point."""
    rows = problem.rows(end.x, end.values)
    excess = jnp.abs(problem.excess(rows))
    broken = excess > tolerances(rows).noise * jnp.abs(rows)
    return broken | ((end.side != 0) & ~(problem.equality & problem.nonlinear))


def _harmful_noise(problem: Problem, state: State, value: Array, excess: Array) -> Array:
    """That of a function which cannot keep what a success promises; zero if there is none.

    The objective must be good to `tol` or to six digits, of which a constant in it supplies none.
    """
    assert state.estimate is not None
    noise, limits, units = state.estimate.noise, tolerances(value), state.units
    scale = jnp.minimum(jnp.abs(value), units.objective) + units.floor
    blurred = noise[0] > jnp.maximum(problem.tol, limits.first_order) * scale
    doubtful = noise[1:] + excess[problem.linear_count :] > 10 * limits.violation
    return jnp.where(blurred, noise[0], largest(jnp.where(doubtful, noise[1:], 0)))


def _invalid_rows(problem: Problem) -> tuple[Array, Array]:
    """The rows whose limits are unusable, and those whose coefficients are."""
    lower, upper = problem.lower, problem.upper
    bad_limits = ~((lower <= upper) & (lower < jnp.inf) & (upper > -jnp.inf))
    bad_matrix = ~jnp.all(jnp.isfinite(problem.matrix), axis=1)
    return bad_limits, jnp.pad(bad_matrix, (problem.size, len(lower) - problem.linear_count))
