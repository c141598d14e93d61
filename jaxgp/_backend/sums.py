"""Reductions and matrix products as plain loops, which XLA keeps within one function."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend import core

LIBRARY_SIZE = 4096
"""From this many entries up, XLA hands an operation to a library, through the runtime."""

_WINDOW = 32
"""XLA splits a longer reduction in two stages. Over the whole engine, that quadruples the time to
compile."""
_LONGEST_SUM = 64
"""A longer sum in float32 is taken in parts of this length, because that rounds less."""
_ROWS_AT_ONCE = 8
"""The sums of all pairs of so many rows just about fit in the registers."""
_HALVES = (jnp.float16, jnp.bfloat16)
REDUCTIONS = {
    lax.reduce_sum_p: (lax.add, -0.0, "fi"),
    lax.reduce_max_p: (lax.max, -np.inf, "fi"),
    lax.reduce_min_p: (lax.min, np.inf, "fi"),
    lax.reduce_and_p: (lax.bitwise_and, True, "b"),
    lax.reduce_or_p: (lax.bitwise_or, False, "b"),
}
"""Each one's operation, its neutral element, and the kinds of dtype for which that is neutral."""


def is_better_whole(reduction: core.Primitive, array: Any, axes: Sequence[int]) -> bool:
    split = array.size >= LIBRARY_SIZE or any(array.shape[axis] > _WINDOW for axis in axes)
    rounds = reduction is lax.reduce_sum_p and array.dtype in _HALVES
    return split and not rounds and array.dtype.kind in REDUCTIONS[reduction][2]


def reduce_whole(
    reduction: core.Primitive, array: Array, *, axes: Sequence[int], **_: Any
) -> Array:
    """A reduction in one stage. XLA does not split one of two arrays, so a neutral one is added."""
    combine, neutral, _kinds = REDUCTIONS[reduction]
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
    return reduce_whole(lax.reduce_sum_p, parts, axes=(len(kept) + 1,))


def sum_products(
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
    if is_better_whole(lax.reduce_sum_p, terms, (3,)):
        product = reduce_whole(lax.reduce_sum_p, terms, axes=(3,))
    else:
        product = jnp.sum(terms, axis=3, dtype=dtype)
    return product.reshape((*batch, *rows, *columns)).astype(wanted)


def is_long_gram(equation: Any) -> bool:
    """Whether a product is `rows @ rows.T` for some long rows, as in a fit."""
    (left, right), layout = equation.invars, equation.params["dimension_numbers"]
    plain = left is right and left.aval.ndim == 2 and layout == (((1,), (1,)), ((), ()))
    doubles = left.aval.dtype == np.float64
    return plain and doubles and left.aval.shape[0] > 1 and left.aval.shape[1] > _WINDOW


def sum_pairs(rows: Array, _: Array, **__: Any) -> Array:
    """`rows @ rows.T`. One loop sums every pair of a few rows, so that it reads each only once."""
    groups = math.ceil(len(rows) / _ROWS_AT_ONCE)
    count = math.ceil(len(rows) / groups)
    # The last block may overlap the one before it.
    starts = np.minimum(groups * np.arange(count), len(rows) - groups)
    blocks = [rows[start : start + groups] for start in starts]
    pairs = list(itertools.combinations_with_replacement(range(count), 2))
    terms = [blocks[i][:, None, :] * blocks[j][None, :, :] for i, j in pairs]
    zeros = [np.zeros((), rows.dtype)] * len(terms)
    totals = lax.reduce(terms, zeros, lambda a, b: list(map(lax.add, a, b)), (2,))
    sums = dict(zip(pairs, totals, strict=True))
    table = [[sums[i, j] if i <= j else sums[j, i].T for j in range(count)] for i in range(count)]
    kept = np.unique(starts[:, None] + np.arange(groups), return_index=True)[1]
    return jnp.block(table) if count * groups == len(rows) else jnp.block(table)[kept][:, kept]
