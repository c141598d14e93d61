"""Choosing the factorization that suits a pattern."""

import functools

import numpy as np

from jaxgp._algebra.elimination import crowded_nodes, elimination_tree, minimum_degree
from jaxgp._algebra.frontal import Frontal
from jaxgp._algebra.ldl import KktPattern, Ldl
from jaxgp._algebra.levels import InLevels, find_levels
from jaxgp._algebra.multifrontal import Multifrontal
from jaxgp._algebra.schedule import cheapest_schedule, with_rows_delayed
from jaxgp._algebra.sparse import Structure
from jaxgp._algebra.supernodes import find_supernodes

_MOST_ENTRIES = 50_000_000
"""In the factors. With their tables and copies, that many come to about 2 GB."""
_STORING = 100
"""What an entry of large factors costs in page faults and cache misses, in multiplications."""
_QUICK = 20_000_000
"""One front that takes fewer multiplications is kept, since many would compile longer."""
_LONG_CHAIN = 1000
"""Rows. The least singular value of so many second differences is lost in the regularization."""


def plan_ldl(hessian: Structure, jacobian: Structure) -> Ldl | None:
    """One front for a horizon or a network, and many for a mesh. None if both are too large."""
    pattern = KktPattern.of(hessian, jacobian)
    graph = pattern.graph()
    crowded = crowded_nodes(graph)
    rest, last = np.flatnonzero(~crowded), np.flatnonzero(crowded)
    inner = graph[rest][:, rest]
    by_degree = elimination_tree(inner, minimum_degree(inner)).order
    schedule = cheapest_schedule(graph, rest, by_degree, _MOST_ENTRIES)
    if schedule is not None and jacobian.shape[0] > _LONG_CHAIN:
        schedule = with_rows_delayed(graph, schedule, hessian.shape[0])
    plans: list[Ldl] = [] if schedule is None else [Frontal(pattern, schedule)]
    if not plans or plans[0].work > _QUICK:
        tree = elimination_tree(graph, np.r_[rest[by_degree], last])
        if supernodes := find_supernodes(graph, tree, _MOST_ENTRIES):
            plans.append(Multifrontal(pattern, tree, supernodes))
    return min(plans, key=lambda plan: plan.work + _STORING * plan.entries, default=None)


@functools.lru_cache(maxsize=8)
def in_levels(ldl: Ldl) -> Ldl:
    """For an accelerator, which launches each operation apart. A mesh keeps its dense blocks."""
    levels = find_levels(ldl.pattern.graph()) if isinstance(ldl, Frontal) else None
    return ldl if levels is None else InLevels(ldl.pattern, levels)
