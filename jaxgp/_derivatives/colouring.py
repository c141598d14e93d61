"""Grouping the variables so that one directional derivative gives the columns of a whole group."""

from typing import Any

import numpy as np
import scipy.sparse

from jaxgp._algebra.sparse import Planned, Structure

_MANY_COLOURS, _FEWEST_LANES = 12, 24
"""So many colours go side by side, padded to a width at which LLVM makes vectors of them."""


class Colouring(Planned):
    """The directions for a Jacobian and a Hessian, and where each entry is found among the results.

    A few long rows would need a colour for each of their entries. Those of the Jacobian are taken
    in reverse mode instead, and those of the Hessian are read from their columns.
    """

    def __init__(self, jacobian: Structure, hessian: Structure) -> None:
        self.jacobian, self.hessian = jacobian, hessian
        reverse, crowded = _long_rows(jacobian.pattern), _long_rows(hessian.pattern)
        short = scipy.sparse.vstack([jacobian.pattern[~reverse], hessian.pattern[~crowded]], "csr")
        self.colours = np.zeros(len(crowded), np.int32)
        self.colours[~crowded] = _colour(short[:, ~crowded])
        self.colours[crowded] = self.colours.max() + 1 + np.arange(crowded.sum())
        self.count, self.reverse_rows = int(self.colours.max()) + 1, np.flatnonzero(reverse)
        self.in_lanes = self.count >= _MANY_COLOURS
        self.width = (
            max(_FEWEST_LANES, self.count + -self.count % 8) if self.in_lanes else self.count
        )

        (height, size), rows, columns = jacobian.shape, jacobian.rows, jacobian.columns
        by_reverse = self.width * height + (np.cumsum(reverse) - 1)[rows] * size + columns
        self.jacobian_places = np.where(
            reverse[rows], by_reverse, self.colours[columns] * height + rows
        )
        ends = np.array([hessian.rows, hessian.columns])
        rows, columns = np.where(crowded[hessian.rows], ends[::-1], ends)
        self.hessian_places = self.colours[columns].astype(int) * size + rows
        super().__init__(self.colours, hash(jacobian), hash(hessian))

    @property
    def passes(self) -> int:
        return self.count + len(self.reverse_rows)


def _long_rows(pattern: Any) -> np.ndarray:
    """The rows that are cheaper to take one by one, at the price of two colours each."""
    lengths = np.diff(pattern.indptr)
    ranked = np.r_[np.sort(lengths)[::-1], 0]
    cost = ranked + 2 * np.arange(len(ranked))
    return lengths > ranked[np.argmin(cost) if 2 * cost.min() < cost[0] - 8 else 0]


def _colour(pattern: Any) -> np.ndarray:
    """A colour for each column, such that no row has one twice."""
    import networkx  # it takes a fifth of a second, which a dense solve need not spend

    size = pattern.shape[1]
    if 2 * np.diff(pattern.indptr).max(initial=0) > size:
        return np.arange(size)
    graph = networkx.empty_graph(size)
    pairs = scipy.sparse.triu(pattern.T @ pattern, 1).nonzero()
    graph.add_edges_from(np.transpose(pairs).tolist())
    orders = ("largest_first", lambda graph, _: iter(graph))
    best = min(
        (networkx.greedy_color(graph, order) for order in orders), key=lambda c: max(c.values())
    )
    return np.array([best[column] for column in range(size)])
