"""Which route a problem takes first, and which others could take it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from jaxgp._base import numbers
from jaxgp._certificate.dense import DenseCurvature
from jaxgp._certificate.second_order import Curvature
from jaxgp._certificate.sparse import SparseCurvature
from jaxgp._compiler.tracing import LONG_PROGRAM, Functions
from jaxgp._derivatives.coloured import ColouredOracle
from jaxgp._derivatives.oracle import Oracle, Original, exact_oracle
from jaxgp._engine.interior.method import Interior
from jaxgp._engine.projection.method import ProjectedCg
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Engine, Order
from jaxgp._problem.degree import is_quadratic
from jaxgp._problem.flatten import Statement, check_dense_size, flatten, limited_sides
from jaxgp._problem.kinks.lift import Lift, lift_kinks
from jaxgp._problem.layout import Layout
from jaxgp._problem.sparsity import FEWEST_VARIABLES, Plan, Refusal, plan_sparse
from jaxgp._sensitivity import dense, quadratic
from jaxgp._sensitivity.sparse import SparseSolver
from jaxgp._sensitivity.system import LinearSolver
from jaxgp._status import Route

_MOST_FOR_CHOICE = 2000
"""Past this many variables, dense algebra takes minutes, so any sparse plan is better."""
_MOST_FALLBACK_WORK = 300_000_000
"""A dense step of more operations than this would make a second failure take minutes."""


class Flat(NamedTuple):
    """The user's problem, and what takes the place of its kinks."""

    problem: Problem
    functions: Functions
    layout: Layout
    lift: Lift | None

    @classmethod
    def of(cls, statement: Statement, fold: bool, lifting: bool) -> "Flat":
        problem, functions, layout = flatten(statement, fold)
        sides = partial(limited_sides, statement, problem, layout)
        lift = lift_kinks(problem, functions, sides) if lifting else None
        return cls(problem, functions, layout, lift)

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


class Alternative(NamedTuple):
    route: Route
    as_written: bool
    """Whether it only leaves the kinks as they are, and goes on from the best point so far."""
    prepare: Callable[[], Setup | None]


class Chooser(NamedTuple):
    statement: Statement
    engine: Engine
    exact: bool
    """Whether JAX is to differentiate the model."""
    sparse: bool | None

    @property
    def _is_default(self) -> bool:
        return self.exact and isinstance(self.engine, ProjectedCg)

    def first(self, lifting: bool = True) -> Setup:
        statement, sparse, lifting = self.statement, self.sparse, lifting and self._is_default
        if sparse and not self._is_default:
            raise ValueError('sparse=True needs the default method and jacobian="jacfwd"')

        def tries_sparse(size: int) -> bool:
            return bool(sparse) or (
                self._is_default and sparse is None and size >= FEWEST_VARIABLES
            )

        size = sum(math.prod(leaf.shape) for leaf in numbers.read_tree("x0", statement.x0)[0])
        flat, reason = Flat.of(statement, tries_sparse(size), lifting), ""
        if tries_sparse(flat.shape[0]):
            folded = flat if len(flat.problem.matrix) == 0 else Flat.of(statement, True, lifting)
            plan = _plan(folded.smooth, forced=bool(sparse) or flat.shape[0] > _MOST_FOR_CHOICE)
            if isinstance(plan, Plan):
                return _sparse(folded, plan)
            reason = f"Sparse algebra cannot solve it, because {plan.reason}."
            if sparse:
                raise ValueError(f"sparse=True does not suit this problem. {reason}")
        check_dense_size(*flat.shape, reason)
        return self._dense(Flat.of(statement, False, lifting) if tries_sparse(size) else flat)

    def alternatives(self, first: Setup) -> Iterator[Alternative]:
        """In the order in which to try them. A route that the user forced is never left."""
        lift, route, (size, rows) = first.flat.lift, first.engine.route, first.flat.shape
        if lift is not None and lift.mixed:
            yield Alternative(route, True, partial(self._if_possible, self.sparse, False))
        if self.sparse is not None or not self._is_default:
            return
        if route == Route.INTERIOR and size**2 * (size + rows) <= _MOST_FALLBACK_WORK:
            yield Alternative(Route.PROJECTION, False, partial(self._if_possible, False, True))
        if route == Route.PROJECTION and first.oracle.exact == Order.HESSIAN:
            yield Alternative(Route.INTERIOR, False, partial(self._if_possible, True, True))

    def _if_possible(self, sparse: bool | None, lifting: bool) -> Setup | None:
        """The input has been checked already, so only its size or its pattern can be refused."""
        try:
            return self._replace(sparse=sparse).first(lifting)
        except ValueError:
            return None

    def _dense(self, flat: Flat) -> Setup:
        oracle = exact_oracle(flat.smooth) if self.exact else Oracle(flat.smooth, Order.VALUES)
        setup = Setup(flat, self.engine, flat.with_original(oracle), DenseCurvature(), dense.solve)
        paired = flat.functions if flat.lift is None else flat.lift.paired
        if not (self._is_default and paired and is_quadratic(paired.program)):
            return setup
        if self.statement.fit:
            return setup._replace(engine=ProjectedCg())  # a linear fit needs no damping
        return setup._replace(solver=quadratic.solve, quadratic=paired)


def _sparse(flat: Flat, plan: Plan) -> Setup:
    oracle = ColouredOracle(flat.smooth, Order.HESSIAN, plan.colouring, plan.of_parts)
    ldl = plan.ldl
    return Setup(
        flat,
        Interior(ldl, is_quadratic(flat.smooth.program, or_linear=True)),
        flat.with_original(oracle),
        SparseCurvature(ldl),
        SparseSolver(ldl),
    )


def _plan(functions: Functions, forced: bool) -> Plan | Refusal:
    if not forced and functions.program.primitives.total() > 2 * LONG_PROGRAM:
        return Refusal("its second derivatives would take minutes to compile")
    return plan_sparse(functions, forced)
