"""The local model of a problem at one point."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import dot, join, matvec, vecmat
from jaxgp._engine.shared.problem import Problem

SCATTER = 3.0
"""Standard deviations. Two noisy values seldom differ by more."""


class GaussNewton(NamedTuple):
    """A fit's Hessian as `root.T @ root + rest`. Formed, it would square the condition number."""

    root: Array
    rest: Array


class Model(NamedTuple):
    """A quadratic model of what is being minimized, and a linear model of every row."""

    x: Array
    value: Array
    gradient: Array
    hessian: Any
    """Of the Lagrangian, so that it holds the curvature of the constraints too."""
    weights: Array
    """Of the objective and the nonlinear rows in that Hessian."""
    terms: Array
    """The size of what was summed to give the gradient."""
    error: Array
    """Of a gradient from secants; infinite where they were too short to show anything."""
    rows: Array
    jacobian: Any
    """Of the rows that are not bounds. Both matrices are arrays, or both are sparse."""
    finite: Array
    """Whether all values and derivatives were finite. Those that were not have been set to zero."""
    gauss_newton: GaussNewton | None = None
    noise: Array | None = None
    """As in `Answer`."""

    def with_scatter(self, rounding: Array) -> Array:
        """A bound on the error of the Lagrangian, given that of its rounding."""
        if self.noise is None:
            return rounding
        return rounding + SCATTER * dot(jnp.abs(self.weights), self.noise)

    def change(self, step: Array) -> Array:
        """How much a step changes each row, to first order."""
        return join(step, matvec(self.jacobian, step))

    def sweep(self, sizes: Array) -> Array:
        """The most that each row changes when the variables move by up to `sizes`."""
        return join(sizes, matvec(abs(self.jacobian), sizes))


def violation_model(problem: Problem, model: Model, weights: Array) -> Model:
    """The model of `sum((weights * excess)**2) / 2`, from one with the rows' curvature in it."""
    excess = problem.nonlinear_excess(model.rows[problem.linear_count :])
    counted = jnp.where((excess != 0) | problem.equality[problem.linear_count :], weights, 0)
    jacobian = counted[:, None] * model.jacobian[len(problem.matrix) :]
    residual = counted * excess
    return model._replace(
        value=dot(residual, residual) / 2,
        gradient=vecmat(residual, jacobian),
        hessian=model.hessian + matvec(jacobian.T, jacobian),
        terms=vecmat(jnp.abs(residual), jnp.abs(jacobian)),
    )
