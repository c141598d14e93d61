"""How the values and the Lagrangian's gradient move with the model's data, at a fixed point."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import dot
from jaxgp._compiler.tracing import Functions
from jaxgp._derivatives import autodiff
from jaxgp._derivatives.gfp import axis_offsets, axis_secants
from jaxgp._derivatives.oracle import Oracle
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
    if oracle.exact == Order.HESSIAN:
        data = {index: jnp.asarray(functions.data[index]) for index in change}

        def both(data: Data) -> tuple[Array, Array]:
            return autodiff.values_and_gradient(functions.with_data(data), weights, x)

        return jax.jvp(both, (data,), (change,))[1]

    def lagrangian_change(point: Array) -> Array:
        return _moved(functions, lambda own: dot(weights, own(point)), change)[None]

    d_values = _moved(functions, lambda own: own(x), change)
    offsets = axis_offsets(x, request.secant_scale, *box)
    secants = axis_secants(lagrangian_change, x, dot(weights, d_values)[None], *offsets)
    return d_values, secants.jacobian[0]


def change_of_parts(oracle: Oracle, x: Array, change: Data) -> Array | float:
    """The change of a fit's residuals and nonlinear rows."""
    return _moved(oracle.functions.parts, lambda own: own(x), change) if change else 0.0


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
