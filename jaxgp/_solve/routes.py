"""Which route a problem takes first, and which others could take it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from jaxgp._backend.tracing import LONG_PROGRAM, Functions
from jaxgp._base import numbers
from jaxgp._certificate.dense import DenseCurvature
from jaxgp._certificate.matrix_free import ProductCurvature
from jaxgp._certificate.second_order import Curvature
from jaxgp._certificate.sparse import SparseCurvature
from jaxgp._derivatives.coloured import ColouredOracle
from jaxgp._derivatives.oracle import Oracle, Original, exact_oracle
from jaxgp._derivatives.products import product_oracle
from jaxgp._engine.interior.method import Interior
from jaxgp._engine.matrix_free.method import MatrixFree
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Engine, Order
from jaxgp._engine.sqp.method import Sqp
from jaxgp._problem.degree import is_quadratic
from jaxgp._problem.flatten import (
    Statement,
    check_dense_size,
    fits_dense_algebra,
    flatten,
    limited_sides,
)
from jaxgp._problem.layout import Layout
from jaxgp._problem.sparsity import FEWEST_VARIABLES, Plan, Refusal, plan_sparse
from jaxgp._reformulate.epigraph import Epigraph, lift_kinks
from jaxgp._reformulate.graph import has_kinks
from jaxgp._reformulate.magnitudes import Magnitudes, find_magnitudes
from jaxgp._sensitivity import dense, quadratic
from jaxgp._sensitivity.matrix_free import ProductSolver
from jaxgp._sensitivity.sparse import SparseSolver
from jaxgp._sensitivity.system import LinearSolver
from jaxgp._solve.costs import Costs, warn_if_slow
from jaxgp._status import Route

_MOST_FOR_CHOICE = 2000
"""Past this many variables, dense algebra takes minutes, so any sparse plan is better."""
MOST_FALLBACK_WORK = 300_000_000
"""A dense step of more operations than this would make a second failure take minutes."""
_PRACTICAL = 1000
"""Up to so many variables, a dense solve takes seconds."""
_MOST_FOR_PATTERN = 250_000
"""Past this many, planning the factors alone would take longer than a matrix-free solve."""
_TOO_MANY_ROWS = "It has too many rows for the matrix-free route."
_ADVICE = "Try fewer or aggregated rows, bounds in place of rows, or a sparser formulation."


class Flat(NamedTuple):
    """The user's problem, and what takes the place of its kinks."""

    problem: Problem
    functions: Functions
    layout: Layout
    lift: Epigraph | None

    @classmethod
    def of(cls, statement: Statement, fold: bool, lifting: bool) -> "Flat":
        flat = cls(*flatten(statement, fold), None)
        return flat.lifted(statement) if lifting else flat

    def lifted(self, statement: Statement) -> "Flat":
        lift = lift_kinks(self.problem, self.functions, partial(self.sides, statement))
        return self._replace(lift=lift)

    def magnitudes(self, statement: Statement) -> Magnitudes | None:
        return find_magnitudes(self.functions, partial(self.sides, statement))

    def sides(self, statement: Statement) -> tuple[Any, Any]:
        return limited_sides(statement, self.problem, self.layout)

    @property
    def smooth(self) -> Functions:
        return self.functions if self.lift is None else self.lift.functions

    @property
    def shape(self) -> tuple[int, int]:
        """The variables and the other rows that the engine will have."""
        size, lift = self.problem.size, self.lift
        more, rows = (0, 0) if lift is None else (lift.variables, len(lift.owners))
        return size + more, len(self.problem.lower) - size + rows

    def with_original(self, oracle: Oracle) -> Oracle:
        return (
            oracle
            if self.lift is None
            else replace(oracle, original=Original(self.functions, self.lift.tight))
        )


class Setup(NamedTuple):
    """All that one route needs."""

    flat: Flat
    engine: Engine
    oracle: Oracle
    curvature: Curvature
    solver: LinearSolver
    quadratic: Functions | None = None
    """The functions, if they are those of a quadratic program that may take the shortcut."""
    may_try_lanes: bool = False


class Alternative(NamedTuple):
    route: Route
    as_written: bool
    """Whether it only leaves the kinks as they are, and goes on from the best point so far."""
    prepare: Callable[[], Setup | None]
    under_jit: bool = False
    """Whether it is worth compiling before any instance is known to need it."""
    if_infeasible: bool = True
    """Whether it is worth its time as a second opinion on that."""


class Chooser(NamedTuple):
    statement: Statement
    engine: Engine
    exact: bool
    """Whether JAX is to differentiate the model."""
    sparse: bool | None
    matrix_free: bool | None

    @property
    def is_default(self) -> bool:
        return self.exact and isinstance(self.engine, Sqp)

    def first(self, lifting: bool = True) -> Setup:
        statement, sparse, lifting = self.statement, self.sparse, lifting and self.is_default
        self._check_switches()
        size = sum(math.prod(leaf.shape) for leaf in numbers.read_tree("x0", statement.x0)[0])
        if not (self.is_default and (size >= FEWEST_VARIABLES or sparse or self.matrix_free)):
            return self._small(Flat.of(statement, False, lifting), lifting)
        written = Flat.of(statement, True, False)
        costs, reasons = Costs.of(written.functions), []
        wide = self.matrix_free is None and not sparse and costs.matrix_free < math.inf
        if self.matrix_free or (wide and size > _MOST_FOR_PATTERN):
            if isinstance(setup := _matrix_free(written, costs), Setup):
                return setup
            if self.matrix_free:
                raise ValueError(f"matrix_free=True does not suit this problem. {setup}")
        flat = written.lifted(statement) if lifting else written
        if wide and self._splits(flat, costs) and isinstance(self._sparse(written, costs), str):
            flat = written
        elif sparse is not False:
            rival = costs if wide and flat.lift is None else None
            if isinstance(setup := self._sparse(flat, rival), Setup):
                return setup
            reasons.append(setup)
        if wide and (not fits_dense_algebra(*flat.shape) or self._prefers_products(flat, costs)):
            if isinstance(setup := _matrix_free(written, costs), Setup):
                return setup
            reasons.append(setup)
        elif not wide and self.matrix_free is None:
            reasons.append(_TOO_MANY_ROWS)
        check_dense_size(*flat.shape, " ".join([*reasons, _ADVICE]))
        warn_if_slow(Costs.of(flat.smooth).dense, "With few rows, matrix_free=True may be quicker.")
        return self._dense(Flat.of(statement, False, lifting))

    def alternatives(self, first: Setup) -> Iterator[Alternative]:
        """In the order in which to try them. A route that the user forced is never left."""
        lift, route, (size, rows) = first.flat.lift, first.engine.route, first.flat.shape
        if lift is not None and lift.mixed:
            yield Alternative(route, True, partial(self._if_possible, self.sparse, False), True)
        if self.sparse is not None or self.matrix_free or not self.is_default:
            return
        if route == Route.MATRIX_FREE and fits_dense_algebra(size, rows):
            if first.flat.magnitudes(self.statement):
                yield Alternative(Route.INTERIOR, False, partial(self._if_possible, True, True))
                return
            quick = size <= _PRACTICAL
            if quick or not has_kinks(first.flat.functions):  # they would stop it too
                dense = partial(self._if_possible, False, True)
                yield Alternative(Route.PROJECTION, False, dense, quick, if_infeasible=quick)
        if route == Route.INTERIOR and size**2 * (size + rows) <= MOST_FALLBACK_WORK:
            yield Alternative(Route.PROJECTION, False, partial(self._if_possible, False, True))
        elif route == Route.INTERIOR and lift is None and self.matrix_free is None:
            wide = self._replace(matrix_free=True)
            if Costs.of(first.flat.smooth).has_few_rows:
                yield Alternative(Route.MATRIX_FREE, False, partial(wide._if_possible, None, False))
        unplanned = route == Route.MATRIX_FREE and size > _MOST_FOR_PATTERN
        if (route == Route.PROJECTION or unplanned) and first.oracle.exact == Order.HESSIAN:
            yield Alternative(Route.INTERIOR, False, partial(self._if_possible, True, True))

    def _check_switches(self) -> None:
        for name in ("sparse", "matrix_free"):
            if getattr(self, name) and not self.is_default:
                raise ValueError(f'{name}=True needs the default method and jacobian="jacfwd"')
        if self.sparse and self.matrix_free:
            raise ValueError("sparse=True and matrix_free=True force different routes: pass one")

    def _if_possible(self, sparse: bool | None, lifting: bool) -> Setup | None:
        """The input has been checked already, so only its size or its pattern can be refused."""
        try:
            return self._replace(sparse=sparse, matrix_free=bool(self.matrix_free)).first(lifting)
        except ValueError:
            return None

    def _small(self, flat: Flat, lifting: bool) -> Setup:
        """With few variables of its own, only its kinks can make a problem sparse."""
        reason = ""
        if self.is_default and self.sparse is None and flat.shape[0] >= FEWEST_VARIABLES:
            folded = Flat.of(self.statement, True, lifting) if len(flat.problem.matrix) else flat
            if isinstance(setup := self._sparse(folded), Setup):
                return setup
            reason = setup
        check_dense_size(*flat.shape, reason)
        return self._dense(flat)

    def _splits(self, flat: Flat, costs: Costs) -> bool:
        """Whether a wide problem has no replaced kink but `abs` of its variables."""
        if flat.lift is None or flat.shape[0] <= _MOST_FOR_CHOICE or not costs.favour_matrix_free:
            return False
        found = flat.magnitudes(self.statement)
        return found is not None and len(found.places) == flat.lift.variables

    def _prefers_products(self, flat: Flat, costs: Costs) -> bool:
        """Up to a point, dense algebra is worth more for a fit, a quadratic program or kinks."""
        special = self.statement.fit or flat.lift or is_quadratic(flat.smooth.program, True)
        most = _MOST_FOR_CHOICE if flat.lift else _PRACTICAL
        spared = special and flat.shape[0] <= most
        return self.sparse is None and not spared and costs.favour_matrix_free

    def _sparse(self, flat: Flat, rival: Costs | None = None) -> Setup | str:
        """The interior route, or why it is not taken. A `rival` could go without matrices."""
        forced = bool(self.sparse) or (flat.shape[0] > _MOST_FOR_CHOICE and rival is None)
        plan = _plan(flat.smooth, forced)
        if isinstance(plan, Plan):
            if not (rival and rival.undercuts(plan) and product_oracle(flat.smooth)):
                return _interior(flat, plan)
            plan = Refusal("products are quicker")
        reason = f"Sparse algebra cannot solve it, because {plan.reason}."
        if self.sparse:
            raise ValueError(f"sparse=True does not suit this problem. {reason}")
        return reason

    def _dense(self, flat: Flat) -> Setup:
        oracle = exact_oracle(flat.smooth) if self.exact else Oracle(flat.smooth, Order.VALUES)
        setup = Setup(flat, self.engine, flat.with_original(oracle), DenseCurvature(), dense.solve)
        paired = flat.functions if flat.lift is None else flat.lift.paired
        if not (self.is_default and paired and is_quadratic(paired.program)):
            free = self.is_default and self.sparse is None and flat.lift is None
            return setup._replace(may_try_lanes=free)
        if self.statement.fit:
            return setup._replace(engine=Sqp())  # a linear fit needs no damping
        return setup._replace(solver=quadratic.solve, quadratic=paired)


def _matrix_free(flat: Flat, costs: Costs) -> Setup | str:
    """That route, or why it is closed."""
    if costs.matrix_free == math.inf:
        return _TOO_MANY_ROWS
    if (oracle := product_oracle(flat.smooth)) is None:
        return "The matrix-free route needs reverse mode, which a while_loop does not have."
    warn_if_slow(costs.matrix_free, "Fewer rows or a looser tol would shorten it.")
    exact = oracle.exact == Order.HESSIAN
    solver = ProductSolver(exact)
    return Setup(flat, MatrixFree(exact), flat.with_original(oracle), ProductCurvature(), solver)


def _interior(flat: Flat, plan: Plan) -> Setup:
    oracle = ColouredOracle(flat.smooth, Order.HESSIAN, plan.colouring, plan.of_parts)
    ldl = plan.ldl
    return Setup(
        flat,
        Interior(ldl, is_quadratic(flat.smooth.program, True)),
        flat.with_original(oracle),
        SparseCurvature(ldl),
        SparseSolver(ldl),
    )


def _plan(functions: Functions, forced: bool) -> Plan | Refusal:
    if not forced and functions.program.primitives.total() > 2 * LONG_PROGRAM:
        return Refusal("its second derivatives would take minutes to compile")
    return plan_sparse(functions, forced)
