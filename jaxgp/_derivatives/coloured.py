"""The oracle of a sparse model: exact derivatives from one pass per colour."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._algebra.sparse import SparseMatrix, take
from jaxgp._backend.axis_last import vmap_last
from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import join, one_hot
from jaxgp._derivatives.autodiff import gradient, values_and_gradient
from jaxgp._derivatives.colouring import Colouring
from jaxgp._derivatives.oracle import Oracle
from jaxgp._derivatives.secants import Box
from jaxgp._engine.shared.protocol import Answer, Order, Request

_MORE_STEPS = 20
"""A sparse solve takes more steps than a dense one, and each pass gathers and scatters."""


def rows_and_gradient(functions: Functions, weights: Array, x: Array) -> tuple[Array, Array]:
    """The two vectors whose Jacobians a sparse solve needs."""
    values, gradient = values_and_gradient(functions, weights, x)
    return values[1:], gradient


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class ColouredOracle(Oracle):
    colouring: Colouring = field(metadata={"static": True})
    of_parts: Colouring | None = field(metadata={"static": True})
    """For the residuals of a fit, and its rows."""

    @property
    def passes(self) -> int:
        return _MORE_STEPS * self.colouring.passes

    def _answer(self, order: int, box: Box, request: Request) -> Answer:
        functions, x, colouring = self.functions, request.x, self.colouring
        if order == Order.VALUES:
            return Answer(functions(x), np.int32(1))
        if order == Order.RESIDUALS:
            assert self.of_parts is not None
            values, forward = _by_colour(functions.parts, x, self.of_parts)
            return Answer(
                values, np.int32(1), _jacobian(functions.parts, x, self.of_parts, forward)
            )
        both = partial(values_and_gradient, functions, request.weights)
        (values, _), (forward, products) = _by_colour(both, x, colouring)
        return Answer(
            values,
            np.int32(1),
            _jacobian(functions, x, colouring, forward[:, 1:], first_row=1),
            SparseMatrix(take(products.ravel(), colouring.hessian_places), colouring.hessian),
            gradient=gradient(functions.objective, x),
        )


def _by_colour(fun: Callable[[Array], Any], x: Array, colouring: Colouring) -> tuple[Any, Any]:
    """The value of `fun`, and its derivative along each colour."""
    value, along = jax.linearize(fun, x)

    colours = jnp.arange(colouring.width, dtype=jnp.int32)
    if colouring.in_lanes:
        seeds = (colouring.colours[:, None] == colours[None, :]).astype(x.dtype)
        return value, jax.tree.map(jnp.transpose, vmap_last(along, seeds))
    return value, lax.map(
        lambda colour: along((colouring.colours == colour).astype(x.dtype)), colours
    )


def _jacobian(
    functions: Functions, x: Array, colouring: Colouring, forward: Array, first_row: int = 0
) -> SparseMatrix:
    def of_row(row: Array) -> Array:
        weights = one_hot(row, first_row + forward.shape[1]).astype(x.dtype)
        return values_and_gradient(functions, weights, x)[1]

    found = forward.ravel()
    if len(colouring.reverse_rows):
        found = join(
            found, lax.map(of_row, first_row + colouring.reverse_rows.astype(np.int32)).ravel()
        )
    return SparseMatrix(take(found, colouring.jacobian_places), colouring.jacobian)
