"""Exact, dense derivatives of the user's functions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np
from jax import Array, lax

from jaxgp._backend.tracing import Functions
from jaxgp._backend.zeros import on_unit_vectors
from jaxgp._base.arrays import dot, identity
from jaxgp._engine.shared.protocol import Answer

NO_RULE = (NotImplementedError, TypeError, ValueError)
"""The ways in which JAX says that it cannot take a derivative."""

_FEW_VARIABLES = 12
"""Up to here, a loop over the variables compiles and runs faster than one vectorized pass."""
_MOST_WRITTEN_OUT = 32
"""Past this many variables, no attempt is made to write out each one's own terms."""
_COLUMNS_AT_ONCE = 256
"""Caps the memory that the derivatives of a large model take."""


def is_reverse_only(functions: Functions) -> bool:
    return "custom_vjp_call" in functions.program.primitives


def gradient_mode(functions: Functions) -> Any:
    """Reverse mode is the cheaper, but cannot pass through a while loop."""
    forward = "while" in functions.program.primitives and not is_reverse_only(functions)
    return jax.jacfwd if forward else jax.grad


def gradient(scalar: Functions, x: Array) -> Array:
    return gradient_mode(scalar)(scalar.__call__)(x)


def values_and_gradient(functions: Functions, weights: Array, x: Array) -> tuple[Array, Array]:
    """The values, and the gradient of `weights @ values`."""

    def weighted(x: Array) -> tuple[Array, Array]:
        values = functions(x)
        return dot(weights, values), values

    derivatives, values = gradient_mode(functions)(weighted, has_aux=True)(x)
    # Values that come with a gradient have lost their custom rules, so those are found afresh.
    return functions(x) if functions.program.has_custom_rules else values, derivatives


def jacobian(functions: Functions, x: Array) -> tuple[Array, Array]:
    """The Jacobian and the values, by `jax.jacfwd` unless a `custom_vjp` rules that out."""
    if is_reverse_only(functions):
        return jax.jacrev(lambda x: (functions(x),) * 2, has_aux=True)(x)
    values, columns = _by_columns(functions, x)
    return columns.T, values


def _by_columns(fun: Callable[[Array], Any], x: Array) -> tuple[Any, Any]:
    """The value of `fun`, and `jax.jacfwd` of it with the variables along the first axis."""
    value, column = jax.linearize(fun, x)
    if len(x) <= _MOST_WRITTEN_OUT and (columns := on_unit_vectors(column, x)) is not None:
        return value, columns
    at_once = None if len(x) <= _FEW_VARIABLES else min(len(x), _COLUMNS_AT_ONCE)
    return value, lax.map(column, identity(len(x), x.dtype), batch_size=at_once)


def coefficients(functions: Functions, origin: Array) -> tuple[Array, Array]:
    """A quadratic program's Hessian and Jacobian, which are the same at every point."""
    return jax.hessian(functions.objective)(origin), jax.jacfwd(functions.rows)(origin)


def second_order(functions: Functions, x: Array, weights: Array) -> Answer:
    """`jax.jacfwd` of the values and of their weighted gradient, in one pass per variable."""
    (values, _), (derivatives, hessian) = _by_columns(
        partial(values_and_gradient, functions, weights), x
    )
    return Answer(values, np.int32(1), derivatives.T, hessian)
