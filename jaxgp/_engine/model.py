"""The local model of a problem at one point, and the units in which to judge it."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._arrays import choose, diagonal, dot, finite_or_zero, largest, matvec, ratio, vecmat
from jaxgp._engine.state import Differentiate, State, Units
from jaxgp._problem.flat import Problem
from jaxgp._tolerances import tolerances

NEGLIGIBLE = 1e-3
"""A variable this far below its typical size is measured against that size, not its own."""


class Model(NamedTuple):
    """A quadratic model of what is being minimized, and a linear model of every row."""

    x: Array
    value: Array
    gradient: Array
    hessian: Array
    """Of the Lagrangian, so that it holds the curvature of the constraints too."""
    weights: Array
    """Of the objective and the nonlinear rows in that Hessian."""
    terms: Array
    """The size of what was summed to give the gradient."""
    error: Array
    rows: Array
    jacobian: Array
    """Of the rows that are not bounds."""
    finite: Array
    """Whether all values and slopes were finite. Those that were not have been set to zero."""

    def change(self, step: Array) -> Array:
        """How much a step changes each row, to first order."""
        return jnp.concatenate([step, matvec(self.jacobian, step)])

    def sweep(self, sizes: Array) -> Array:
        """The most that each row changes when the variables move by up to `sizes`."""
        return jnp.concatenate([sizes, matvec(jnp.abs(self.jacobian), sizes)])


def linearize(
    problem: Problem, differentiate: Differentiate, state: State, weights: Array
) -> tuple[Model, State]:
    """The model at `state.x` with the curvature of `weights @ values`, and the updated state."""
    x = state.x
    found = differentiate(problem, x, weights, state.units.probe)
    slopes, values = finite_or_zero(found.jacobian), finite_or_zero(found.values)
    exact = found.error is None
    model = Model(
        x=x,
        value=values[0],
        gradient=slopes[0],
        hessian=finite_or_zero(found.hessian),
        weights=weights,
        terms=jnp.abs(slopes[0]),
        error=jnp.zeros_like(x) if exact else finite_or_zero(found.error),
        rows=problem.rows(x, values),
        jacobian=jnp.concatenate([problem.matrix, slopes[1:]]),
        finite=jnp.isfinite(jnp.sum(found.jacobian) + jnp.sum(found.values)),
    )
    unknown = state.units.objective == 0
    units = lax.cond(unknown, lambda: _find_units(problem, model, state.units), lambda: state.units)
    if not exact:
        magnitude = dot(jnp.abs(weights), jnp.abs(values)) + dot(model.terms, jnp.abs(x))
        units = units._replace(probe=_probe(model, units, magnitude))
    return model, state._replace(
        values=found.values,
        units=units,
        counts=state.counts.plus(linearizations=1, evaluations=found.evaluations),
    )


def lagrangian_weights(problem: Problem, multipliers: Array) -> Array:
    """The weights of the objective and the nonlinear rows in the Lagrangian."""
    return jnp.concatenate([jnp.ones(1, multipliers.dtype), -multipliers[problem.linear_count :]])


def initial_units(problem: Problem, x: Array) -> Units:
    """What is known before any evaluation: the sizes of the start and of `x0`."""
    typical = jnp.maximum(jnp.abs(x), jnp.abs(jnp.clip(problem.x0, *problem.bounds)))
    return Units(typical, jnp.zeros((), x.dtype), jnp.where(typical > 0, typical, 1))


def _find_units(problem: Problem, model: Model, known: Units) -> Units:
    """Complete the units from the first model.

    A variable that starts at or near zero says nothing of its size. It takes the shortest
    distance over which it can change the objective or a row by that quantity's own size.
    """
    given, slope, bend = known.typical, model.terms, jnp.abs(diagonal(model.hessian))
    objective = jnp.abs(model.value) + largest((slope + bend * given) * given)
    objective = jnp.where(objective > 0, objective, largest(ratio(slope**2, bend)))
    room = jnp.minimum(jnp.abs(model.rows - problem.lower), jnp.abs(problem.upper - model.rows))
    per_row = ratio(1.0, room + model.sweep(given))[len(given) :]
    by_rows = vecmat(per_row, jnp.abs(model.jacobian)) / max(len(per_row), 1)
    rate = jnp.maximum(
        by_rows, jnp.maximum(ratio(slope, objective), jnp.sqrt(ratio(bend, objective)))
    )
    lower, upper = problem.bounds
    estimate = jnp.minimum(ratio(3.0, rate, 1.0), jnp.where(upper > lower, upper - lower, 1))
    hint = jnp.where(rate > 0, tolerances(given).optimality ** 0.5 * estimate, 0)
    typical = jnp.where(given > 0, jnp.maximum(given, hint), estimate)
    variation = largest((slope + bend * typical) * typical)
    found = Units(typical, jnp.where(variation > 0, variation, 1), known.probe)
    return choose(model.finite, found, known._replace(typical=known.probe))


def _probe(model: Model, units: Units, magnitude: Array) -> Array:
    """A variable's size, or less where the model bends sharply for its `magnitude`."""
    length = jnp.sqrt(ratio(magnitude, jnp.abs(diagonal(model.hessian)), jnp.inf))
    size = units.size(model.x)
    return jnp.clip(length, NEGLIGIBLE * jnp.maximum(jnp.abs(model.x), NEGLIGIBLE * size), size)


def violation_model(problem: Problem, model: Model, weights: Array) -> Model:
    """The model of `sum((weights * excess)**2) / 2`, from one with the rows' curvature in it."""
    excess = problem.nonlinear_excess(model.rows[problem.linear_count :])
    counted = jnp.where((excess != 0) | problem.equality[problem.linear_count :], weights, 0)
    slopes = counted[:, None] * model.jacobian[len(problem.matrix) :]
    residual = counted * excess
    return model._replace(
        value=dot(residual, residual) / 2,
        gradient=vecmat(residual, slopes),
        hessian=model.hessian + matvec(slopes.T, slopes),
        terms=vecmat(jnp.abs(residual), jnp.abs(slopes)),
    )
