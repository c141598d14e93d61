"""Profile intervals. Each end is a solve: the extreme of one parameter, under a limit on how far
the objective may rise (Neale and Miller, 1997). It begins where a parabola would put that end."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.special import ndtri, stdtrit

from jaxgp._algebra.covariance import Uncertainty
from jaxgp._backend.closures import staged
from jaxgp._backend.tracing import Functions
from jaxgp._base import numbers
from jaxgp._base.arrays import dot, finite_or_zero, join, largest, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.problem import Problem
from jaxgp._fit_result import FitResult, Intervals
from jaxgp._problem.constraints import Nonlinear, listed
from jaxgp._problem.flatten import Statement, flatten
from jaxgp._problem.layout import ravel
from jaxgp._result import PerConstraint, Result
from jaxgp._status import Cause, Stamp, Status

_LOOKS = 12
"""For a better fit, on the way to each end."""
_FREEDOMS = np.r_[np.inf, np.geomspace(1e4, 101, 60), 100:0:-1]


def read_level(level: Any) -> float | None:
    if level is not None and not (isinstance(level, float | np.floating) and 0 < level < 1):
        raise ValueError(f"intervals must be a level between 0 and 1, such as 0.95, not {level!r}")
    return None if level is None else float(level)


def with_intervals(
    solve: Callable[[Statement, Result, bool], Result],
    statement: Statement,
    fit: FitResult,
    level: float,
    unit: Any,
) -> FitResult:
    """The objective may rise by t**2 / 2 times the variance and the `unit`."""
    problem, functions, layout = flatten(statement, fold=True)
    x, least = ravel(fit.x), layout.sign * fit.fun
    known = fit._uncertainty()
    t = _quantile(level, known.spare)
    rise = jnp.where(known.spare > 0, t**2 / 2 * known.variance * unit, jnp.inf)
    ways, starts, errors = _first_guesses(*lax.stop_gradient((problem, x, known, t)))

    def share_of_rise(own: Any, *_: Any) -> Array:
        return (functions.objective(ravel(own)) - least) / rise

    rows = [*listed(statement.constraints)[0].values(), Nonlinear(share_of_rise, upper=1.0)]

    # On that parabola the new row has the multiplier t / 2, and the others are in proportion.
    near, factor = lax.stop_gradient((fit, finite_or_zero(-layout.sign * t / (2 * rise))))
    no_bounds = jax.tree.map(jnp.zeros_like, near.multipliers.bounds)
    prices = [factor * own for own in jax.tree.leaves(near.multipliers.constraints)], t / 2

    alone = numbers.can_run_now(problem, functions, starts)

    def extreme(way: Array, start: Array) -> tuple[Array, Array, Array]:
        def distance(own: Any, *_: Any) -> Array:
            return dot(way, ravel(own) - lax.stop_gradient(x))

        x0 = layout.variables.unravel(start)
        warm = replace(near, x=x0, multipliers=PerConstraint(no_bounds, prices))
        own = Statement(distance, x0, statement.args, statement.bounds, rows, maximize=True)
        # SQP can run off where the rise levels out, and in a batch no other route would follow it.
        found = solve(own, warm, not (alone or functions.program.is_adaptive))
        return ravel(found.x), found.status, found.violation

    if not alone:
        points, statuses, violations = jax.vmap(extreme)(ways, starts)
    elif fit.success:  # a few plain solves compile far sooner than a batch
        points, statuses, violations = map(jnp.stack, zip(*map(extreme, ways, starts), strict=True))
    else:
        points, statuses, violations = starts, jnp.full(len(starts), fit.status), starts[:, 0]
    better = staged(_better_point)(*lax.stop_gradient((problem, functions, x, least, rise, points)))
    outdone = fit.success & jnp.all(jnp.isfinite(better))
    ends = _ends(problem, x, errors, rise, starts, points, statuses, violations)
    ends = jnp.where(fit.success & ~outdone, ends, jnp.nan)
    stamp = fit._verdict + jnp.where(
        outdone, np.int32(Stamp(0, cause=Cause.BETTER_OPTIMUM).pack()), 0
    )
    parts = *ends, jnp.where(outdone, better, jnp.nan)
    return replace(fit, intervals=Intervals(*map(layout.variables.unravel, parts)), _verdict=stamp)


def _quantile(level: float, spare: Array) -> Array:
    """Student's t, whose square is F with one degree of freedom, or the root of chi-squared."""
    table = np.r_[ndtri((1 + level) / 2), stdtrit(_FREEDOMS[1:], (1 + level) / 2)]
    knots = (own.astype(spare.dtype) for own in (1 / _FREEDOMS, table))
    return jnp.interp(lax.stop_gradient(1 / spare), *knots)


@jax.jit
def _first_guesses(problem: Problem, x: Array, known: Uncertainty, t: Array) -> tuple[Array, ...]:
    """The direction and the start for each lower end, then each upper; and the standard errors."""
    errors = jnp.sqrt(jnp.diagonal(known.covariance))
    moves = finite_or_zero(t * known.covariance / errors[:, None])
    ways = jnp.diag(ratio(1.0, finite_or_zero(errors), ratio(1.0, jnp.abs(x), 1.0)))
    # A likelihood is often singular on a bound, so a start goes at most half way to one.
    lower, upper = ((x + bound)[None, :] / 2 for bound in problem.bounds)
    return join(-ways, ways), jnp.clip(x[None, :] + join(-moves, moves), lower, upper), errors


@jax.jit
def _ends(
    problem: Problem,
    x: Array,
    errors: Array,
    rise: Array,
    starts: Array,
    points: Array,
    *endings: Array,
) -> Array:
    """A row of lower ends, and one of upper ends."""
    limits, bounds = tolerances(x), jnp.stack(problem.bounds)
    guess, found = (jnp.diagonal(own.reshape(2, len(x), -1), 0, 1, 2) for own in (starts, points))
    status, violation = (own.reshape(2, -1) for own in endings)
    x, errors = x[None, :], errors[None, :]
    reach = jnp.maximum(jnp.abs(x), jnp.where(finite_or_zero(errors) > 0, errors, 1))
    far = jnp.abs(found - x) * limits.first_order > reach
    endless = (status == Status.UNBOUNDED) | (far & (violation <= limits.first_order))
    ends = jnp.where(endless & jnp.isinf(bounds), bounds, jnp.nan)
    # Within so few digits of x the solve sees only rounding, and the parabola is exact.
    blurred = (errors <= limits.probe * jnp.abs(x)) & ((errors > 0) | (rise == 0))
    return jnp.where(status == Status.CONVERGED, found, jnp.where(blurred, guess, ends))


def _better_point(
    problem: Problem, functions: Functions, x: Array, least: Array, rise: Array, points: Array
) -> Array:
    """The lowest feasible one on the ways to these points, if it is clearly lower; else NaN."""
    limits, shares = tolerances(x), np.linspace(0, 1, _LOOKS + 1, dtype=x.dtype)[1:]

    def value(point: Array) -> Array:
        values = functions(point)
        feasible = largest(problem.excess(problem.rows(point, values))) <= limits.violation
        return jnp.where(feasible & ~jnp.isnan(values[0]), values[0], jnp.inf)

    tried = (x[None, None] + shares[:, None, None] * (points - x[None])[None]).reshape(-1, len(x))
    tried = jax.vmap(problem.nearest)(tried)
    values = lax.map(value, tried)
    margin = limits.optimality**0.5 * finite_or_zero(rise) + 10 * limits.noise * (
        1 + jnp.abs(least)
    )
    return jnp.where(jnp.min(values) < least - margin, tried[jnp.argmin(values)], jnp.nan)
