"""How the values and the Lagrangian's gradient move with the model's data, at a fixed point."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.flatten_util import ravel_pytree

from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import dot, largest, matvec
from jaxgp._derivatives import autodiff
from jaxgp._derivatives.gfp import axis_offsets, axis_secants
from jaxgp._derivatives.oracle import Oracle
from jaxgp._derivatives.products import secant_products, weighted_gradient
from jaxgp._derivatives.secants import Box
from jaxgp._engine.shared.protocol import Order, Request

Data = dict[int, Array]
"""Some of the model's data, by index."""


def changes_by_data(
    oracle: Oracle, box: Box, request: Request, change: Data
) -> tuple[Array, Array]:
    """The changes of the values and of the gradient of `request.weights @ values`."""
    functions, x, weights = oracle.functions, request.x, request.weights
    if not change:
        return jnp.zeros_like(weights), jnp.zeros_like(x)
    if oracle.exact == Order.VALUES:
        raise TypeError(
            'with jacobian="gfp" the functions are never differentiated, so the result can be '
            "differentiated by limits and matrices, but not by args or closed-over values"
        )
    if oracle.product_order == Order.GRADIENT:
        return _by_secants(functions, box, request, weights, (jnp.zeros_like(x), change))
    if oracle.exact == Order.HESSIAN:
        data = {index: jnp.asarray(functions.data[index]) for index in change}

        def both(data: Data) -> tuple[Array, Array]:
            own = functions.with_data(data)
            if oracle.product_order is None:
                return autodiff.values_and_gradient(own, weights, x)
            return own(x), weighted_gradient(own, weights, x)

        return jax.jvp(both, (data,), (change,))[1]

    def lagrangian_change(point: Array) -> Array:
        return _moved(functions, lambda own: dot(weights, own(point)), change)[None]

    d_values = _moved(functions, lambda own: own(x), change)
    offsets = axis_offsets(x, request.secant_scale, *box)
    secants = axis_secants(lagrangian_change, x, dot(weights, d_values)[None], *offsets)
    return d_values, secants.jacobian[0]


def change_of_parts(
    oracle: Oracle, box: Box, request: Request, jacobian: Any, d_x: Array, change: Data
) -> Array:
    """The change of a fit's residuals and nonlinear rows, whose `jacobian` may be None."""
    parts, x = oracle.functions.parts, request.x
    if jacobian is None and oracle.product_order == Order.GRADIENT:
        return _by_secants(parts, box, request, jnp.zeros_like(parts(x)), (d_x, change))[0]
    by_x = jax.jvp(parts.__call__, (x,), (d_x,))[1] if jacobian is None else matvec(jacobian, d_x)
    return by_x + _moved(parts, lambda own: own(x), change) if change else by_x


def _by_secants(
    functions: Functions, box: Box, request: Request, weights: Array, change: tuple[Array, Data]
) -> tuple[Array, Array]:
    """The changes of the values and of their weighted gradient, from two gradients.

    Both are parts of a product with the Hessian by the weights, x and the data together.
    """
    data = {index: jnp.asarray(functions.data[index]) for index in change[1]}
    point, unravel = ravel_pytree((weights, request.x, data))

    def flat(of_x: Array, other: Callable[[Array], Array | float]) -> Array:
        own = jax.tree.map(lambda a: jnp.full_like(a, other(a)), (weights, data))
        return ravel_pytree((own[0], of_x, own[1]))[0]

    def weighted(point: Array) -> Array:
        weights, x, data = unravel(point)
        return dot(weights, functions.with_data(data)(x))

    scale = flat(request.secant_scale, lambda a: jnp.where(jnp.any(a != 0), largest(a), 1))
    limits = flat(box[0], lambda _: -jnp.inf), flat(box[1], lambda _: jnp.inf)
    times = as_symmetric(secant_products(jax.grad(weighted), limits, point, scale))
    return unravel(times(ravel_pytree((jnp.zeros_like(weights), *change))[0]))[:2]


def as_symmetric(times: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """A function that is linear only up to its error, in a form that JAX can transpose."""
    return lambda vector: lax.custom_linear_solve(
        lambda same: same, vector, lambda _, own: times(own), symmetric=True
    )


def _moved(functions: Functions, use: Callable[[Functions], Array], change: Data) -> Array:
    """The change of `use(functions)`. For a reverse-only model it serves forward mode too."""
    data = {index: jnp.asarray(functions.data[index]) for index in change}

    def fun(data: Data) -> Array:
        return use(functions.with_data(data))

    if not autodiff.is_reverse_only(functions):
        return jax.jvp(fun, (data,), (change,))[1]
    jacobian, value = jax.jacrev(lambda data: (fun(data),) * 2, has_aux=True)(data)
    products = (jnp.tensordot(jacobian[i], change[i], jnp.ndim(change[i])) for i in change)
    return jnp.real(sum(products)).astype(value.dtype)
