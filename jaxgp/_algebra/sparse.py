"""Sparse matrices whose pattern is fixed when the model is traced."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import scipy.sparse
from jax import Array

from jaxgp._base.arrays import apart, join


def take(array: Array, places: np.ndarray) -> Array:
    """`array[places]`, for places that are known to be in range."""
    chosen = jnp.asarray(array).at[places.astype(np.uint32)]
    return chosen.get(mode="promise_in_bounds", wrap_negative_indices=False)


def take_or_zero(array: Array, places: np.ndarray) -> Array:
    """The same, with zero wherever the place is -1."""
    return take(apart(join, np.zeros(1, array.dtype), array), places + 1)


class Planned:
    """Tables made at trace time. They compare by content, so equal plans share compiled code."""

    def __init__(self, *content: Any) -> None:
        found = hashlib.sha256(repr([np.shape(part) for part in content]).encode())
        for part in content:
            found.update(np.asarray(part, np.int64).tobytes())
        self.digest = found.digest()

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Planned) and self.digest == other.digest


class _Groups:
    """The entries of each row, or of each column, as tables that a product can gather by.

    A few long groups get a table of their own, so that they do not widen that of the rest.
    """

    def __init__(self, owners: np.ndarray, partners: np.ndarray, count: int) -> None:
        lengths, order = np.bincount(owners, minlength=count), np.argsort(owners, kind="stable")
        ranked = np.sort(lengths)
        cells = np.arange(1, count + 1) * ranked + np.arange(count)[::-1] * ranked[-1:]
        saves = count > 0 and 1.5 * cells.min() < cells[-1]
        long = lengths > ranked[np.argmin(cells)] if saves else np.zeros(count, bool)
        self.tables, starts = [], np.cumsum(lengths) - lengths
        for members in filter(len, (np.flatnonzero(~long), np.flatnonzero(long))):
            steps = np.arange(max(lengths[members].max(), 1))
            places = np.where(steps < lengths[members, None], starts[members, None] + steps, -1)
            entries = np.r_[order, -1][places]
            self.tables.append((entries, np.r_[partners, -1][entries]))
        self.places = np.argsort(np.argsort(long, kind="stable"))

    def products(self, entries: Array, vector: Array) -> Array:
        parts = [
            jnp.sum(take_or_zero(entries, own) * take_or_zero(vector, partner), axis=1)
            for own, partner in self.tables
        ]
        if len(parts) == 2:
            return take(jnp.concatenate(parts), self.places)
        return parts[0] if parts else entries[:0]


class Structure(Planned):
    """Where the entries of a matrix are, row by row."""

    def __init__(self, pattern: Any) -> None:
        self.pattern = scipy.sparse.csr_array(pattern, dtype=bool)
        self.pattern.sort_indices()
        self.rows, self.columns = self.pattern.nonzero()
        self.shape: tuple[int, int] = self.pattern.shape
        super().__init__(self.shape, self.rows, self.columns)

    @cached_property
    def by_row(self) -> _Groups:
        return _Groups(self.rows, self.columns, self.shape[0])

    @cached_property
    def by_column(self) -> _Groups:
        return _Groups(self.columns, self.rows, self.shape[1])


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class SparseMatrix:
    entries: Array
    structure: Structure = field(metadata={"static": True})

    def __abs__(self) -> "SparseMatrix":
        return SparseMatrix(jnp.abs(self.entries), self.structure)

    def squared(self) -> "SparseMatrix":
        """Entry by entry."""
        return SparseMatrix(self.entries**2, self.structure)

    def within(self, rows: Array, columns: Array) -> "SparseMatrix":
        """With zeros outside the rows and the columns that these masks mark."""
        kept = take(rows, self.structure.rows) & take(columns, self.structure.columns)
        return SparseMatrix(jnp.where(kept, self.entries, 0), self.structure)

    def times(self, vector: Array) -> Array:
        return self.structure.by_row.products(self.entries, vector)

    def transposed_times(self, vector: Array) -> Array:
        return self.structure.by_column.products(self.entries, vector)

    def diagonal(self) -> Array:
        rows, columns = self.structure.rows, self.structure.columns
        places = np.full(self.structure.shape[0], -1)
        places[rows[rows == columns]] = np.flatnonzero(rows == columns)
        return take_or_zero(self.entries, places)
