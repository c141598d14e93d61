"""Plain loops that stand in for operations which XLA cannot fuse on a CPU, or fuses badly."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend import core
from jax.interpreters import mlir

from jaxgp._base.arrays import pick, put
from jaxgp._compiler.waves import sin_and_cos

LIBRARY_SIZE = 4096
"""From this many entries up, XLA hands an operation to a library, through the runtime."""

_WINDOW = 32
"""XLA splits a longer reduction in two stages. Over the whole engine, that quadruples the time to
compile."""
_LONGEST_SUM = 64
"""A longer sum in float32 is taken in parts of this length, because that rounds less."""
_LARGEST_PRODUCT = 2**20
"""A product of two matrices with more terms than this is worth the runtime's blocked code."""
_HALVES = (jnp.float16, jnp.bfloat16)

_FEWEST_ANGLES = 4
"""A sine of fewer is not worth the time that its polynomial takes to compile."""
_WAVES = {lax.sin_p: lambda sin, _: sin, lax.cos_p: lambda _, cos: cos, lax.tan_p: lax.div}

_SCATTERS = (
    lax.scatter_p,
    lax.scatter_add_p,
    lax.scatter_sub_p,
    lax.scatter_mul_p,
    lax.scatter_min_p,
    lax.scatter_max_p,
)
_REDUCTIONS = {
    lax.reduce_sum_p: (lax.add, -0.0, "fi"),
    lax.reduce_max_p: (lax.max, -np.inf, "fi"),
    lax.reduce_min_p: (lax.min, np.inf, "fi"),
    lax.reduce_and_p: (lax.bitwise_and, True, "b"),
    lax.reduce_or_p: (lax.bitwise_or, False, "b"),
}
"""Each one's operation, its neutral element, and the kinds of dtype for which that is neutral."""


def suits_one_function(equation: Any) -> bool:
    """Whether a primitive that can be fused is still able to, and worth it, at this size."""
    if equation.primitive is lax.dot_general_p:
        batch, rows, columns, summed = _product_sizes(equation)
        terms, real = batch * rows * columns * summed, equation.outvars[0].aval.dtype.kind in "fi"
        return terms < LIBRARY_SIZE or (
            real and (1 in (rows, columns) or terms <= _LARGEST_PRODUCT)
        )
    if equation.primitive in _SCATTERS:  # its stand-in numbers the entries in float32
        return equation.invars[0].aval.size < 2**24
    if equation.primitive in _REDUCTIONS and stand_in(equation) is equation.primitive:
        return equation.invars[0].aval.size < LIBRARY_SIZE
    return True


def stand_in(equation: Any) -> core.Primitive:
    """The primitive to run in place of this equation's, which may be the same."""
    primitive = equation.primitive
    if primitive in _WAVES:
        angles = equation.invars[0].aval
        return (
            STAND_INS[primitive]
            if angles.dtype == np.float64 and angles.size >= _FEWEST_ANGLES
            else primitive
        )
    if primitive in _REDUCTIONS:
        array, axes = equation.invars[0].aval, equation.params["axes"]
        return STAND_INS[primitive] if _is_better_whole(primitive, array, axes) else primitive
    return STAND_INS.get(primitive, primitive)


def _product_sizes(equation: Any) -> tuple[int, int, int, int]:
    left, right = (atom.aval for atom in equation.invars)
    (summed, _), (batched, _) = equation.params["dimension_numbers"]
    batch, length = (math.prod(left.shape[axis] for axis in axes) for axes in (batched, summed))
    rows, columns = (array.size // max(batch * length, 1) for array in (left, right))
    return batch, rows, columns, length


def _is_better_whole(reduction: core.Primitive, array: Any, axes: Sequence[int]) -> bool:
    split = array.size >= LIBRARY_SIZE or any(array.shape[axis] > _WINDOW for axis in axes)
    rounds = reduction is lax.reduce_sum_p and array.dtype in _HALVES
    return split and not rounds and array.dtype.kind in _REDUCTIONS[reduction][2]


def _reduce_whole(
    reduction: core.Primitive, array: Array, *, axes: Sequence[int], **_: Any
) -> Array:
    """A reduction in one stage. XLA does not split one of two arrays, so a neutral one is added."""
    combine, neutral, _kinds = _REDUCTIONS[reduction]
    if array.dtype.kind == "i":
        neutral = max(np.iinfo(array.dtype).min, min(neutral, np.iinfo(array.dtype).max))
    start = np.array(neutral, array.dtype)
    length = math.prod(array.shape[axis] for axis in axes)
    if reduction is lax.reduce_sum_p and length > _LONGEST_SUM and array.dtype == np.float32:
        array, axes = _sum_parts(array, axes, length), (array.ndim - len(axes),)

    def step(total: tuple[Array, Array], entry: tuple[Array, Array]) -> tuple[Array, Array]:
        return combine(total[0], combine(*entry)), total[1]

    return lax.reduce((array, jnp.full(array.shape, start)), (start, start), step, axes)[0]


def _sum_parts(array: Array, axes: Sequence[int], length: int) -> Array:
    """Partial sums over `axes`, along a new last axis."""
    kept = [axis for axis in range(array.ndim) if axis not in axes]
    shape = [array.shape[axis] for axis in kept]
    flat = array.transpose(*kept, *axes).reshape(*shape, length)
    padded = jnp.pad(flat, [(0, 0)] * len(kept) + [(0, -length % _LONGEST_SUM)])
    parts = padded.reshape(*shape, -(-length // _LONGEST_SUM), _LONGEST_SUM)
    return _reduce_whole(lax.reduce_sum_p, parts, axes=(len(kept) + 1,))


def _sum_products(
    left: Array, right: Array, *, dimension_numbers: Any, preferred_element_type: Any, **_: Any
) -> Array:
    """`lax.dot_general` by multiplying and adding."""
    wanted = preferred_element_type or left.dtype
    # XLA also takes a half-precision product in float32.
    dtype = jnp.promote_types(wanted, jnp.float32) if wanted in _HALVES else wanted

    def arrange(array: Array, summed: Sequence[int], batch: Sequence[int]) -> tuple[Array, Any]:
        kept = [axis for axis in range(array.ndim) if axis not in (*summed, *batch)]
        groups = [[array.shape[axis] for axis in axes] for axes in (batch, kept, summed)]
        ordered = array.astype(dtype).transpose(*batch, *kept, *summed)
        return ordered.reshape(list(map(math.prod, groups))), groups

    (left_summed, right_summed), (left_batch, right_batch) = dimension_numbers
    left, (batch, rows, _summed) = arrange(left, left_summed, left_batch)
    right, (_batch, columns, _summed) = arrange(right, right_summed, right_batch)

    terms = left[:, :, None, :] * right[:, None, :, :]
    if _is_better_whole(lax.reduce_sum_p, terms, (3,)):
        product = _reduce_whole(lax.reduce_sum_p, terms, axes=(3,))
    else:
        product = jnp.sum(terms, axis=3, dtype=dtype)
    return product.reshape((*batch, *rows, *columns)).astype(wanted)


def _scatters_rows(operand: Array, indices: Array, updates: Array, layout: Any) -> bool:
    """Whether it is the plain `operand.at[indices]`, with one index per row of `updates`."""
    plain = lax.ScatterDimensionNumbers(tuple(range(1, operand.ndim)), (0,), (0,))
    wide = indices.dtype.itemsize >= 4  # so that a negative index is far out of range
    return wide and layout == plain and updates.shape == (len(indices), *operand.shape[1:])


def _scatter_in_turn(
    operand: Array,
    indices: Array,
    updates: Array,
    *,
    update_jaxpr: Any,
    update_consts: Any,
    dimension_numbers: Any,
    mode: Any,
    **_: Any,
) -> Array:
    """Any kind of `lax.scatter`, one entry of `updates` after another."""
    if operand.size == 0 or updates.size == 0:
        return operand
    if (
        _scatters_rows(operand, indices, updates, dimension_numbers)
        and mode != lax.GatherScatterMode.CLIP
    ):

        def apply_row(rows: Array, update: tuple[Array, Array]) -> tuple[Array, None]:
            place, new = update
            old = pick(rows, place)
            if update_jaxpr is not None:
                new = jnp.vectorize(
                    lambda *pair: jax.core.eval_jaxpr(update_jaxpr, update_consts, *pair)[0]
                )(old, new)
            return put(rows, place, jnp.where(place < len(rows), new, old)), None

        unsigned = indices[:, 0].astype(f"u{indices.dtype.itemsize}")
        return lax.scan(apply_row, operand, (unsigned, updates))[0]

    def spread(values: Array) -> Array:
        zeros = jnp.zeros(operand.shape, values.dtype)
        outside = "clip" if mode == lax.GatherScatterMode.CLIP else "drop"
        return lax.scatter_add(zeros, indices, values, dimension_numbers, mode=outside)

    # The transpose fetches the number of the entry that each update goes to, or 0 if it is dropped.
    numbers = jnp.arange(1, operand.size + 1, dtype=jnp.float32).reshape(operand.shape)
    fetch = jax.linear_transpose(spread, jax.ShapeDtypeStruct(updates.shape, numbers.dtype))

    def apply(entries: Array, update: tuple[Array, Array]) -> tuple[Array, None]:
        number, new = update
        place = jnp.maximum(number, 1).astype(jnp.uint32) - 1
        old = pick(entries, place)
        if update_jaxpr is not None:
            (new,) = jax.core.eval_jaxpr(update_jaxpr, update_consts, old, new)
        new = jnp.where(number > 0, new, old)
        return lax.dynamic_update_index_in_dim(entries, new, place, 0), None

    pairs = fetch(numbers)[0].ravel(), updates.ravel()
    return lax.scan(apply, operand.ravel(), pairs)[0].reshape(operand.shape)


def _wave(combine: Callable[[Array, Array], Array], angles: Array, **_: Any) -> Array:
    return combine(*sin_and_cos(angles))


def _define(original: core.Primitive, loop: Callable[..., Array]) -> core.Primitive:
    primitive = core.Primitive(f"jaxgp_{original.name}")
    primitive.def_effectful_abstract_eval(original.abstract_eval)
    mlir.register_lowering(primitive, mlir.lower_fun(loop, multiple_results=False))
    return primitive


_LOOPS: dict[core.Primitive, Callable[..., Array]] = {
    lax.dot_general_p: _sum_products,
    **{wave: partial(_wave, combine) for wave, combine in _WAVES.items()},
    **dict.fromkeys(_SCATTERS, _scatter_in_turn),
    **{reduction: partial(_reduce_whole, reduction) for reduction in _REDUCTIONS},
}
STAND_INS = {original: _define(original, loop) for original, loop in _LOOPS.items()}
