"""Maxima and minima whose derivatives survive XLA's fusion.

JAX finds which operand won by testing it for equality with the result. XLA may compute that operand
again for the test, with a fused multiply-add. Then none is equal, and the slope comes out as zero
or NaN, however far the point is from a tie. These find the winner by comparing the operands.
"""

import math
from functools import partial
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._backend.walk import as_call, rewrite

EXTREMES = ("max", "min", "reduce_max", "reduce_min")


def by_comparison(program: Any) -> Any:
    """Operands that tie still share the slope."""
    return rewrite(program, _compared, EXTREMES)


def _compared(equation: Any) -> Any:
    name = equation.primitive.name
    if name not in EXTREMES or not all(map(_holds_floats, equation.invars)):
        return equation
    if "axes" in equation.params:
        return as_call(equation, partial(_of_many, name == "reduce_max", equation.params["axes"]))
    return as_call(equation, partial(_of_two, name == "max"))


def _holds_floats(atom: Any) -> bool:
    return atom.aval.size > 0 and jnp.issubdtype(atom.aval.dtype, jnp.floating)


def _of_two(rising: bool, a: Array, b: Array) -> list[Array]:
    first, second = (a, b) if rising else (b, a)
    return [jnp.where(a > b, first, jnp.where(a < b, second, (a + b) / 2))]


def _of_many(rising: bool, axes: tuple[int, ...], operand: Array) -> list[Array]:
    rivals = jnp.moveaxis(operand, axes, range(len(axes)))
    rivals = rivals.reshape(math.prod(rivals.shape[: len(axes)]), *rivals.shape[len(axes) :])
    fixed = lax.stop_gradient(rivals if rising else -rivals)
    best = lax.argmax(fixed, 0, jnp.int32)[None]
    wins = (lax.broadcasted_iota(jnp.int32, rivals.shape, 0) == best) | (
        fixed == fixed.max(0)[None]
    )
    return [jnp.where(wins, rivals, 0).sum(0) / wins.sum(0, rivals.dtype)]
