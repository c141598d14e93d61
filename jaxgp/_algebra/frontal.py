"""L D L' of a sparse Kuhn-Tucker matrix, by Irons's frontal method with no pivoting.

    [ H + diag(p)   J'       ]
    [ J             -diag(q) ]

At any turn only a few unknowns are linked to those already eliminated. They sit in the slots of one
small dense front, so each turn is a rank-one update that a processor can do in vectors. The order
and the slots are planned at trace time. A mask acts through the diagonals alone.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
import scipy.sparse
from jax import Array, lax

from jaxgp._algebra.ordering import cheapest_schedule
from jaxgp._algebra.sparse import Planned, SparseMatrix, Structure, take, take_or_zero
from jaxgp._base.arrays import join, outer, pick, put

_VECTOR, _UNROLLED = 4, 12
"""A front too wide for its loops to be unrolled is padded to a whole number of vectors."""
_SPARSE_CELLS = 5
"""With this many cells for each entry, scattering the entries beats gathering the cells."""


class Factors(NamedTuple):
    columns: Array
    """Of L D, one per turn, by slot."""
    inverse_pivots: Array

    @property
    def negatives(self) -> Array:
        return jnp.sum(self.inverse_pivots < 0, dtype=jnp.int32)


class Frontal(Planned):
    def __init__(self, hessian: Structure, jacobian: Structure) -> None:
        size, count = hessian.shape[0], sum(jacobian.shape)
        self._rows = np.r_[hessian.rows, size + jacobian.rows]
        self._columns = np.r_[hessian.columns, jacobian.columns]
        super().__init__(jacobian.shape, self._rows, self._columns)
        marks = np.ones(len(self._rows), bool), (self._rows, self._columns)
        half = scipy.sparse.csr_array(marks, (count, count))
        self._schedule = cheapest_schedule(
            half + half.T + scipy.sparse.eye_array(count, dtype=bool)
        )
        self.order, self.work = self._schedule.order, self._schedule.work
        self._slots = self._schedule.slots[self.order].astype(np.uint32)
        width = self._schedule.filled.shape[1]
        self.width = width if width <= _UNROLLED else width + -width % _VECTOR

    def _arrange(self, hessian: SparseMatrix, jacobian: SparseMatrix) -> Array:
        """The entries, each in the column of the first of its two unknowns to be eliminated."""
        turns, ends = np.argsort(self.order), np.array([self._rows, self._columns])
        first, later = np.where(turns[self._rows] < turns[self._columns], ends, ends[::-1])
        cells, entries = np.unique(turns[first] * self.width + self._schedule.slots[later], True)
        values, size = join(hessian.entries, jacobian.entries), len(turns) * self.width
        places = np.full(size, -1)
        places[cells] = entries
        if size < _SPARSE_CELLS * len(cells):
            return take_or_zero(values, places).reshape(-1, self.width)
        chosen = jnp.zeros(size, values.dtype).at[cells.astype(np.uint32)]
        return chosen.set(take(values, entries), wrap_negative_indices=False).reshape(
            -1, self.width
        )

    def factor(self, hessian: SparseMatrix, jacobian: SparseMatrix, diagonal: Array) -> Factors:
        """Each turn applies the column of the turn before, then reads its own from the front.

        In that order, XLA can do all of it in place.
        """
        arranged = self._arrange(hessian, jacobian)
        slots, others = self._slots, 1 - np.eye(self.width, dtype=arranged.dtype)
        rows = np.append(self._schedule.filled.nonzero()[1], 0).astype(np.uint32)
        starts = np.r_[0, self._schedule.filled.sum(axis=1).cumsum()].astype(np.uint32)

        def eliminate(turn: Array, carry: tuple[Array, Factors]) -> tuple[Array, Factors]:
            front, (columns, inverses) = carry
            freed, slot, last = pick(slots, turn - 1), pick(slots, turn), pick(columns, turn - 1)
            keep, scaled = pick(others, freed), last * pick(inverses, turn - 1)

            def update(entry: Array, front: Array) -> Array:
                row = pick(rows, entry)
                return put(front, row, pick(front, row) * keep - pick(last, row) * scaled)

            if self.width <= _UNROLLED:
                front = front * keep[None, :] - outer(last, scaled)
            else:
                front = lax.fori_loop(pick(starts, turn - 1), pick(starts, turn), update, front)
            front = put(front, freed, jnp.zeros_like(last))
            row = pick(front, slot)
            column = (row + pick(columns, turn)) * pick(others, slot)
            inverse = 1 / (pick(row, slot) + pick(inverses, turn))
            return front, Factors(put(columns, turn, column), put(inverses, turn, inverse))

        pivots = take(diagonal, self.order) + take(
            arranged.ravel(), np.arange(len(slots)) * self.width + slots
        )
        start = Factors(
            put(arranged, 0, arranged[0] * others[slots[0]]), put(pivots, 0, 1 / pivots[0])
        )
        empty = jnp.zeros((self.width, self.width), arranged.dtype)
        return self._sweep(eliminate, (empty, start))[1]

    def solve(self, factors: Factors, right: Array) -> Array:
        (columns, inverses), slots = factors, self._slots
        lanes, others = (
            np.arange(self.width, dtype=np.uint32),
            1 - np.eye(self.width, dtype=right.dtype),
        )

        def forward(turn: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
            front, found = carry
            front *= pick(others, pick(slots, turn - 1))
            front -= pick(found, turn - 1) * pick(columns, turn - 1)
            value = pick(found, turn) + pick(front, pick(slots, turn)) * pick(inverses, turn)
            return front, put(found, turn, value)

        def backward(count: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
            (front, found), turn = carry, np.uint32(len(slots) - 1) - count
            front = jnp.where(lanes == pick(slots, turn + 1), pick(found, turn + 1), front)
            value = pick(found, turn) - jnp.sum(front * pick(columns, turn)) * pick(inverses, turn)
            return front, put(found, turn, value)

        empty = jnp.zeros(self.width, right.dtype)
        _, half = self._sweep(forward, (empty, take(right, self.order) * inverses))
        return take(self._sweep(backward, (empty, half))[1], np.argsort(self.order))

    def _sweep(self, step: Callable[[Array, Any], Any], start: Any) -> Any:
        """Over every turn but the first. An unsigned counter needs no check for being negative."""
        return lax.fori_loop(np.uint32(1), np.uint32(len(self.order)), step, start)
