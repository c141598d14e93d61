"""Geometric scaling of a sparse matrix, after Curtis and Reid."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.sparse import SparseMatrix

_PASSES = 4
"""Later passes change the scales by less than matters."""


def column_scales(matrix: SparseMatrix) -> Array:
    """With like factors for the rows, they bring the entries near one. Their product is one."""
    entries, structure = jnp.abs(matrix.entries), matrix.structure
    logs = SparseMatrix(jnp.log(jnp.where(entries > 0, entries, 1)), structure)
    marks = SparseMatrix((entries > 0).astype(entries.dtype), structure)
    per_row, per_column = (jnp.ones(length, entries.dtype) for length in structure.shape)
    row_sums, row_counts = (each.times(per_column) for each in (logs, marks))
    column_sums, column_counts = (each.transposed_times(per_row) for each in (logs, marks))

    def one_pass(_: Array, columns: Array) -> Array:
        rows = (row_sums + marks.times(columns)) / jnp.maximum(row_counts, 1)
        return (marks.transposed_times(rows) - column_sums) / jnp.maximum(column_counts, 1)

    columns = lax.fori_loop(0, _PASSES, one_pass, jnp.zeros_like(per_column))
    return jnp.exp(columns - jnp.mean(columns))
