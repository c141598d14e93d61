"""Newton's step with a quadratic penalty on each row: all the algebra that the lanes need."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import diagonal, join, largest, matvec, outer, ratio, vecmat
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Order, Request
from jaxgp._engine.shared.state import Units

Respond = Callable[[int, Request], Answer]

_PENALTY = {"float64": 1e7, "float32": 1e3}
"""The penalty on a row that is held, in the problem's own units. It leaves half of the digits."""
_LEAST_PIVOT = {"float64": 1e-11, "float32": 1e-6}
_FIRST_SHIFT, _MOST_SHIFT = 1e-3, 1e6
"""In the same units. The shift grows tenfold until the matrix is positive definite."""


class Local(NamedTuple):
    """The model at a point, as it comes: a step that meets NaN only loses its lane."""

    value: Array
    gradient: Array
    hessian: Array
    rows: Array
    normals: Array
    """Of all rows, the bounds included."""
    size: Array
    span: Array
    """How much each row changes when every variable moves by its size."""
    variation: Array
    """The same for the objective."""

    @classmethod
    def at(
        cls, problem: Problem, respond: Respond, units: Units, x: Array, y: Array, thorough: bool
    ) -> "Local":
        request = Request(Order.HESSIAN, x, x, lagrangian_weights(problem, y), jnp.array(thorough))
        found, size = respond(Order.HESSIAN, request), units.size(x)
        gradient = found.jacobian[0]
        normals = join(jnp.eye(len(x), dtype=x.dtype), problem.matrix, found.jacobian[1:])
        variation = largest((jnp.abs(gradient) + jnp.abs(diagonal(found.hessian)) * size) * size)
        variation = jnp.where(variation > 0, variation, units.objective)
        rows, span = problem.rows(x, found.values), matvec(jnp.abs(normals), size)
        return cls(found.values[0], gradient, found.hessian, rows, normals, size, span, variation)

    @property
    def penalty(self) -> Array:
        return ratio(_PENALTY[self.span.dtype.name] * self.variation, self.span**2)


def newton_step(local: Local, sigma: Array, estimate: Array) -> tuple[Array, Array]:
    """The p with (H + A' Sigma A) p = A'y - g, and each row's change A p.

    Here y is the multiplier `estimate`. The new multipliers are y - Sigma A p.
    """
    matrix = local.hessian + matvec(local.normals.T * sigma[None, :], local.normals)
    unit = local.variation / local.size**2
    least = _LEAST_PIVOT[unit.dtype.name] * unit

    def attempt(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        factors, shift = _factor(matrix + jnp.diag(carry[1] * unit)), carry[1]
        failed = ~jnp.all(diagonal(factors) > least) & (shift < _MOST_SHIFT)
        return factors, jnp.maximum(10 * shift, _FIRST_SHIFT), failed

    first = attempt((matrix, jnp.zeros_like(local.value), jnp.array(True)))
    factors = lax.while_loop(lambda carry: carry[2], attempt, first)[0]
    step = _solve(factors, vecmat(estimate, local.normals) - local.gradient)
    return step, matvec(local.normals, step)


def _factor(matrix: Array) -> Array:
    """L D of the factors L D L', on and below the diagonal. Nothing above it is read."""

    def eliminate(left: Array, at: tuple[Array, Array]) -> tuple[Array, None]:
        column = jnp.where(at[1], matvec(left, at[0]), 0)
        return left - outer(column, column * (1 / (at[0] @ left @ at[0]))), None

    return lax.scan(eliminate, matrix, _pivots(matrix))[0]


def _solve(factors: Array, right: Array) -> Array:
    """By substitution forward through L, and back through D L'."""
    below, inverses = jnp.tril(factors, -1), 1 / diagonal(factors)

    def forward(x: Array, unit: Array) -> tuple[Array, None]:
        return x - matvec(below, unit) * ((x * inverses) @ unit), None

    def backward(x: Array, unit: Array) -> tuple[Array, None]:
        return x - vecmat(unit, below) * ((x * inverses) @ unit), None

    units = _pivots(factors)[0]
    return lax.scan(backward, lax.scan(forward, right, units)[0], units, reverse=True)[0] * inverses


def _pivots(matrix: Array) -> tuple[Any, Any]:
    """Each unit vector, and the places after it. On a tape, a product with one costs nothing."""
    return np.eye(len(matrix), dtype=matrix.dtype), ~np.tri(len(matrix), dtype=bool)
