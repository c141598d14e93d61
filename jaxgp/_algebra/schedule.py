"""The order of elimination that makes a frontal factorization cheapest, and its fill."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from jaxgp._algebra.elimination import Graph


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


def cheapest_schedule(
    graph: Graph, first: np.ndarray, by_degree: np.ndarray, most_cells: int
) -> Schedule | None:
    """The best of a few orders of the `first` nodes, or None if its front is too wide.

    An order by breadth suits chains, and one `by_degree` suits networks.
    """
    count, inner = graph.shape[0], graph[first][:, first]
    orders = [
        np.r_[first[refined], np.setdiff1d(np.arange(count), first)]
        for candidate in (reverse_cuthill_mckee(inner, symmetric_mode=True), by_degree)
        for refined in _refinements(inner, candidate)
    ]
    widths = [_width(graph, order) for order in orders]
    widest = min(2 * min(widths), most_cells // count)
    narrow = (order for order, width in zip(orders, widths, strict=True) if width <= widest)
    schedules = (_schedule(graph, order) for order in narrow)
    return min(schedules, key=lambda schedule: schedule.work, default=None)


def with_rows_delayed(graph: Graph, schedule: Schedule, variables: int) -> Schedule:
    """The schedule in which each row waits for a variable of its own, as in Tuma's orders.

    A row that goes first has only the regularization d for a pivot, and so magnifies rounding by
    1 / d. That keeps d too large for the smooth modes of a long chain. The first nodes are the
    `variables`. The schedule is kept as it is if the delays would more than double its work.
    """
    turns, taken = np.argsort(schedule.order).astype(float), np.zeros(graph.shape[0], bool)
    taken[variables:] = True
    for row in schedule.order[schedule.order >= variables]:
        linked = graph.indices[graph.indptr[row] : graph.indptr[row + 1]]
        if len(free := linked[~taken[linked]]):
            partner = free[np.argmin(turns[free])]
            taken[partner], turns[row] = True, max(turns[row], turns[partner] + 0.5)
    order = np.argsort(turns, kind="stable")
    if _width(graph, order) > 2 * schedule.cells.shape[1]:
        return schedule
    delayed = _schedule(graph, order)
    return delayed if delayed.work <= 2 * schedule.work else schedule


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
