"""Irons's frontal factorization, column by column, which suits a horizon or a network.

At any turn only a few unknowns are linked to those already eliminated: the front. Each keeps
one slot for as long as it is there, so a column is a short dense vector, and is found from a few
earlier ones by vector arithmetic.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._algebra.ldl import Factors, KktPattern, Ldl
from jaxgp._algebra.schedule import Schedule
from jaxgp._algebra.sparse import SparseMatrix, take, take_or_zero
from jaxgp._base.arrays import apart, join, pick, put

_VECTOR, _UNROLLED = 4, 12
"""A column too long for its loops to be unrolled is padded to a whole number of vectors."""
_SPARSE_CELLS = 5
"""With this many cells for each entry, scattering the entries beats gathering the cells."""
_LENGTHS, _LINE_COST = range(1, 9), 3
"""How many terms a line of a tape may hold, and what it costs beyond them, in terms."""


class _Tape:
    """For each turn, a sum of terms: an entry of the factor, times something of another turn.

    The sums are cut into lines of one length, so that one short loop serves any pattern.
    """

    def __init__(self, turns: np.ndarray, terms: np.ndarray, filler: tuple[int, int]) -> None:
        """`terms` holds the other turn and the entry's place. They are done in this order."""
        starts = np.flatnonzero(np.diff(turns, prepend=-1))
        counts = np.diff(starts, append=len(turns))
        length = min(_LENGTHS, key=lambda k: np.sum(-(-counts // k)) * (k + _LINE_COST))
        lines = -(-counts // length)
        # The gaps come first, as the newest term is the one that the processor has to wait for.
        places = np.arange(len(turns)) + np.repeat(np.cumsum(lines * length - counts), counts)
        table = np.tile(filler, (lines.sum() * length, 1))
        table[places] = terms
        table = np.c_[np.repeat(turns[starts], lines), table.reshape(-1, 2 * length)]
        self._table = table.astype(np.uint32)  # an unsigned index needs no check for its sign

    def play(self, step: Callable[[Any, Array, Any, Any], Any], start: Any) -> Any:
        """`step(carry, turn, other turns, places)` for each line."""

        def one(index: Array, carry: Any) -> Any:
            turn, *terms = pick(self._table, index)
            return step(carry, turn, terms[::2], terms[1::2])

        count = np.uint32(len(self._table))
        return lax.fori_loop(np.uint32(0), count, one, start) if count else start


class Frontal(Ldl):
    """Its factors hold the columns of L D, one per turn, by slot; then one of zeros."""

    def __init__(self, pattern: KktPattern, schedule: Schedule) -> None:
        super().__init__(pattern)
        self._schedule, count = schedule, pattern.unknowns
        self.order, self.work = self._schedule.order, self._schedule.work
        self._slots, self.width = self._schedule.slots[self.order], self._schedule.cells.shape[1]
        self._shape = count + 1, self.width + (self.width > _UNROLLED) * (-self.width % _VECTOR)
        self.entries = math.prod(self._shape)

    @cached_property
    def _tapes(self) -> tuple[_Tape, _Tape]:
        """Of the factor by rows from the first, and by columns from the last."""
        count, width = len(self.order), self._shape[1]
        earlier, slots = self._schedule.cells.nonzero()
        later, places = self._schedule.cells[earlier, slots], earlier * width + slots
        up, down = np.argsort(later, kind="stable"), np.lexsort((-later, -earlier))
        return (
            _Tape(later[up], np.c_[earlier, places][up], (count, count * width)),
            _Tape(earlier[down], np.c_[later, places][down], (count, count * width)),
        )

    def blank(self, dtype: Any) -> Factors:
        return Factors(jnp.zeros(self._shape, dtype), jnp.zeros(self._shape[0], dtype))

    def _arrange(self, hessian: SparseMatrix, jacobian: SparseMatrix) -> Array:
        """The entries, each in the column of the first of its two unknowns to be eliminated."""
        turns = np.argsort(self.order)
        first, later = self.pattern.ends(turns)
        cells, entries = np.unique(
            turns[first] * self._shape[1] + self._schedule.slots[later], True
        )
        values, size = join(hessian.entries, jacobian.entries), np.prod(self._shape)
        if size < _SPARSE_CELLS * len(cells):
            places = np.full(size, -1)
            places[cells] = entries
            return take_or_zero(values, places).reshape(self._shape)
        chosen = jnp.zeros(size, values.dtype).at[cells.astype(np.uint32)]
        return chosen.set(take(values, entries), wrap_negative_indices=False).reshape(self._shape)

    def factor(self, hessian: SparseMatrix, jacobian: SparseMatrix, diagonal: Array) -> Factors:
        count, arranged = len(self.order), self._arrange(hessian, jacobian)
        cells = np.zeros(self._shape, np.min_scalar_type(count))
        cells[:count, : self.width] = self._schedule.cells

        def subtract(columns: Array, turn: Array, sources: Any, shares: Any) -> Array:
            column = pick(columns, turn)
            for source, share in zip(sources, shares, strict=True):
                # A slot whose unknown has gone since that turn may now be another's.
                kept = pick(cells, source) > turn.astype(cells.dtype)
                column = jnp.where(kept, column - share * pick(columns, source), column)
            return column

        def reduce(carry: tuple[Array, Array], turn: Array, sources: Any, places: Any) -> Any:
            columns, pivots = carry
            terms = zip(sources, places, strict=True)
            shares = [pick(columns.ravel(), place) / pick(pivots, other) for other, place in terms]
            columns = put(columns, turn, apart(subtract, columns, turn, sources, shares))
            # The entries are read again, since a late read of the old array makes XLA copy it.
            pivot = pick(pivots, turn)
            for share, place in zip(shares, places, strict=True):
                pivot -= share * pick(columns.ravel(), place)
            return columns, put(pivots, turn, pivot)

        own = take(arranged.ravel(), np.arange(count) * self._shape[1] + self._slots)
        pivots = jnp.pad(own + take(diagonal, self.order), (0, 1), constant_values=1)
        columns, pivots = self._tapes[0].play(reduce, (arranged, pivots))
        return Factors(columns, 1 / pivots)

    def solve(self, factors: Factors, right: Array) -> Array:
        entries, inverses = factors.columns.ravel(), factors.inverse_pivots

        def subtract(found: Array, turn: Array, sources: Any, places: Any) -> Array:
            value, inverse = pick(found, turn), pick(inverses, turn)
            for source, place in zip(sources, places, strict=True):
                value -= inverse * pick(entries, place) * pick(found, source)
            return put(found, turn, value)

        found = take_or_zero(right, np.r_[self.order, -1]) * inverses
        for tape in self._tapes:
            found = tape.play(subtract, found)
        return take(found, np.argsort(self.order))
