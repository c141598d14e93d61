"""After a first result: the kinks that no variable stood in for, and the tips of norms."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import choose, is_among, join, largest
from jaxgp._base.numbers import can_run_now, holds_anywhere, is_traced
from jaxgp._base.recent import jit_per_model
from jaxgp._drivers.watch import Watch
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.start import cold_guess
from jaxgp._engine.shared.state import Counts, Guess
from jaxgp._engine.sqp.method import Sqp
from jaxgp._fit_result import FitResult
from jaxgp._interface.attempt import solve_by
from jaxgp._interface.report import Report
from jaxgp._problem.flatten import Statement
from jaxgp._problem.layout import Layout
from jaxgp._problem.smoothness import SPECTRAL, acts_on_x, may_have_kinks
from jaxgp._reformulate.graph import called
from jaxgp._reformulate.norms import may_have_norms
from jaxgp._reformulate.piecewise.active_kinks import PieceAnswer as Answer
from jaxgp._reformulate.piecewise.active_kinks import Site
from jaxgp._reformulate.piecewise.drive import QUICK_STEPS, Finding, Piecewise, find_footing
from jaxgp._reformulate.piecewise.pieces import Pieces
from jaxgp._reformulate.piecewise.search import End
from jaxgp._result import History, Result
from jaxgp._solve.loop import better
from jaxgp._solve.routes import MOST_FALLBACK_WORK, Chooser, Setup
from jaxgp._status import Cause, Route, Stamp, Status, Verdict

_OPEN = Status.MAX_STEPS, Status.STALLED, Status.NON_FINITE, Status.INFEASIBLE
"""The endings for which a kink may be to blame."""
_UNSOLVED = {Cause.SORTING: ("sort", "top_k"), Cause.EIGENVALUE: SPECTRAL}
_MOST_WIDE_ROWS = 500
"""That the pieces may add on the matrix-free route."""
_SWITCHES = {
    Route.PROJECTION: (False, False),
    Route.INTERIOR: (True, None),
    Route.MATRIX_FREE: (None, True),
}


class _Plan(NamedTuple):
    pieces: Pieces
    route: Route | None
    too_many: bool = False
    """Whether some kinks are left as they are only because of their number."""
    unreplaced: bool = False
    """Whether the first attempt met kinks as they are written."""


class Settler:
    """What is to be done about the kinks of one problem. It looks for them only when it has to."""

    def __init__(self, chooser: Chooser, first: Setup, retry: bool, shared: bool) -> None:
        """`shared` says that the user has set `max_steps`, for all attempts together."""
        self._chooser, self._first, self._retry, self._shared = chooser, first, retry, shared
        functions = first.flat.functions
        self._rooted = chooser.is_default and may_have_norms(functions)
        self._possible = chooser.is_default and Pieces.may_be_in(functions)

    @cached_property
    def _plan(self) -> _Plan:
        return _plan_pieces(self._chooser, self._first, can_run_now())

    @property
    def _hurries(self) -> bool:
        """Whether the first attempt is cut short, since the pieces would end with one like it."""
        dense = self._first.engine.route == Route.PROJECTION and self._first.flat.lift is None
        free = self._retry and not self._shared and not self._chooser.statement.fit
        return (
            dense and free and self._rooted and bool(self._plan.pieces.norms and self._plan.route)
        )

    def first_steps(self, most: np.int32) -> np.int32:
        return np.int32(QUICK_STEPS) if self._hurries else most

    def settle(self, result: Result, tol: Any, steps: Any) -> Result:
        """The better of the result and what a search of the pieces finds, within so many steps."""
        result = self._search(result, tol, steps)
        for cause, names in _UNSOLVED.items():
            if acts_on_x(self._first.flat.functions, names):
                result = _blame(result, is_among(result.status, _OPEN[:3]), cause)
        return result

    def _search(self, result: Result, tol: Any, steps: Any) -> Result:
        suspect = self._rooted or bool(may_have_kinks(self._first.flat.smooth.program))
        may_have_failed = self._possible and holds_anywhere(~result.success) is not False
        if not (may_have_failed or (self._possible and suspect)):
            return result
        pieces, route, too_many, unreplaced = self._plan
        if too_many and may_have_failed:
            result = _blame(result, is_among(result.status, _OPEN[:2]), Cause.UNSEARCHED)
        checks = unreplaced and route is not None and bool(pieces.scalars)
        if not (pieces.norms or checks or (pieces.scalars and may_have_failed)):
            return result
        problem, functions, layout, _ = self._first.flat
        problem = problem._replace(tol=tol, max_steps=steps)
        own = _flat_answer(layout, lax.stop_gradient(result))
        unproved: Any = np.False_
        if pieces.norms or checks:
            footing = find_footing(Site(pieces, problem, functions), own)
            # On a tip the Hessian has no bound, and any slope passes for its noise.
            on_kink = footing.on_kink & checks
            result = doubt(result, footing.on_tip | (on_kink & (not self._retry)))
            unproved = result.success & on_kink
        wanted = (is_among(result.status, _OPEN) | unproved) & (steps > 0)
        if route is None or not self._retry or holds_anywhere(wanted) is False:
            return result
        find = Piecewise(pieces, partial(_solve, route), route, self._shared)
        try:
            found = find(
                problem, functions, own._replace(verdict=np.int32(Verdict.STALLED)), wanted
            )
        except _Refused:
            return result
        new = _as_result(layout, route, problem, functions, found, result)
        cut_short = (result.status == int(Status.MAX_STEPS)) & self._hurries
        result = better(result, new, wanted, layout.sign, cut_short)
        return _blame(result, ~result.success & wanted & (found.end > Cause.NONE), found.end)


def _plan_pieces(chooser: Chooser, first: Setup, known: bool) -> _Plan:
    """Where to solve the pieces. This leaves out of them the kinks that are better left alone.

    If the endings are not `known`, only those are taken that a first attempt is likely to fail on.
    """
    route, (problem, functions, _, lift) = first.engine.route, first.flat
    pieces = Pieces(functions)
    graph, size = pieces.graph, problem.size
    kinks = graph.candidates()
    layered = any(
        called(user) == "dot_general" for k in kinks for user in graph.users[k.outvars[0]]
    )
    stays = bool(kinks) and (lift is None or lift.mixed or layered)
    unreplaced = pieces.has_steps or stays
    if not (unreplaced or (known and not pieces.norms)):
        pieces.leave_scalars()

    def rows() -> int:
        found = jax.eval_shape(lambda x: pieces.read(functions.data, x, None)[2:5:2], problem.x0)
        return len(problem.lower) - size + sum(part.size for part in found)

    if not pieces.scalars and not pieces.norms:
        return _Plan(pieces, None)
    if route == Route.MATRIX_FREE and rows() > _MOST_WIDE_ROWS:
        pieces.leave_scalars()
        return _Plan(pieces, route if rows() <= _MOST_WIDE_ROWS else None, too_many=unreplaced)
    small = size**2 * (size + rows()) <= MOST_FALLBACK_WORK
    if pieces.scalars and small and not (chooser.sparse or chooser.matrix_free):
        return _Plan(pieces, Route.PROJECTION, unreplaced=unreplaced)
    too_many = not small and route == Route.PROJECTION
    return _Plan(pieces, None if too_many else route, too_many and unreplaced, unreplaced)


class _Refused(Exception):
    """The pieces are too large or too dense for the route."""


def _solve(route: Route, statement: Statement, tol: Any, steps: Any, start: Answer) -> Answer:
    try:
        setup = Chooser(statement, Sqp(), True, *_SWITCHES[route]).first()
    except ValueError as error:
        raise _Refused from error
    problem = setup.flat.problem._replace(tol=tol, max_steps=jnp.int32(steps))
    guess = _guess(problem, start)
    return _flat_answer(setup.flat.layout, solve_by(setup, problem, guess, Watch(), True))


@jax.jit
def _guess(problem: Problem, start: Answer) -> Guess:
    signs = jnp.sign(start.multipliers).astype(jnp.int32)
    side = jnp.where(jnp.isfinite(problem.held_limits(signs, problem.lower)), signs, 0)
    multipliers = jnp.where(side != 0, start.multipliers, 0)
    warm = Guess(start.x, jnp.where(problem.equality, 1, side), multipliers, jnp.array(True))
    return choose(start.success, warm, cold_guess(problem)._replace(x=start.x))


@jax.jit(static_argnums=0)
def _flat_answer(layout: Layout, result: Result) -> Answer:
    def ravel(tree: Any) -> Array:
        return join(*(leaf.ravel() for leaf in jax.tree.leaves(tree)))

    order, work = layout.row_order(), (result.steps, result.linearizations, result.evaluations)
    return Answer(
        x=ravel(result.x),
        value=layout.sign * result.fun,
        multipliers=layout.sign * ravel(result.multipliers)[order],
        active=ravel(result.active)[order],
        optimality=result.optimality,
        verdict=Stamp.unpack(result._verdict).verdict,
        work=jnp.stack(work),
    )


@partial(jit_per_model, static=2)
def _as_result(
    layout: Layout, route: Route, problem: Problem, functions: Functions, found: Finding, old: Any
) -> Result:
    answer, count = found.answer, len(problem.lower)
    fixed, own, x = lax.stop_gradient((problem, functions, answer.x))
    values, proved = own(x), found.end == End.PROVED
    excess = jnp.abs(fixed.excess(fixed.rows(x, values)))
    outcome = Outcome(
        x=answer.x,
        value=answer.value + lax.stop_gradient(values[0] - answer.value),
        multipliers=answer.multipliers[:count],
        side=answer.active[:count].astype(jnp.int32),
        violation=largest(excess),
        optimality=answer.optimality,
        verdict=jnp.where(answer.success & ~proved, Verdict.ON_KINK, answer.verdict),
        route=jnp.int32(route),
        culprit=jnp.argmax(excess).astype(jnp.int32),
        units=None,  # type: ignore[arg-type]
        counts=Counts(*answer.work),
    )
    new = Report(layout._replace(residuals=None))(fixed._replace(kinks=None), outcome)
    if old.history is not None:
        last = History(new.x, new.fun, new.violation, jnp.sum(outcome.side, dtype=jnp.int32))
        repeated = jax.tree.map(lambda a, b: jnp.broadcast_to(a, b.shape), last, old.history)
        new = replace(new, history=lax.stop_gradient(repeated))
    if not isinstance(old, FitResult) or layout.residuals is None:
        return new
    # On a kink the residuals have no one Jacobian, so the covariance is NaN.
    residuals = layout.residuals.unravel(functions.parts(answer.x))
    return replace(old, **vars(new), residuals=residuals, _resolution=jnp.nan * old._resolution)


def _blame(result: Result, where: Array, cause: Any) -> Result:
    stamp = Stamp.unpack(result._verdict)
    return replace(
        result, _verdict=stamp._replace(cause=jnp.where(where, cause, stamp.cause)).pack()
    )


def doubt(result: Result, where: Array) -> Result:
    """A stall on a kink, in place of a success."""
    doubted = result.success & where
    if not is_traced(doubted) and not doubted:
        return result
    return replace(
        result,
        status=jnp.where(doubted, int(Status.STALLED), result.status),
        _verdict=jnp.where(doubted, result._verdict + Verdict.ON_KINK, result._verdict),
    )
