"""What a solve is to do about the kinks that its first reformulation leaves."""

from typing import NamedTuple

import jax
import numpy as np

from jaxgp._problem.smoothness import ROOTS, SPECTRAL, kinds_of_kink
from jaxgp._reformulate.library import operation
from jaxgp._reformulate.piecewise.pieces import Pieces
from jaxgp._reformulate.piecewise.reformulation import Piecewise
from jaxgp._solve.choice import Choice
from jaxgp._solve.costs import is_quick_when_dense
from jaxgp._solve.settings import Settings
from jaxgp._status import Cause, Route

_MOST_WIDE_ROWS = 500
"""That the pieces may add on the matrix-free route."""
_UNSOLVED = {Cause.EIGENVALUE: SPECTRAL, Cause.SORTING: ("sort", "top_k")}


class KinkPlan(NamedTuple):
    piecewise: Piecewise | None = None
    route: Route = Route.UNKNOWN
    """Of the pieces."""
    is_likely: bool = False
    """Whether a first attempt is likely to need them."""
    examined: bool = False
    """Whether a success may lie on a kink of those pieces, and so has to be looked at."""
    sampled: bool = False
    """Whether one may lie on a kink that no piece takes in."""
    cause: int = Cause.NONE
    """What to blame a failure on."""


def plan_kinks(first: Choice, settings: Settings) -> KinkPlan:
    own, flat = first.reformulation, first.reformulation.flat
    kinds = kinds_of_kink(flat.functions.program)
    if not (kinds and settings.exact):
        return KinkPlan()
    # In float32, a norm that is smoothed by hand may be too sharp to tell from a kink.
    harmless = ROOTS if flat.problem.x0.dtype == np.float64 else frozenset()
    cause = next((c for c, names in _UNSOLVED.items() if kinds.intersection(names)), Cause.NONE)
    if not settings.is_default:
        return KinkPlan(sampled=bool(kinds - harmless), cause=cause)

    pieces = Pieces(flat.functions)
    graph, others = pieces.graph, pieces.others() - harmless
    convex = graph.candidates()
    layered = any(operation(e) == "dot_general" for k in convex for e in graph.users[k.outvars[0]])
    unreplaced = pieces.has_steps or (bool(convex) and (own.leaves_kinks or layered))
    if pieces.norms and not unreplaced:
        pieces.leave_scalars()
    route = _route_of_pieces(pieces, first, settings)
    searched = route is not None and bool(pieces.scalars)
    left = unreplaced and bool(kinds_of_kink(own.smooth.functions.program))
    cause = cause or (Cause.UNSEARCHED if unreplaced and not searched else Cause.NONE)
    sampled = bool(others) or (left and not searched)
    if route is None:
        return KinkPlan(sampled=sampled, cause=cause)
    piecewise = Piecewise(flat, pieces, route, shared=settings.max_steps is not None)
    examined = bool(pieces.norms) or (left and searched)
    return KinkPlan(piecewise, route, examined or unreplaced, examined, sampled, cause)


def _route_of_pieces(pieces: Pieces, first: Choice, settings: Settings) -> Route | None:
    """None if there are no pieces, or too many. It may leave the scalar kinks out of them."""
    flat = first.reformulation.flat
    problem, data = flat.problem, flat.functions.data

    def rows() -> int:
        found = jax.eval_shape(lambda x: pieces.read(data, x, None)[2:5:2], problem.x0)
        return len(problem.lower) - problem.size + sum(part.size for part in found)

    if not (pieces.scalars or pieces.norms):
        return None
    count = rows()
    if first.route == Route.MATRIX_FREE and count > _MOST_WIDE_ROWS:
        pieces.leave_scalars()
        return first.route if pieces.norms and rows() <= _MOST_WIDE_ROWS else None
    small = is_quick_when_dense(problem.size, count)
    if pieces.scalars and small and not (settings.sparse or settings.matrix_free):
        return Route.PROJECTION
    return first.route if small or first.route != Route.PROJECTION else None
