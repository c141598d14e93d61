"""The observed information at the maximum of a likelihood."""

from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._backend.closures import staged
from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import finite_or_zero, join
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives.oracle import Oracle, exact_oracle
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._engine.shared.outcome import Fit, Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Order, Request
from jaxgp._problem.smoothness import may_have_kinks
from jaxgp._sensitivity.implicit import without_derivative
from jaxgp._solve.sampling import is_on_a_kink

_MOST_ENTRIES = 4_000_000
"""Variables x (variables + rows). Every result keeps so many numbers."""


def with_information(problem: Problem, functions: Functions, exact: bool, end: Outcome) -> Outcome:
    """Its `fit` has the Hessian of the Lagrangian in place of a Jacobian, and no residuals."""
    held, size = (end.side != 0) | problem.equality, problem.size
    order = exact_oracle(functions).exact if exact else Order.VALUES
    hessian = normals = jnp.zeros((0, size), end.x.dtype)
    resolution = jnp.ones_like(end.value)
    if size * len(held) <= _MOST_ENTRIES:
        given = lax.stop_gradient((problem, functions, end._replace(history=None)))
        hessian, normals, resolution = staged(partial(_curvature, order))(*given)
        normals = jnp.where(held[size:, None], normals, 0)
    resolution = without_derivative(resolution, end.value)
    nothing = jnp.zeros(0, end.x.dtype)
    return end._replace(
        fit=Fit(nothing, jnp.int32(0), hessian, normals, resolution, ~held[:size], None)
    )


def _curvature(
    order: int, problem: Problem, functions: Functions, end: Outcome
) -> tuple[Array, ...]:
    """The resolution is the root of the Hessian's. On a kink there is none, and it is NaN."""
    x, weights = problem.nearest(end.x), lagrangian_weights(problem, end.multipliers)
    request = Request(Order.HESSIAN, x, end.units.secant_scale, weights, jnp.array(True))
    found = Oracle(functions, order).answer(Order.HESSIAN, problem.bounds, request)
    resolution = jnp.full_like(
        end.value, tolerances(x).eps ** (1 / 4 if order == Order.HESSIAN else 1 / 6)
    )
    if order != Order.VALUES and may_have_kinks(functions.program):
        resolution = jnp.where(
            is_on_a_kink(problem, functions, end._replace(x=x)), jnp.nan, resolution
        )
    return found.hessian, finite_or_zero(join(problem.matrix, found.jacobian[1:])), resolution
