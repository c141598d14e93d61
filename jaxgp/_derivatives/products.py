"""The oracle of a wide model: gradients in reverse mode, and the Hessian by its products."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._algebra.operator import Products, row_lengths
from jaxgp._backend.tracing import LONG_PROGRAM, Functions
from jaxgp._base.arrays import dot, finite_or_zero, identity, join, largest, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives.autodiff import NO_RULE, is_reverse_only
from jaxgp._derivatives.oracle import Oracle
from jaxgp._derivatives.secants import Box
from jaxgp._engine.shared.protocol import Answer, Order, Request

_ROWS_AT_ONCE = 16
"""Caps the memory that the rows' gradients take on their way through the model."""
_PROBES = 3
"""Products for an estimate of the diagonal. It is then within a factor of ten, as a rule."""
_MOST_FIT_ENTRIES = 1_000_000
"""A fit keeps its Jacobian, for its covariance, only if that is this small."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class ProductOracle(Oracle):
    """It answers a request for the Hessian with the Jacobian alone. See `with_products`."""

    @property
    def product_order(self) -> int:
        return Order.PRODUCT if self.exact == Order.HESSIAN else Order.GRADIENT

    def _answer(self, order: int, box: Box, request: Request) -> Answer:
        functions, x, once = self.functions, request.x, np.int32(1)
        slope = partial(weighted_gradient, functions, request.weights)
        if order == Order.VALUES:
            return Answer(functions(x), once)
        if order == Order.GRADIENT:
            return Answer(slope(x), once)
        if order == Order.PRODUCT:
            return Answer(jax.jvp(slope, (x,), (request.direction,))[1], once)
        if order == Order.RESIDUALS:
            values = functions.parts(x)
            small = len(x) * (len(x) + len(values)) <= _MOST_FIT_ENTRIES
            return Answer(values, once, _jacobian(functions.parts, x)[1] if small else None)
        value, gradient = jax.value_and_grad(functions.objective.__call__)(x)
        rows, jacobian = _jacobian(functions.rows, x)
        return Answer(join(value[None], rows), once, jacobian, gradient=gradient)


def weighted_gradient(functions: Functions, weights: Array, x: Array) -> Array:
    return jax.grad(lambda x: dot(weights, functions(x)))(x)


def _jacobian(functions: Functions, x: Array) -> tuple[Array, Array]:
    values, pull_back = jax.vjp(functions.__call__, x)
    if not len(values):
        return values, jnp.zeros((0, len(x)), x.dtype)
    units = identity(len(values), x.dtype)
    return values, lax.map(pull_back, units, batch_size=min(len(values), _ROWS_AT_ONCE))[0]


def product_oracle(functions: Functions) -> ProductOracle | None:
    """None if the model has no gradient in reverse mode, as a `while_loop` has not."""
    program = functions.program.as_written
    x, weights = program.invars[-1].aval, program.outvars[0].aval

    def can_trace(order: int) -> bool:
        def answer(weights: Array, x: Array) -> Answer:
            request = Request(order, x, weights=weights, direction=x)
            return ProductOracle(functions, Order.HESSIAN).answer(order, (x, x), request)

        try:
            jax.eval_shape(answer, weights, x)
        except NO_RULE:
            return False
        return True

    short = functions.program.primitives.total() <= LONG_PROGRAM
    if short and not is_reverse_only(functions) and can_trace(Order.PRODUCT):
        return ProductOracle(functions, Order.HESSIAN)
    return ProductOracle(functions, Order.JACOBIAN) if can_trace(Order.GRADIENT) else None


def with_products(oracle: Any, order: int, box: Box, request: Request, found: Answer) -> Answer:
    """The answer with a Hessian that asks the oracle, by this order, for each of its products.

    Its diagonal is estimated only if the request is thorough.
    """

    def ask(**changes: Array) -> Array:
        return oracle.answer(order, box, request._replace(**changes)).values

    def prepare() -> Callable[[Array], Array]:
        if order == Order.GRADIENT:
            return secant_products(lambda x: ask(x=x), box, request.x, scale)
        return jax.linearize(lambda vector: ask(direction=vector), jnp.zeros_like(scale))[1]

    scale = request.secant_scale
    diagonal = lax.cond(
        request.thorough,
        lambda: finite_or_zero(row_lengths(prepare(), scale, _PROBES) / scale),
        lambda: jnp.zeros_like(scale),
    )
    return found._replace(hessian=Products(diagonal, prepare))


def secant_products(
    gradient: Callable[[Array], Array], box: Box, x: Array, scale: Array
) -> Callable[[Array], Array]:
    """Differences of gradients, from a base that is far enough inside the bounds for any step."""
    share, (lower, upper) = tolerances(x).eps ** 0.45, box
    margin = jnp.minimum(share * scale, (upper - lower) / 2)
    base = jnp.clip(x, lower + margin, upper - margin)
    at_base = gradient(base)

    def times(vector: Array) -> Array:
        reach = largest(vector / scale)
        moved = jnp.clip(base + ratio(share, reach) * vector, lower, upper)
        return (gradient(moved) - at_base) * (reach / share)

    return times
