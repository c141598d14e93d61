"""Plain code that stands in for operations which XLA cannot fuse on a CPU, or fuses badly."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from jax import Array, lax
from jax.extend import core
from jax.interpreters import mlir

from jaxgp._backend import sums
from jaxgp._backend.fences import call_apart
from jaxgp._backend.scatters import SCATTERS, scatter_in_turn
from jaxgp._backend.series import exponential, sin_and_cos
from jaxgp._backend.sums import LIBRARY_SIZE, REDUCTIONS

_LARGEST_PRODUCT = 2**20
"""A product of two matrices with more terms than this is worth the runtime's blocked code."""
_WAVES = {lax.sin_p: lambda sin, _: sin, lax.cos_p: lambda _, cos: cos, lax.tan_p: lax.div}
_FEWEST_ENTRIES = {**dict.fromkeys(_WAVES, 4), lax.exp_p: 16}
"""For fewer, a polynomial is not worth the time that it takes to compile."""


def suits_one_function(equation: Any) -> bool:
    """Whether a primitive that can be fused is still able to, and worth it, at this size."""
    if equation.primitive is lax.dot_general_p:
        batch, rows, columns, summed = _product_sizes(equation)
        terms, real = batch * rows * columns * summed, equation.outvars[0].aval.dtype.kind in "fi"
        return terms < LIBRARY_SIZE or (
            real and (1 in (rows, columns) or terms <= _LARGEST_PRODUCT)
        )
    if equation.primitive in SCATTERS:  # its stand-in numbers the entries in float32
        return equation.invars[0].aval.size < 2**24
    if equation.primitive in REDUCTIONS and stand_in(equation) is equation.primitive:
        return equation.invars[0].aval.size < LIBRARY_SIZE
    return True


def stand_in(equation: Any) -> core.Primitive:
    """The primitive to run in place of this equation's, which may be the same."""
    primitive = equation.primitive
    if primitive not in STAND_INS:
        return primitive
    array, worthwhile = equation.invars[0].aval, True
    if primitive in _FEWEST_ENTRIES:
        worthwhile = array.dtype == np.float64 and array.size >= _FEWEST_ENTRIES[primitive]
    elif primitive in REDUCTIONS:
        worthwhile = sums.is_better_whole(primitive, array, equation.params["axes"])
    elif primitive is lax.dot_general_p and sums.is_long_gram(equation):
        return _GRAM
    return STAND_INS[primitive] if worthwhile else primitive


def _product_sizes(equation: Any) -> tuple[int, int, int, int]:
    left, right = (atom.aval for atom in equation.invars)
    (summed, _), (batched, _) = equation.params["dimension_numbers"]
    batch, length = (math.prod(left.shape[axis] for axis in axes) for axes in (batched, summed))
    rows, columns = (array.size // max(batch * length, 1) for array in (left, right))
    return batch, rows, columns, length


def _wave(combine: Callable[[Array, Array], Array], angles: Array, **_: Any) -> Array:
    return combine(*sin_and_cos(angles))


def _define(original: core.Primitive, loop: Callable[..., Array]) -> core.Primitive:
    primitive = core.Primitive(f"jaxgp_{original.name}")
    primitive.def_effectful_abstract_eval(original.abstract_eval)
    mlir.register_lowering(primitive, mlir.lower_fun(loop, multiple_results=False))
    return primitive


_LOOPS: dict[core.Primitive, Callable[..., Array]] = {
    lax.dot_general_p: sums.sum_products,
    lax.exp_p: lambda powers, **_: call_apart(exponential, powers),
    **{wave: partial(_wave, combine) for wave, combine in _WAVES.items()},
    **dict.fromkeys(SCATTERS, scatter_in_turn),
    **{reduction: partial(sums.reduce_whole, reduction) for reduction in REDUCTIONS},
}
STAND_INS = {original: _define(original, loop) for original, loop in _LOOPS.items()}
_GRAM = _define(lax.dot_general_p, sums.sum_pairs)
