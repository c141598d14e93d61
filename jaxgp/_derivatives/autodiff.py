"""Exact derivatives of the user's functions."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import dot, identity
from jaxgp._compiler.tracing import LONG_PROGRAM, Functions
from jaxgp._derivatives.secants import from_jacobians
from jaxgp._engine.shared.state import Derivatives
from jaxgp._problem.flat import Problem

_FEW_VARIABLES = 12
"""Up to here, a loop over the variables compiles and runs faster than one vectorized pass."""
_COLUMNS_AT_ONCE = 256
"""Caps the memory that the derivatives of a large model take."""


def values_and_gradient(functions: Functions, weights: Array, x: Array) -> tuple[Array, Array]:
    """The values, and the gradient of `weights @ values`."""

    def weighted(x: Array) -> tuple[Array, Array]:
        values = functions(x)
        return dot(weights, values), values

    # Reverse mode is the cheaper, but cannot pass through a while loop.
    mode = jax.jacfwd if "while" in functions.program.primitives else jax.grad
    gradient, values = mode(weighted, has_aux=True)(x)
    # Values that come with a gradient have lost their custom rules, so those are found afresh.
    return functions(x) if functions.program.has_custom_rules else values, gradient


def jacobian(functions: Functions, x: Array) -> tuple[Array, Array]:
    """The Jacobian and the values, by `jax.jacfwd` unless a `custom_vjp` rules that out."""
    primitives = functions.program.primitives
    mode = jax.jacrev if "custom_vjp_call" in primitives else jax.jacfwd
    if mode is jax.jacfwd and primitives.total() > LONG_PROGRAM:
        axes = identity(len(x), x.dtype)
        values, slopes = lax.map(lambda axis: jax.jvp(functions.__call__, (x,), (axis,)), axes)
        return slopes.T, values[0]
    return mode(lambda x: (functions(x),) * 2, has_aux=True)(x)


def _second_order(functions: Functions, x: Array, weights: Array) -> Derivatives:
    """`jax.jacfwd` of the values and of their weighted gradient, in one pass per variable."""

    def column(axis: Array) -> tuple[Array, Array, Array]:
        (values, _), (slopes, curvature) = jax.jvp(
            partial(values_and_gradient, functions, weights), (x,), (axis,)
        )
        return values, slopes, curvature

    at_once = None if len(x) <= _FEW_VARIABLES else min(len(x), _COLUMNS_AT_ONCE)
    values, slopes, hessian = lax.map(column, identity(len(x), x.dtype), batch_size=at_once)
    return Derivatives(values[0], slopes.T, jnp.int32(1), hessian)


def _has_exact_hessian(functions: Functions) -> bool:
    """A `custom_vjp`, or a callback under a custom rule, may be differentiable only once."""
    primitives = functions.program.primitives
    once = "pure_callback" in primitives or "custom_vjp_call" in primitives
    return primitives.total() <= LONG_PROGRAM and not once


def differentiate(problem: Problem, x: Array, weights: Array | None, probe: Array) -> Derivatives:
    if weights is None:
        slopes, values = jacobian(problem.functions, x)
        return Derivatives(values, slopes, jnp.int32(1))
    if _has_exact_hessian(problem.functions):
        return _second_order(problem.functions, x, weights)
    return from_jacobians(partial(jacobian, problem.functions), problem, x, weights, probe)


def all_derivatives(functions: Functions, x: Array, moving: Sequence[int]) -> object:
    """The derivatives that a solve takes, and those of its answer by the data at `moving`."""
    slopes, values = jacobian(functions, x)
    by_x = _second_order(functions, x, values) if _has_exact_hessian(functions) else slopes
    data = {index: functions.data[index] for index in moving}

    def evaluate(moved: dict[int, Array]) -> tuple[Array, Array]:
        return values_and_gradient(functions.with_data(moved), values, x)

    if "custom_vjp_call" in functions.program.primitives:
        answer, pull_back = jax.vjp(evaluate, data)
        return by_x, pull_back(answer)
    return by_x, jax.jvp(evaluate, (data,), (data,))
