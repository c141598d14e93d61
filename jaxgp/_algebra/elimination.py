"""A fill-reducing order for a sparse symmetric matrix, and its elimination tree."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import spilu

Graph = Any
"""A symmetric boolean CSR matrix with a full diagonal."""


class Tree(NamedTuple):
    order: np.ndarray
    """The nodes by turn. Children come before their parents, and each branch is in one run."""
    parents: np.ndarray
    """The turn of each turn's parent. That of a root is the number of nodes."""
    sizes: np.ndarray
    """Of the branch that ends at each turn."""


def crowded_nodes(graph: Graph) -> np.ndarray:
    """The mask of those that touch far more than the others do. They are best left to the last."""
    degrees = np.diff(graph.indptr)
    return degrees > max(32, 8 * np.median(degrees))


def minimum_degree(graph: Graph) -> np.ndarray:
    """Liu's multiple minimum degree order, from SuperLU. It is told to drop all fill."""
    degrees = scipy.sparse.diags_array(np.diff(graph.indptr) + 1.0)
    dominant = scipy.sparse.csc_array(degrees - graph.astype(float))
    options = {"SymmetricMode": True}
    factors = spilu(dominant, 1e9, 1, None, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    return np.argsort(factors.perm_c)


def elimination_tree(graph: Graph, order: np.ndarray) -> Tree:
    """In the postorder that begins each family with its largest branch. It has the same fill."""
    count, parents = len(order), _parents(graph[order][:, order])
    sizes = [1] * (count + 1)
    for node, parent in enumerate(parents):
        sizes[parent] += sizes[node]
    turns, free = [count] * (count + 1), [0] * (count + 1)
    for node in np.argsort(np.negative(sizes[:-1]), kind="stable").tolist():  # parents go first
        free[node] = free[parents[node]]
        free[parents[node]] += sizes[node]
        turns[node] = free[node] + sizes[node] - 1
    by_turn = np.argsort(turns[:-1])
    return Tree(order[by_turn], np.array(turns)[parents][by_turn], np.array(sizes)[by_turn])


def _parents(graph: Graph) -> list[int]:
    """Liu's algorithm. Only a spanning tree of the edges, by their later ends, has to be seen."""
    count, (later, earlier) = graph.shape[0], scipy.sparse.tril(graph, -1).nonzero()
    weighted = scipy.sparse.csr_array((later.astype(float), (later, earlier)), graph.shape)
    # SciPy 1.14's spanning tree takes only 32-bit indices
    weighted.indices, weighted.indptr = np.int32(weighted.indices), np.int32(weighted.indptr)
    ends = np.sort(minimum_spanning_tree(weighted).nonzero(), axis=0)
    parents, ancestors = [count] * count, list(range(count))
    for node, parent in ends.T[np.argsort(ends[1])].tolist():
        while (above := ancestors[node]) != node:
            ancestors[node], node = parent, above
        parents[node] = ancestors[node] = parent
    return parents
