"""From the driver's answer to the model at the present point."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import finite_or_zero, join, matvec
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Request
from jaxgp._engine.shared.quasi_newton import complete
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.units import update_secant_scale, update_units


def lagrangian_weights(problem: Problem, multipliers: Array) -> Array:
    """The weights of the objective and the nonlinear rows in the Lagrangian."""
    return join(jnp.ones(1, multipliers.dtype), -multipliers[problem.linear_count :])


def gradient_and_normals(problem: Problem, found: Answer) -> tuple[Array, Any]:
    """Of the objective, and of the rows other than bounds."""
    if found.gradient is not None:
        return found.gradient, found.jacobian
    return found.jacobian[0], join(problem.matrix, found.jacobian[1:])


def _is_finite(problem: Problem, found: Answer) -> Array:
    """A slack row needs no gradient, as when it limits the norm of a vector that is zero."""
    sums = matvec(found.jacobian, jnp.ones_like(problem.x0))
    objective, sums = (
        (sums[0], sums[1:]) if found.gradient is None else (jnp.sum(found.gradient), sums)
    )
    rows, nonlinear = found.values[1:], slice(problem.linear_count, None)
    slack = (problem.lower[nonlinear] < rows) & (rows < problem.upper[nonlinear])
    return jnp.isfinite(jnp.sum(found.values) + objective + jnp.sum(jnp.where(slack, 0, sums)))


def linearize(problem: Problem, state: State, asked: Request, found: Answer) -> tuple[Model, State]:
    """The model at `state.x` from the answer to a request, and the updated state."""
    if asked.thrift is not None:
        state, found = complete(state, asked, found)
    first = found._replace(
        **finite_or_zero({"gradient": found.gradient, "jacobian": found.jacobian})
    )
    values, (gradient, jacobian) = (
        finite_or_zero(found.values),
        gradient_and_normals(problem, first),
    )
    model = Model(
        x=state.x,
        value=values[0],
        gradient=gradient,
        hessian=finite_or_zero(found.hessian),
        weights=asked.weights,
        terms=jnp.abs(gradient),
        error=jnp.zeros_like(state.x) if found.error is None else finite_or_zero(found.error),
        rows=problem.rows(state.x, values),
        jacobian=jacobian,
        finite=_is_finite(problem, found),
        gauss_newton=finite_or_zero(found.gauss_newton),
        noise=found.noise,
    )
    units = update_units(problem, model, state.units)
    if found.error is not None:
        units, blind = update_secant_scale(model, units, values)
        blind = blind if state.estimate is None else blind | state.estimate.narrow
        model = model._replace(error=jnp.where(blind, jnp.inf, model.error))
    counts = state.counts.plus(linearizations=1, evaluations=found.evaluations)
    return model, state._replace(values=found.values, units=units, counts=counts)
