"""Geometric scaling of a matrix, after Curtis and Reid."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import is_sparse, matvec, stored, vecmat

_PASSES = 4
"""Later passes change the scales by less than matters."""


def column_scales(matrix: Any) -> Array:
    """With like factors for the rows, they bring the entries near one. Their product is one."""
    sizes = abs(matrix)
    logs = jax.tree.map(lambda entries: jnp.log(jnp.where(entries > 0, entries, 1)), sizes)
    marks = jax.tree.map(lambda entries: (entries > 0).astype(entries.dtype), sizes)
    shape = matrix.structure.shape if is_sparse(matrix) else matrix.shape
    per_row, per_column = (jnp.ones(length, stored(matrix).dtype) for length in shape)
    row_sums, row_counts = (matvec(each, per_column) for each in (logs, marks))
    column_sums, column_counts = (vecmat(per_row, each) for each in (logs, marks))

    def one_pass(_: Array, columns: Array) -> Array:
        rows = (row_sums + matvec(marks, columns)) / jnp.maximum(row_counts, 1)
        return (vecmat(rows, marks) - column_sums) / jnp.maximum(column_counts, 1)

    columns = lax.fori_loop(0, _PASSES, one_pass, jnp.zeros_like(per_column))
    return jnp.exp(columns - jnp.mean(columns))
