"""From the driver's answer to the model at the present point."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import finite_or_zero, join
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.units import update_probe, update_units


def lagrangian_weights(problem: Problem, multipliers: Array) -> Array:
    """The weights of the objective and the nonlinear rows in the Lagrangian."""
    return join(jnp.ones(1, multipliers.dtype), -multipliers[problem.linear_count :])


def linearize(problem: Problem, state: State, weights: Array, found: Answer) -> tuple[Model, State]:
    """The model at `state.x` with the curvature of `weights @ values`, and the updated state."""
    values, gradient, jacobian = finite_or_zero((found.values, found.gradient, found.jacobian))
    if gradient is None:
        gradient, jacobian = jacobian[0], join(problem.matrix, jacobian[1:])
    given = jax.tree.leaves((found.values, found.gradient, found.jacobian))
    model = Model(
        x=state.x,
        value=values[0],
        gradient=gradient,
        hessian=finite_or_zero(found.hessian),
        weights=weights,
        terms=jnp.abs(gradient),
        error=jnp.zeros_like(state.x) if found.error is None else finite_or_zero(found.error),
        rows=problem.rows(state.x, values),
        jacobian=jacobian,
        finite=jnp.isfinite(sum(map(jnp.sum, given))),
    )
    units = update_units(problem, model, state.units)
    if found.error is not None:
        units, blind = update_probe(model, units, values)
        model = model._replace(error=jnp.where(blind, jnp.inf, model.error))
    counts = state.counts.plus(linearizations=1, evaluations=found.evaluations)
    return model, state._replace(values=found.values, units=units, counts=counts)
