"""Finding the problem's own units, and keeping them current.

A size that is too small costs a few steps, but one that is too large makes real slopes look like
noise. So wherever the problem does not speak clearly, the user's unit of 1 is a ceiling.
"""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, diagonal, dot, largest, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Units

NEGLIGIBLE = 1e-3
"""A variable this far below its typical size is measured against that size, not its own."""
_LARGEST_GUESS = 1e4
"""The most that is assumed of a variable that starts at zero."""


def far_out(like: Array) -> float:
    """So many times its size, a variable has left its start out of sight."""
    return tolerances(like).eps ** -0.4


def initial_units(problem: Problem, x: Array) -> Units:
    """What is known before any evaluation: the sizes of the start and of `x0`."""
    typical = jnp.maximum(jnp.abs(x), jnp.abs(jnp.clip(problem.x0, *problem.bounds)))
    return Units(typical, jnp.zeros((), x.dtype), jnp.where(typical > 0, typical, 1))


def update_units(problem: Problem, model: Model, units: Units) -> Units:
    """Complete the units from the first model; later, forget a size that x has left far behind."""

    def current() -> Units:
        ceiling = jnp.maximum(jnp.abs(model.x) / NEGLIGIBLE, 1)
        return units._replace(typical=jnp.minimum(units.typical, ceiling))

    return lax.cond(units.objective == 0, lambda: _first_units(problem, model, units), current)


def _first_units(problem: Problem, model: Model, known: Units) -> Units:
    """A variable that starts at or near zero says nothing of its size.

    It takes the shortest distance over which it can change the objective or the rows by three times
    their own size. A start or a limit such as 1e-17 is taken for a zero that was rounded.
    """
    given, slope, curvature = known.typical, model.terms, jnp.abs(diagonal(model.hessian))
    given = jnp.where(given > tolerances(given).noise * jnp.minimum(largest(given), 1), given, 0)
    objective = jnp.abs(model.value) + largest((slope + curvature * given) * given)
    objective = jnp.where(objective > 0, objective, largest(ratio(slope**2, curvature)))
    by_objective = jnp.maximum(ratio(slope, objective), jnp.sqrt(ratio(curvature, objective)))
    room = jnp.minimum(jnp.abs(model.rows - problem.lower), jnp.abs(problem.upper - model.rows))
    spans = room + model.sweep(given)
    telling = spans > tolerances(given).eps ** 0.75 * model.sweep(jnp.ones_like(given))
    per_row = jnp.where(telling, 1 / spans, 0)[len(given) :]
    limited = jnp.sum(jnp.isfinite(room[len(given) :]), dtype=jnp.int32)
    by_rows = vecmat(per_row, abs(model.jacobian)) / jnp.maximum(limited, 1).astype(given.dtype)
    rate = jnp.maximum(by_objective, by_rows)

    lower, upper = problem.bounds
    width = jnp.where(upper > lower, jnp.minimum(upper - lower, _LARGEST_GUESS), 1)
    estimate = jnp.minimum(ratio(3.0, rate, 1.0), width)
    hint = jnp.where(rate > 0, jnp.minimum(estimate, 1) * tolerances(given).optimality ** 0.5, 0)
    typical = jnp.where(given > 0, jnp.maximum(given, hint), jnp.maximum(known.typical, estimate))
    variation = largest((slope + curvature * typical) * typical)
    found = Units(typical, jnp.where(variation > 0, variation, 1), known.secant_scale)
    return choose(model.finite, found, known._replace(typical=known.secant_scale))


def update_secant_scale(model: Model, units: Units, values: Array) -> tuple[Units, Array]:
    """The lengths for the next secants, and which of the last ones were too short to be believed.

    Each is its variable's size, or less where the model bends sharply. It widens if it showed
    next to nothing, as for a variable that is tiny by chance or a function with few digits.
    """
    size, old, curvature = units.size(model.x), units.secant_scale, jnp.abs(diagonal(model.hessian))
    magnitude = dot(jnp.abs(model.weights), jnp.abs(values)) + dot(model.terms, jnp.abs(model.x))
    rows = ratio(1.0, model.sweep(jnp.abs(model.x)) + jnp.abs(model.rows))[len(size) :]
    by_rows = vecmat(rows, abs(model.jacobian))
    response = (ratio(model.terms + curvature * old, magnitude) + by_rows) * old
    faint = (response < tolerances(size).eps ** 0.25) & (old < 10 * NEGLIGIBLE)
    unseen = (model.terms + curvature == 0) & (by_rows == 0)
    flat = unseen & (model.value != 0) & (old < size / NEGLIGIBLE)
    blind = (faint | flat) & (model.error > 0)

    shortest = NEGLIGIBLE * jnp.maximum(jnp.abs(model.x), NEGLIGIBLE * size)
    fitting = jnp.clip(
        jnp.sqrt(ratio(magnitude, curvature, jnp.inf)), shortest, jnp.maximum(size, old)
    )
    wider = jnp.where(
        faint, jnp.clip(old / NEGLIGIBLE**2, NEGLIGIBLE**2, 10 * NEGLIGIBLE), 40 * old
    )
    typical = jnp.where(blind & faint, jnp.maximum(units.typical, wider), units.typical)
    return Units(typical, units.objective, jnp.where(blind, wider, fitting)), blind


def within_bounds(problem: Problem, units: Units, x: Array, inset: Array) -> Array:
    """`x` clipped to the bounds, or with `inset` to just inside them.

    A model such as `x log x` or `sqrt(x)` has no value or no slope on the bound itself.
    """
    eps = tolerances(x).eps
    lower, upper = problem.bounds
    x = jnp.clip(x, lower, upper)
    margin = jnp.minimum(eps * (jnp.abs(x) + eps * units.typical), (upper - lower) / 2)
    return jnp.where(inset, jnp.clip(x, lower + margin, upper - margin), x)
