"""Exact derivatives of the user's functions."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._arrays import dot
from jaxgp._engine.secants import from_jacobians
from jaxgp._engine.state import Derivatives
from jaxgp._problem.flat import Problem
from jaxgp._problem.tracing import Functions

_LONG_PROGRAM = 1000
"""The exact Hessian is a program ten times as long. Past this many operations, as an unrolled Python
loop may have, it would take minutes to compile, so the Hessian comes from exact gradients nearby."""


def weighted_gradient(functions: Functions, weights: Array) -> Callable[[Array], Array]:
    """The gradient of `weights @ functions(x)`; in forward mode if a while loop demands it."""
    mode = jax.jacfwd if "while" in functions.program.primitives else jax.grad
    return mode(lambda x: dot(weights, functions(x)))


def jacobian(functions: Functions, x: Array) -> tuple[Array, Array]:
    """The Jacobian and the values, by `jax.jacfwd` unless a `custom_vjp` rules that out."""
    mode = jax.jacrev if "custom_vjp_call" in functions.program.primitives else jax.jacfwd
    return mode(lambda x: (functions(x),) * 2, has_aux=True)(x)


def hessian(functions: Functions, x: Array, weights: Array) -> Array:
    mode = jax.jacrev if "custom_vjp_call" in functions.program.primitives else jax.jacfwd
    return mode(weighted_gradient(functions, weights))(x)


def _has_exact_hessian(functions: Functions) -> bool:
    """A callback with a custom rule can be differentiated once, but not twice."""
    primitives = functions.program.primitives
    return primitives.total() <= _LONG_PROGRAM and "pure_callback" not in primitives


def all_derivatives(functions: Functions, x: Array) -> object:
    """Every kind of derivative that a solve takes."""
    slopes, values = jacobian(functions, x)
    return (slopes, hessian(functions, x, values)) if _has_exact_hessian(functions) else slopes


def check_differentiable(functions: Functions, x: Array) -> None:
    try:
        jax.eval_shape(jacobian, functions, x)
    except ValueError as error:
        raise ValueError('a black_box function has no derivative: pass jacobian="gfp"') from error


def differentiate(problem: Problem, x: Array, weights: Array | None, probe: Array) -> Derivatives:
    if weights is not None and not _has_exact_hessian(problem.functions):
        return from_jacobians(partial(jacobian, problem.functions), problem, x, weights, probe)
    slopes, values = jacobian(problem.functions, x)
    found = Derivatives(values, slopes, jnp.int32(1))
    if weights is None:
        return found
    return found._replace(hessian=hessian(problem.functions, x, weights))
