"""Cutting an elimination tree into supernodes: groups of unknowns that are eliminated together.

A supernode and the later unknowns that it touches, its boundary, make a small dense matrix: a
front. Fronts of like size are padded to one shape and make a stage, which compiles to one loop.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from jaxgp._algebra.elimination import Graph, Tree

_PIVOTS = {256: 16, 8192: 32, np.inf: 64}
"""The most pivots in a supernode, by the size of its branch. A front is copied once for all of
them, but a small one would be mostly padding."""
_GROWTH = 1.9
"""From the fronts of one stage to those of the next. More stages pad less, and compile longer."""


class Supernode(NamedTuple):
    pivots: np.ndarray
    boundary: np.ndarray
    """Both are turns of the tree, in rising order."""
    children: list[int]
    """The supernodes that leave it an update."""
    stage: int


def find_supernodes(graph: Graph, tree: Tree, most_entries: int) -> list[Supernode] | None:
    """Children come before their parents. None if the factor would have too many entries."""
    groups = sorted(_amalgamate(tree), key=max)
    count, owners = len(tree.order), np.empty(len(tree.order), int)
    owners[np.concatenate(groups)] = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    earlier, later = scipy.sparse.triu(graph[tree.order][:, tree.order]).nonzero()
    marks = np.ones(len(later), bool), (owners[earlier], later)
    touched = scipy.sparse.csr_array(marks, (len(groups), count))
    children: list[list[int]] = [[] for _ in groups]
    found: list[Supernode] = []
    for index, group in enumerate(groups):
        own = touched.indices[touched.indptr[index] : touched.indptr[index + 1]]
        below = [found[child] for child in children[index]]
        reached = np.unique(np.concatenate([own, *(child.boundary for child in below)]))
        boundary = reached[owners[reached] != index]
        stage = int(np.log(max(len(reached), 32)) / np.log(_GROWTH))
        stage = max([stage, *(child.stage for child in below)])
        found.append(Supernode(np.sort(group), boundary, children[index], stage))
        if len(boundary):
            children[owners[boundary[0]]].append(index)
        if (most_entries := most_entries - len(group) * len(reached)) < 0:
            return None
    return found


def _amalgamate(tree: Tree) -> list[list[int]]:
    """Each node takes in the groups of its children while there is room. The rest pair up."""
    closed: list[list[int]] = []
    waiting: list[list[list[int]]] = [[] for _ in range(len(tree.order) + 1)]
    rooms = np.array(list(_PIVOTS.values()))[np.searchsorted(list(_PIVOTS), tree.sizes)].tolist()
    for node, (parent, room) in enumerate(zip(tree.parents.tolist(), rooms, strict=True)):
        bins = _pack([node], waiting[node], room)
        waiting[parent].append(bins[0])
        closed += bins[1:]
    return closed + list(filter(None, _pack([], waiting[-1], min(_PIVOTS.values()))))


def _pack(first: list[int], groups: list[list[int]], room: int) -> list[list[int]]:
    bins = [first]
    for group in sorted(groups, key=len):
        if len(bins[-1]) + len(group) > room:
            bins.append([])
        bins[-1] += group
    return bins
