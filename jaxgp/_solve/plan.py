"""The plan of a solve: its attempts, in order. It depends on the problem and the options alone."""

from collections.abc import Iterator
from typing import NamedTuple

from jaxgp._base.numbers import can_run_now
from jaxgp._derivatives.autodiff import NO_RULE
from jaxgp._engine.shared.protocol import Order
from jaxgp._problem.flatten import Statement, fits_dense_algebra
from jaxgp._problem.sparsity import FEWEST_VARIABLES
from jaxgp._reformulate.epigraph import Epigraph
from jaxgp._reformulate.graph import has_kinks
from jaxgp._reformulate.lifts.reformulation import Lifted
from jaxgp._reformulate.protocol import AsWritten, Flat
from jaxgp._reformulate.split import Split
from jaxgp._solve.attempt import Attempt, Compiled
from jaxgp._solve.choice import MOST_FOR_PATTERN, PRACTICAL, Choice, choose_route, refolded
from jaxgp._solve.costs import Costs, is_quick_when_dense
from jaxgp._solve.kink_plan import KinkPlan, plan_kinks
from jaxgp._solve.lanes import suits_lanes
from jaxgp._solve.settings import Settings
from jaxgp._status import MEANINGS, Cause, Route, Status, Verdict
from jaxgp._supervisor.table import rerouted

_SHORT_STEPS = 15
"""SQP that has taken so many short steps, on a model with norms, is likely circling an apex."""
_OPEN = Status.MAX_STEPS, Status.STALLED, Status.NON_FINITE, Status.INFEASIBLE
_BEFORE_PIECES = Verdict.UNPROVED, *(v for v, meant in MEANINGS.items() if meant.status in _OPEN)
"""The endings for which a kink may be to blame."""


class Plan(NamedTuple):
    attempts: tuple[Attempt, ...]
    kinks: KinkPlan
    settings: Settings

    @property
    def flat(self) -> Flat:
        return self.attempts[0].reformulation.flat

    def __str__(self) -> str:
        return "\n".join(f"{k}. {attempt}" for k, attempt in enumerate(self.attempts, 1))


def make_plan(statement: Statement, settings: Settings) -> Plan:
    """A model that can be lifted is, and is solved as it was stated only if that fails."""
    try:
        first = choose_route(statement, settings)
    except ValueError:
        if not (lifted := _lifted(Flat(statement, folded=True), True, settings)):
            raise
        return Plan((lifted,), KinkPlan(), settings)
    own, stated = first.reformulation, _as_stated(first, settings)
    if not (lifted := _lifted(own.flat, own.leaves_kinks, settings)):
        return stated
    compiled = Compiled.IF_ALONE if own.flat.functions.is_fit else Compiled.ALWAYS
    later = Attempt(AsWritten(own.flat), first.route, (Verdict.LEFT_BY_LIFT,), compiled)
    later = later._replace(
        steps=lifted.steps, shares_steps=settings.max_steps is not None, plan=stated
    )
    return Plan((lifted, later), KinkPlan(), settings)


def _lifted(flat: Flat, leaves_kinks: bool, settings: Settings) -> Attempt | None:
    if not (settings.is_default and settings.retry) or settings.matrix_free:
        return None
    try:
        if (lifted := Lifted.of(flat, leaves_kinks)) is None:
            return None
        inner = _as_stated(choose_route(lifted.statement(), settings), settings)
    except NO_RULE:  # it is too large, or has an operation that JAX cannot vectorize
        return None
    return Attempt(lifted, inner.attempts[0].route, steps=inner.attempts[0].steps, plan=inner)


def _as_stated(first: Choice, settings: Settings) -> Plan:
    kinks, flat = plan_kinks(first, settings), first.reformulation.flat
    later = list(_on_kinks(first, kinks, settings))
    later += [] if settings.is_forced else _other_routes(first, settings)
    if not settings.retry:
        later = [attempt._replace(compiled=Compiled.NEVER) for attempt in later]
    main = Attempt(first.reformulation, first.route, setup=first.setup)
    main = main._replace(budget=_budget(first, kinks, later, settings))
    attempts = [*_with_shortcut(main, first, settings), *later]

    def limited(attempt: Attempt) -> Attempt:
        mixes = not flat.functions.is_fit or attempt.reformulation is kinks.piecewise
        alone = not (mixes or attempt.setup or attempt.compiled == Compiled.NEVER)
        return attempt._replace(
            steps=settings.steps_on(attempt.route),
            shares_steps=settings.max_steps is not None,
            compiled=Compiled.IF_ALONE if alone else attempt.compiled,
        )

    return Plan(tuple(map(limited, attempts)), kinks, settings)


def _with_shortcut(main: Attempt, first: Choice, settings: Settings) -> list[Attempt]:
    """From a cold start, a quicker engine may go before SQP on the same smooth problem."""
    own, oracle = first.reformulation, first.setup.oracle
    if first.route != Route.PROJECTION or settings.warm:
        return [main]
    if first.setup.quadratic is not None:
        route, left = Route.QUADRATIC, Verdict.LEFT_BY_QUADRATIC
    elif settings.is_forced or settings.watched or own.replaces:
        return [main]
    elif suits_lanes(own.flat.problem, oracle):
        route, left = Route.LANES, Verdict.LEFT_BY_LANES
    else:
        return [main]
    compiled = Compiled.ALWAYS if settings.retry else Compiled.NEVER
    return [main._replace(route=route), main._replace(after=(left,), compiled=compiled)]


def _on_kinks(first: Choice, kinks: KinkPlan, settings: Settings) -> Iterator[Attempt]:
    own = first.reformulation
    # Eigenvalues may swap places, which their largest does not show, but its rows do.
    doubtful = own.leaves_kinks or kinks.cause == Cause.EIGENVALUE
    if isinstance(own, Epigraph) and own.replaces and doubtful:
        few = own.flat.problem.size < FEWEST_VARIABLES and not settings.sparse
        route = Route.PROJECTION if few else first.route
        written = AsWritten(own.flat.refolded(route != Route.PROJECTION))
        yield Attempt(written, route, rerouted(first.route), from_best=True)
    if kinks.piecewise is not None:
        compiled = Compiled.ALWAYS if kinks.is_likely else Compiled.IF_NEEDED
        yield Attempt(kinks.piecewise, kinks.route, _BEFORE_PIECES, compiled, from_best=True)


def _other_routes(first: Choice, settings: Settings) -> Iterator[Attempt]:
    own, route, after = first.reformulation, first.route, rerouted(first.route)
    flat, (size, rows) = own.flat, own.smooth.shape
    epigraph = own if isinstance(own, Epigraph) else Epigraph(flat)
    sparse = Attempt(refolded(epigraph, True), Route.INTERIOR, after, Compiled.IF_NEEDED)
    dense = sparse._replace(reformulation=refolded(epigraph, False), route=Route.PROJECTION)
    wide = sparse._replace(reformulation=Split(flat), route=Route.MATRIX_FREE)
    twice = first.setup.oracle.exact == Order.HESSIAN
    if route == Route.PROJECTION and twice:
        yield sparse
    elif route == Route.INTERIOR and is_quick_when_dense(size, rows):
        yield dense
    elif route == Route.INTERIOR:
        free = settings.matrix_free is None and not own.replaces
        if free and Costs.of(flat.functions).has_few_rows:
            yield wide
    elif route == Route.MATRIX_FREE:
        size = flat.problem.size
        if not fits_dense_algebra(size, rows):
            yield from [sparse] * (twice and size > MOST_FOR_PATTERN)
        elif own.replaces:
            yield sparse
        elif size <= PRACTICAL:
            yield from (dense._replace(compiled=Compiled.ALWAYS), wide)
        elif not has_kinks(flat.functions):  # they would stop it too
            # It takes minutes, which a second opinion on infeasibility is not worth.
            yield dense._replace(after=tuple(set(after) - {Verdict.LOCALLY_INFEASIBLE}))
            yield wide


def _budget(first: Choice, kinks: KinkPlan, later: list[Attempt], settings: Settings) -> int | None:
    """The first attempt gives way only to one that is sure to be made."""
    own, flat = first.reformulation, first.reformulation.flat
    if not settings.retry:
        return None
    seen = can_run_now(flat.problem, flat.functions)
    dense = [attempt for attempt in later if attempt.route == Route.PROJECTION][-1:]
    if first.route == Route.MATRIX_FREE and dense and not dense[0].from_best:
        sure = seen or (dense[0].compiled == Compiled.ALWAYS and not flat.functions.is_fit)
        return Costs.of(flat.functions).products_in_a_dense_solve if sure else None
    has_norms = kinks.piecewise is not None and bool(kinks.piecewise.pieces.norms)
    plain = not (own.replaces or flat.functions.is_fit) and settings.max_steps is None
    return _SHORT_STEPS if has_norms and plain and first.route == Route.PROJECTION else None
