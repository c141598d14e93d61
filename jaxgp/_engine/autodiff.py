"""Exact derivatives of the user's functions."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._arrays import dot
from jaxgp._engine.state import Derivatives
from jaxgp._problem.flat import Problem
from jaxgp._problem.tracing import Functions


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


def all_derivatives(functions: Functions, x: Array) -> tuple[Array, Array]:
    """Every kind of derivative that a solve takes."""
    slopes, values = jacobian(functions, x)
    return slopes, hessian(functions, x, values)


def differentiate(problem: Problem, x: Array, weights: Array, probe: Array) -> Derivatives:
    slopes, values = jacobian(problem.functions, x)
    curvature = hessian(problem.functions, x, weights)
    return Derivatives(values, slopes, curvature, jnp.zeros_like(x), jnp.int32(1))
