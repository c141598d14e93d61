"""Duff and Reid's multifrontal factorization, which puts the work of a mesh into dense blocks.

A front is summed from the matrix's own entries and the updates that its children left. Its pivots
are eliminated, and their Schur complement is the update that it leaves for its parent.
"""

import bisect
import itertools
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._algebra.elimination import Tree
from jaxgp._algebra.ldl import Factors, KktPattern, Ldl
from jaxgp._algebra.sparse import SparseMatrix, take, take_or_zero
from jaxgp._algebra.supernodes import Supernode
from jaxgp._base.arrays import apart, diagonal, join, matvec, outer, pick, put, vecmat

_RANK = 8
"""Of the updates by which a Schur complement is summed. The pivots are padded to a multiple."""
_COPYING = 48
"""What it costs to gather and store an entry of a front, in multiplications."""


class _Stage(NamedTuple):
    """Fronts of one shape. Each has its pivots side by side in the padded vector of unknowns."""

    members: list[int]
    pivots: int
    boundary: int
    start: int

    @property
    def width(self) -> int:
        return self.pivots + self.boundary

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + len(self.members) * self.pivots)

    @property
    def starts(self) -> np.ndarray:
        return np.arange(self.span.start, self.span.stop, self.pivots, dtype=np.int32)


class _Assembly(NamedTuple):
    """Where the fronts of a stage find their children's updates, and leave their own."""

    children: np.ndarray
    """For each front, the first of its children in the next two tables, and the end."""
    sources: np.ndarray
    """For each child, the start of its update in the work space, and the length of a row."""
    places: np.ndarray
    """For each child and each unknown of the front, its place in that update, or -1."""
    targets: np.ndarray


class _Space:
    """A first-fit allocator. Fresh memory costs more to touch than a front costs to factor."""

    def __init__(self) -> None:
        self.peak, self._gaps = 0, [(0, 2**62)]

    def claim(self, size: int) -> int:
        index = next(k for k, (start, stop) in enumerate(self._gaps) if stop - start >= size)
        start, stop = self._gaps[index]
        self._gaps[index : index + 1] = [(start + size, stop)] * (start + size < stop)
        self.peak = max(self.peak, start + size)
        return start

    def release(self, start: int, size: int) -> None:
        index, stop = bisect.bisect(self._gaps, (start,)), start + size
        if self._gaps[index][0] == stop:
            stop = self._gaps.pop(index)[1]
        if index and self._gaps[index - 1][1] == start:
            start, index = self._gaps.pop(index - 1)[0], index - 1
        self._gaps.insert(index, (start, stop))


class Multifrontal(Ldl):
    def __init__(self, pattern: KktPattern, tree: Tree, supernodes: list[Supernode]) -> None:
        super().__init__(pattern)
        self._order, self._nodes = tree.order, supernodes
        self._stages, self._size = [], 0
        by_stage = sorted(range(len(supernodes)), key=lambda index: supernodes[index].stage)
        for _, run in itertools.groupby(by_stage, lambda index: supernodes[index].stage):
            members = list(run)
            shape = np.max([list(map(len, supernodes[index][:2])) for index in members], axis=0)
            pivots = int(shape[0] + -shape[0] % _RANK)
            self._stages.append(_Stage(members, pivots, max(int(shape[1]), 1), self._size))
            self._size = self._stages[-1].span.stop
        self.work = sum(len(s.members) * s.width**2 * (s.pivots + _COPYING) for s in self._stages)
        self.entries = sum(len(s.members) * s.pivots * s.width for s in self._stages)

    @cached_property
    def _unknowns(self) -> list[np.ndarray]:
        """For each stage, the turn of each unknown of each front; -1 for padding."""
        tables = [np.full((len(stage.members), stage.width), -1) for stage in self._stages]
        for stage, table in zip(self._stages, tables, strict=True):
            for row, index in zip(table, stage.members, strict=True):
                pivots, boundary = self._nodes[index][:2]
                row[: len(pivots)], row[stage.pivots :][: len(boundary)] = pivots, boundary
        return tables

    @cached_property
    def _layout(self) -> tuple[np.ndarray, np.ndarray]:
        """The unknown at each place of the padded vector, or -1; and the place of each turn."""
        pairs = zip(self._stages, self._unknowns, strict=True)
        turns = np.concatenate([table[:, : stage.pivots].ravel() for stage, table in pairs])
        places = np.argsort(turns)[-len(self._order) :]
        return np.r_[self._order, -1][turns], places

    @cached_property
    def _assemblies(self) -> tuple[list[_Assembly], int]:
        """And the size of the work space. An update's room is used again once it has been read."""
        sources: dict[int, tuple[int, int]] = {}
        found, space = [], _Space()
        for stage, table in zip(self._stages, self._unknowns, strict=True):
            children, places = [], []
            for unknowns, index in zip(table, stage.members, strict=True):
                for child in self._nodes[index].children:
                    children.append(sources[child])
                    places.append(_places_in(self._nodes[child].boundary, unknowns))
                    space.release(sources[child][0], sources[child][1] ** 2)
                sources[index] = space.claim(stage.boundary**2), stage.boundary
            counts = np.cumsum([0, *(len(self._nodes[index].children) for index in stage.members)])
            tables = (
                np.c_[counts[:-1], counts[1:]],
                children or [(0, 0)],
                places or np.full((1, stage.width), -1),
                [sources[index][0] for index in stage.members],
            )
            found.append(_Assembly(*(np.array(each, np.int32) for each in tables)))
        return found, space.peak + max(stage.width for stage in self._stages)

    @cached_property
    def _cells(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each stage, the cells of its pivot rows that hold an entry, and those entries."""
        turns, count = np.argsort(self._order), len(self._order)
        first, later = turns[self.pattern.ends(turns)]
        rows, found = self._layout[1][first], []
        for stage, table in zip(self._stages, self._unknowns, strict=True):
            entries = np.flatnonzero((rows >= stage.span.start) & (rows < stage.span.stop))
            row = rows[entries] - stage.start
            keys = (table + 1 + (count + 1) * np.arange(len(table))[:, None]).ravel()
            ranks, wanted = (
                np.argsort(keys),
                later[entries] + 1 + (count + 1) * (row // stage.pivots),
            )
            column = ranks[np.searchsorted(keys[ranks], wanted)] % stage.width
            cells, once = np.unique(row * stage.width + column, return_index=True)
            found.append((cells.astype(np.uint32), entries[once]))
        return found

    def blank(self, dtype: Any) -> Factors[list[Array]]:
        panels = [jnp.zeros((len(s.members), s.pivots, s.width), dtype) for s in self._stages]
        return Factors(panels, jnp.zeros(self._size, dtype))

    def factor(
        self, hessian: SparseMatrix, jacobian: SparseMatrix, diagonal: Array
    ) -> Factors[list[Array]]:
        """Each front has a panel: its pivots' rows of L', less the unit diagonal."""
        values, unknowns = join(hessian.entries, jacobian.entries), self._layout[0]
        diagonal = take_or_zero(diagonal, unknowns) + (unknowns < 0).astype(diagonal.dtype)
        assemblies, room = self._assemblies
        updates, panels, pivots = jnp.zeros(room, values.dtype), [], []
        for stage, assembly, (cells, entries) in zip(
            self._stages, assemblies, self._cells, strict=True
        ):
            shape = len(stage.members), stage.pivots, stage.width
            chosen = jnp.zeros(np.prod(shape), values.dtype).at[cells]
            own = chosen.set(take(values, entries), wrap_negative_indices=False).reshape(shape)
            fronts = own, diagonal[stage.span].reshape(shape[:2]), *assembly[::3]
            updates, (panel, pivot) = lax.scan(partial(_eliminate, assembly), updates, fronts)
            panels.append(panel)
            pivots.append(pivot.ravel())
        return Factors(panels, 1 / join(*pivots))

    def solve(self, factors: Factors[list[Array]], right: Array) -> Array:
        unknowns, places = self._layout
        beyond = np.r_[places, self._size].astype(np.uint32)
        stages = [
            (panels, stage.starts, beyond[table[:, stage.pivots :]])
            for stage, table, panels in zip(self._stages, self._unknowns, factors[0], strict=True)
        ]
        found = take_or_zero(right, np.r_[unknowns, -1])
        for fronts in stages:
            found = lax.scan(_forward, found, fronts)[0]
        found *= jnp.pad(factors.inverse_pivots, (0, 1))
        for fronts in reversed(stages):
            found = lax.scan(_backward, found, fronts, reverse=True)[0]
        return take(found, places[np.argsort(self._order)])


def _places_in(boundary: np.ndarray, unknowns: np.ndarray) -> np.ndarray:
    places = np.minimum(np.searchsorted(boundary, unknowns), len(boundary) - 1)
    return np.where(boundary[places] == unknowns, places, -1)


def _eliminate(assembly: _Assembly, updates: Array, front: Any) -> tuple[Array, Any]:
    own, added, children, target = front
    count, width = own.shape
    order = jnp.arange(width, dtype=jnp.int32)

    def gather(child: Array, sums: tuple[Array, Array]) -> tuple[Array, Array]:
        (start, length), places = pick(assembly.sources, child), pick(assembly.places, child)

        def block(rows: Array, columns: Array) -> Array:
            """Row by row, since XLA gathers slowly by two indices."""

            def row(place: Array) -> Array:
                first = (start + place * length).astype(jnp.uint32)
                found = lax.dynamic_slice(updates, [first], [width]).at[columns.astype(jnp.uint32)]
                return jnp.where((place >= 0) & (columns >= 0), found.get(mode="clip"), 0)

            return lax.map(row, rows)

        inner, outside = places[:count], places[count:]
        return sums[0] + block(inner, places), sums[1] + block(outside, outside)

    def pivot_row(turn: Array, rows: Array) -> tuple[Array, Array]:
        row = pick(rows, turn)
        return jnp.where(order[:count] > turn, row[:count] / pick(row, turn), 0), row

    def reduce(turn: Array, rows: Array) -> Array:
        return rows - outer(*apart(pivot_row, turn, rows))

    own += jnp.where(order[:count, None] == order[None, :], added[:, None], 0)
    rest = jnp.zeros((width - count,) * 2, own.dtype)
    rows, rest = lax.fori_loop(children[0], children[1], gather, (own, rest))
    rows = lax.fori_loop(jnp.int32(0), jnp.int32(count - 1), reduce, rows)
    pivots = diagonal(rows[:, :count])
    inverses = apart(jnp.reciprocal, pivots)
    panel = jnp.where(order[:count, None] < order[None, :], rows * inverses[:, None], 0)
    rest = _subtract_product(rest, panel[:, count:], rows[:, count:])
    return put(updates, target, rest.ravel()), (panel, pivots)


def _subtract_product(rest: Array, left: Array, right: Array) -> Array:
    """`rest - left.T @ right`, in loops that run in vectors. A library's product would break up the
    single kernel, and the work space would then be copied for every front."""

    def subtract(rest: Array, rows: tuple[Array, Array]) -> tuple[Array, None]:
        return rest - sum(map(outer, *rows)), None

    shape = -1, _RANK, len(rest)
    return lax.scan(subtract, rest, (left.reshape(shape), right.reshape(shape)))[0]


def _forward(found: Array, front: Any) -> tuple[Array, None]:
    panel, start, boundary = front
    count = len(panel)

    def substitute(turn: Array, own: Array) -> Array:
        return own - pick(own, turn) * pick(panel, turn)[:count]

    own = lax.fori_loop(0, count - 1, substitute, lax.dynamic_slice(found, [start], [count]))
    beyond = put(found, start, own).at[boundary]
    return beyond.add(-vecmat(own, panel[:, count:]), wrap_negative_indices=False), None


def _backward(found: Array, front: Any) -> tuple[Array, None]:
    panel, start, boundary = front
    count = len(panel)

    def substitute(done: Array, own: Array) -> Array:
        turn = count - 1 - done
        return put(own, turn, pick(own, turn) - jnp.sum(pick(panel, turn)[:count] * own))

    own = lax.dynamic_slice(found, [start], [count])
    own -= matvec(panel[:, count:], found.at[boundary].get(mode="clip"))
    return put(found, start, lax.fori_loop(0, count, substitute, own)), None
