"""L D L' by levels of unknowns that do not touch each other, which suits an accelerator.

On a horizon this is cyclic reduction: the levels grow with the logarithm of its length. Each is one
gather and one sum, with no scatter, whose order of addition a GPU would not keep. With C = L D,

    C[i, j] = K[i, j] - sum over earlier k of C[i, k] C[j, k] / C[k, k].
"""

from collections import Counter, defaultdict
from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._algebra.elimination import Graph, crowded_nodes
from jaxgp._algebra.ldl import Factors, KktPattern, Ldl
from jaxgp._algebra.sparse import SparseMatrix, take, take_or_zero
from jaxgp._base.arrays import join

_MOST_LEVELS, _MOST_TERMS = 150, 5_000_000
"""Each level is compiled apart, and its sums are padded to one length in a table."""
_LENIENCY = 2
"""A node may go if it has at most so many times the least degree, or is among the better half."""

Level = dict[int, list[int]]
"""Each node, and the later ones that it touches when its turn comes."""


def find_levels(graph: Graph) -> list[Level] | None:
    """Independent sets of low degree, one after another. None if they are too many, or fill in."""
    rows = np.split(graph.indices, graph.indptr[1:-1])
    links = {node: set(row.tolist()) - {node} for node, row in enumerate(rows)}
    levels: list[Level] = []
    crowded, terms, updates = crowded_nodes(graph), 0, Counter[int]()
    while links:
        ranked = sorted(
            [node for node in links if not crowded[node]] or links,
            key=lambda node: len(links[node]),
        )
        most = max(_LENIENCY * len(links[ranked[0]]), len(links[ranked[len(ranked) // 2]]))
        level: Level = {}
        touched: set[int] = set()
        for node in ranked:
            if node not in touched and len(links[node]) <= most:
                level[node] = sorted(links[node])
                touched |= links[node]
        levels.append(level)
        entries = sum(len(others) + 1 for others in level.values())
        terms += entries * max(updates[node] for node in level)
        if len(levels) > _MOST_LEVELS or terms > _MOST_TERMS:
            return None
        for node, others in level.items():
            del links[node]
            updates.update(others)
            for other in others:
                links[other].update(others)
                links[other] -= {node, other}
    return levels


class InLevels(Ldl):
    """Its factors hold a zero and a one, and then C by columns in the order of the levels."""

    def __init__(self, pattern: KktPattern, levels: list[Level]) -> None:
        super().__init__(pattern, len(levels))
        self._levels = levels
        self._columns = {node: others for level in levels for node, others in level.items()}
        self._order = np.array(list(self._columns))
        self._turns = np.argsort(self._order)
        cells = ((i, j) for j, others in self._columns.items() for i in (j, *others))
        self._places = {cell: place for place, cell in enumerate(cells, 2)}
        self.entries = len(self._places) + 2
        self.work = sum(len(others) ** 2 for others in self._columns.values())

    @cached_property
    def _updates(self) -> list[tuple[int, np.ndarray]]:
        """For each level after the first, where its entries begin, and the terms of each."""
        places, terms = self._places, defaultdict(list)
        for k, others in self._columns.items():
            later = sorted(others, key=self._turns.__getitem__)
            for count, j in enumerate(later):
                for i in later[count:]:
                    terms[i, j].append((places[i, k], places[j, k], places[k, k]))
        cells = ([(i, j) for j in level for i in (j, *level[j])] for level in self._levels[1:])
        return [(places[own[0]], _table([terms[c] for c in own], (0, 0, 1))) for own in cells]

    @cached_property
    def _substitutions(self) -> list[tuple[int, np.ndarray]]:
        """Forward and then back: a level's first turn, and each term's entry and other turn."""
        places, turns = self._places, self._turns
        ahead, behind = defaultdict(list), defaultdict(list)
        for j, others in self._columns.items():
            for i in others:
                ahead[i].append((places[i, j], turns[j]))
                behind[j].append((places[i, j], turns[i]))
        steps = [(level, ahead) for level in self._levels[1:]]
        steps += [(level, behind) for level in self._levels[-2::-1]]
        return [
            (turns[next(iter(level))], _table([terms[node] for node in level], (0, 0)))
            for level, terms in steps
        ]

    def blank(self, dtype: Any) -> Factors[Array]:
        return Factors(jnp.zeros(self.entries, dtype), jnp.zeros(len(self._order), dtype))

    def factor(
        self, hessian: SparseMatrix, jacobian: SparseMatrix, diagonal: Array
    ) -> Factors[Array]:
        first, later = self.pattern.ends(self._turns).tolist()
        of_entries, of_diagonal = np.full((2, self.entries), -1)
        of_entries[[self._places[cell] for cell in zip(later, first, strict=True)]] = range(
            len(first)
        )
        pivots = np.array([self._places[node, node] for node in self._columns])
        of_diagonal[pivots], of_diagonal[1] = self._order, len(diagonal)
        found = take_or_zero(join(hessian.entries, jacobian.entries), of_entries)
        found += take_or_zero(jnp.pad(diagonal, (0, 1), constant_values=1), of_diagonal)
        for start, table in self._updates:
            left, right, pivot = (take(found, places) for places in table)
            found = _less(found, start, jnp.sum(left * right / pivot, axis=1))
        return Factors(found, 1 / take(found, pivots))

    def solve(self, factors: Factors[Array], right: Array) -> Array:
        entries, inverses = factors
        found = take(right, self._order) * inverses
        for start, (places, others) in self._substitutions:
            sums = jnp.sum(take(entries, places) * take(found, others), axis=1)
            found = _less(found, start, inverses[start : start + len(sums)] * sums)
        return take(found, self._turns)


def _table(sums: list[Any], filler: tuple[int, ...]) -> np.ndarray:
    """By the factor of a term, the sum, and the term."""
    table = np.tile(filler, (len(sums), max(1, *map(len, sums)), 1))
    for row, terms in zip(table, sums, strict=True):
        row[: len(terms)] = np.reshape(terms, (-1, len(filler)))
    return np.moveaxis(table, -1, 0)


def _less(array: Array, start: int, part: Array) -> Array:
    own = array[start : start + len(part)] - part
    return lax.dynamic_update_slice(array, own, [np.uint32(start)])
