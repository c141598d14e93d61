"""The order of elimination that makes a frontal factorization cheapest, and its fill."""

import heapq
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

Graph = Any
"""A symmetric boolean CSR matrix with a full diagonal."""

_MOST_CELLS = 50_000_000
"""The cap on unknowns times slots. With their tables and copies, that many come to about 2 GB."""


class TooWide(Exception):
    """No order keeps the front narrow enough."""


class Schedule(NamedTuple):
    order: np.ndarray
    slots: np.ndarray
    """Each node's place in the front, which the next to enter takes over once it has left."""
    cells: np.ndarray
    """For each turn's column of the factor, the later turn that each slot is of; zero if none."""

    @property
    def work(self) -> int:
        """A whole column is read for each entry of the factor, and a few per turn."""
        return (np.count_nonzero(self.cells) + 6 * len(self.order)) * self.cells.shape[1]


def cheapest_schedule(graph: Graph) -> Schedule:
    """The best of a few of SciPy's orderings. Nodes that touch nearly everything go last."""
    degrees = np.diff(graph.indptr)
    crowded = degrees > max(32, 8 * np.median(degrees))
    rest = np.flatnonzero(~crowded)
    inner = graph[rest][:, rest]
    orders = [
        np.r_[rest[refined], np.flatnonzero(crowded)]
        for candidate in _candidates(inner)
        for refined in _refinements(inner, candidate)
    ]
    widths = [_width(graph, order) for order in orders]
    if min(widths) * len(degrees) > _MOST_CELLS:
        raise TooWide(
            f"a front of {min(widths)} unknowns among {len(degrees)}, past {_MOST_CELLS:,} entries"
        )
    widest = min(2 * min(widths), _MOST_CELLS // len(degrees))
    narrow = (order for order, width in zip(orders, widths, strict=True) if width <= widest)
    return min((_schedule(graph, order) for order in narrow), key=lambda schedule: schedule.work)


def _candidates(graph: Graph) -> Iterator[np.ndarray]:
    """By breadth, which suits chains and meshes, and by least degree, which suits networks."""
    yield reverse_cuthill_mckee(graph, symmetric_mode=True)
    degrees = scipy.sparse.diags_array(np.diff(graph.indptr) + 1.0)
    dominant = scipy.sparse.csc_array(degrees - graph.astype(float))
    options = {"SymmetricMode": True}
    factors = splu(dominant, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    yield np.argsort(factors.perm_c)[_deepest_first(factors.L)]


def _deepest_first(factor: Any) -> np.ndarray:
    """A postorder of the elimination tree that begins each family with its largest branch."""
    below = scipy.sparse.tril(factor, -1, format="csc")
    below.sort_indices()
    count = factor.shape[0]
    parents = np.where(np.diff(below.indptr), np.append(below.indices, 0)[below.indptr[:-1]], count)
    sizes, ends = np.ones(count + 1, int), np.zeros(count + 1, int)
    for node, parent in enumerate(parents):
        sizes[parent] += sizes[node]
    ends[count], free = count, np.zeros(count + 1, int)
    for node in np.argsort(-sizes[:-1], kind="stable"):  # parents come before their children
        free[node] = free[parents[node]]
        free[parents[node]] += sizes[node]
        ends[node] = free[node] + sizes[node] - 1
    return np.argsort(ends[:-1])


def _refinements(graph: Graph, order: np.ndarray) -> Iterator[np.ndarray]:
    """The order and its reverse, and each with every node going as soon as it adds no other."""
    for given in (order, order[::-1]):
        yield given
        entered = _entering(graph, given)
        complete = np.maximum.reduceat(entered[graph.indices], graph.indptr[:-1])
        yield np.lexsort((np.argsort(given), complete))


def _entering(graph: Graph, order: np.ndarray) -> np.ndarray:
    """The turn at which each node enters the front: when the first of its neighbours leaves."""
    return np.minimum.reduceat(np.argsort(order)[graph.indices], graph.indptr[:-1])


def _width(graph: Graph, order: np.ndarray) -> int:
    entered = np.bincount(_entering(graph, order), minlength=len(order))
    return int(np.max(np.cumsum(entered) - np.arange(len(order))))


def _schedule(graph: Graph, order: np.ndarray) -> Schedule:
    count, width, turns = len(order), _width(graph, order), np.argsort(order)
    entered, slots = _entering(graph, order), np.zeros(count, np.int32)
    free, gone = list(range(width)), 0
    for node in np.argsort(entered, kind="stable"):
        for left in order[gone : entered[node]]:
            heapq.heappush(free, int(slots[left]))
        gone, slots[node] = entered[node], heapq.heappop(free)

    # Each cell holds the turn of the node in that slot. A column passes its pattern to the first.
    cells = np.full((count + 1, width), count, np.int32)
    rows, columns = graph.nonzero()
    later = turns[columns] > turns[rows]
    cells[turns[rows[later]], slots[columns[later]]] = turns[columns[later]]
    for column in cells[:-1]:
        heir = column.min()
        np.minimum(cells[heir], column, out=cells[heir], where=column > heir)
    return Schedule(order, slots, cells[:-1] % count)
