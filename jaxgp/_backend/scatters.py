"""A scatter as a plain loop, since XLA's own needs the runtime."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import pick, put

SCATTERS = (
    lax.scatter_p,
    lax.scatter_add_p,
    lax.scatter_sub_p,
    lax.scatter_mul_p,
    lax.scatter_min_p,
    lax.scatter_max_p,
)


def _scatters_rows(operand: Array, indices: Array, updates: Array, layout: Any) -> bool:
    """Whether it is the plain `operand.at[indices]`, with one index per row of `updates`."""
    plain = lax.ScatterDimensionNumbers(tuple(range(1, operand.ndim)), (0,), (0,))
    wide = indices.dtype.itemsize >= 4  # so that a negative index is far out of range
    return wide and layout == plain and updates.shape == (len(indices), *operand.shape[1:])


def scatter_in_turn(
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
