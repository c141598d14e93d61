"""A matrix inverse as a plain loop, for code that has to stay within the single kernel."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import one_hot, outer, pick


def gauss_jordan(matrix: Array) -> Array:
    """The inverse, with partial pivoting. It is not finite if the matrix is singular."""
    size = len(matrix)

    def eliminate(carry: tuple[Array, Array], index: Array) -> tuple[tuple[Array, Array], Array]:
        table, used = carry
        column = pick(table.T, index)
        row = jnp.argmax(jnp.where(used, -1, jnp.abs(column)))
        chosen, scaled = one_hot(row, size), pick(table, row) / pick(column, row)
        table = jnp.where(chosen[:, None], scaled[None, :], table - outer(column, scaled))
        return (table, used | chosen), row

    start = jnp.hstack([matrix, jnp.eye(size, dtype=matrix.dtype)]), jnp.zeros(size, bool)
    (table, _), rows = lax.scan(eliminate, start, jnp.arange(size, dtype=jnp.int32))
    return table[rows, size:]
