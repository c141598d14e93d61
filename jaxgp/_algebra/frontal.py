"""L D L' of a sparse Kuhn-Tucker matrix, by Irons's frontal method with no pivoting.

    [ H + diag(p)   J'       ]
    [ J             -diag(q) ]

At any turn only a few unknowns are linked to those already eliminated. They sit in the slots of one
small dense front, so each turn is a rank-one update that a processor can do in vectors. The order
and the slots are planned at trace time. A mask acts through the diagonals alone.
"""

from functools import cached_property
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import scipy.sparse
from jax import Array, lax

from jaxgp._algebra.ordering import assign_slots, front_widths, narrowest_order
from jaxgp._algebra.sparse import Planned, SparseMatrix, Structure, take, take_or_zero
from jaxgp._base.arrays import join, outer, pick

_VECTOR = 4
"""The front is padded to a multiple of this many slots, so that no loop has a remainder."""


class Factors(NamedTuple):
    columns: Array
    """Of L, one per turn, by slot."""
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
        self._graph = half + half.T + scipy.sparse.eye_array(count, dtype=bool, format="csr")
        self.order = narrowest_order(self._graph)
        self.width = int(-(-front_widths(self._graph, self.order).max() // _VECTOR) * _VECTOR)

    @property
    def work(self) -> int:
        """The multiplications in one factorization."""
        return len(self.order) * self.width**2

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        """For each turn, the slot of its pivot, and which entry of the matrix each slot gains."""
        slots, turns = assign_slots(self._graph, self.order), np.argsort(self.order)
        ends = np.array([self._rows, self._columns])
        first, later = np.where(turns[self._rows] < turns[self._columns], ends, ends[::-1])
        places = np.full((len(turns), self.width), -1)
        places[turns[first], slots[later]] = np.arange(len(first))
        return slots[self.order].astype(np.uint32), places

    def arrange(self, hessian: SparseMatrix, jacobian: SparseMatrix) -> Array:
        """The entries, laid out for `factor`."""
        return take_or_zero(join(hessian.entries, jacobian.entries), self._tables[1])

    def factor(self, arranged: Array, diagonal: Array) -> Factors:
        lanes = jnp.arange(self.width, dtype=np.uint32)

        def eliminate(front: Array, turn: tuple[Array, ...]) -> tuple[Array, Factors]:
            slot, gained, added = turn
            column, stays = pick(front, slot) + gained, lanes != slot
            inverse = 1 / (pick(column, slot) + added)
            scaled = jnp.where(stays, column * inverse, 0)
            front = jnp.where(stays[:, None] & stays[None, :], front - outer(column, scaled), 0)
            return front, Factors(scaled, inverse)

        empty = jnp.zeros((self.width, self.width), arranged.dtype)
        return lax.scan(eliminate, empty, (self._tables[0], arranged, take(diagonal, self.order)))[
            1
        ]

    def solve(self, factors: Factors, right: Array) -> Array:
        lanes, slots = jnp.arange(self.width, dtype=np.uint32), self._tables[0]

        def forward(front: Array, turn: tuple[Array, ...]) -> tuple[Array, Array]:
            slot, column, given = turn
            value = pick(front, slot) + given
            return jnp.where(lanes == slot, 0, front - value * column), value

        def backward(front: Array, turn: tuple[Array, ...]) -> tuple[Array, Array]:
            slot, column, given = turn
            value = given - jnp.sum(column * front)
            return jnp.where(lanes == slot, value, front), value

        empty = jnp.zeros(self.width, right.dtype)
        half = lax.scan(forward, empty, (slots, factors.columns, take(right, self.order)))[1]
        turns = slots, factors.columns, half * factors.inverse_pivots
        return take(lax.scan(backward, empty, turns, reverse=True)[1], np.argsort(self.order))
