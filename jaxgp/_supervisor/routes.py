"""Making a problem smooth, and choosing its algebra: with it, the engine and the oracle."""

import math
from functools import partial
from typing import NamedTuple

from jaxgp._base import numbers
from jaxgp._compiler.tracing import LONG_PROGRAM, Functions
from jaxgp._derivatives.coloured import ColouredOracle
from jaxgp._derivatives.oracle import Oracle, exact_oracle
from jaxgp._engine.interior.method import Interior
from jaxgp._engine.projection.method import ProjectedCg
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Engine, Order
from jaxgp._problem.flatten import Statement, check_dense_size, flatten, limited_sides
from jaxgp._problem.kinks.lift import Lift, lift_kinks
from jaxgp._problem.layout import Layout
from jaxgp._problem.sparsity import FEWEST_VARIABLES, Plan, Refusal, plan_sparse

_MOST_FOR_CHOICE = 2000
"""Past this many variables, dense algebra takes minutes, so any sparse plan is better."""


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
        size, (more, rows) = self.problem.size, (0, 0) if self.lift is None else self.lift[2:4]
        return size + more, len(self.problem.lower) - size + rows


def equip(
    statement: Statement, engine: Engine, exact: bool, sparse: bool | None
) -> tuple[Flat, Engine, Oracle]:
    able = exact and isinstance(engine, ProjectedCg)
    if sparse and not able:
        raise ValueError('sparse=True needs the default method and jacobian="jacfwd"')

    def tries_sparse(size: int) -> bool:
        return bool(sparse) or (able and sparse is None and size >= FEWEST_VARIABLES)

    size = sum(math.prod(leaf.shape) for leaf in numbers.read_tree("x0", statement.x0)[0])
    flat, reason = Flat.of(statement, tries_sparse(size), able), ""
    if tries_sparse(flat.shape[0]):
        folded = flat if len(flat.problem.matrix) == 0 else Flat.of(statement, True, able)
        plan = _plan(folded.smooth, forced=bool(sparse) or flat.shape[0] > _MOST_FOR_CHOICE)
        if isinstance(plan, Plan):
            oracle = ColouredOracle(folded.smooth, Order.CURVATURE, plan.colouring, plan.of_parts)
            kink_rows = 0 if folded.lift is None else folded.lift.rows
            return folded, Interior(plan.frontal, size, kink_rows), oracle
        reason = f"Sparse algebra cannot solve it, because {plan.reason}."
        if sparse:
            raise ValueError(f"sparse=True does not suit this problem. {reason}")
    check_dense_size(*flat.shape, reason)
    if tries_sparse(size):
        flat = Flat.of(statement, False, able)
    return flat, engine, exact_oracle(flat.smooth) if exact else Oracle(flat.smooth, Order.VALUES)


def _plan(functions: Functions, forced: bool) -> Plan | Refusal:
    if not forced and functions.program.primitives.total() > 2 * LONG_PROGRAM:
        return Refusal("its second derivatives would take minutes to compile")
    return plan_sparse(functions, forced)
