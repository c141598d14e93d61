"""Choosing between dense and sparse algebra, and with it the engine and the oracle."""

import math
from typing import NamedTuple

from jaxgp._base import numbers
from jaxgp._compiler.tracing import LONG_PROGRAM, Functions
from jaxgp._derivatives.coloured import ColouredOracle
from jaxgp._derivatives.oracle import Oracle, exact_oracle
from jaxgp._engine.default.method import ProjectedCg
from jaxgp._engine.interior.method import Interior
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Engine, Order
from jaxgp._problem.flatten import Statement, check_dense_size, flatten
from jaxgp._problem.layout import Layout
from jaxgp._problem.sparsity import FEWEST_VARIABLES, Plan, Refusal, plan_sparse

_MOST_FOR_CHOICE = 2000
"""Past this many variables, dense algebra takes minutes, so any sparse plan is better."""


class Equipment(NamedTuple):
    problem: Problem
    layout: Layout
    engine: Engine
    oracle: Oracle


def equip(statement: Statement, engine: Engine, exact: bool, sparse: bool | None) -> Equipment:
    able = exact and isinstance(engine, ProjectedCg)
    if sparse and not able:
        raise ValueError('sparse=True needs the default method and jacobian="jacfwd"')
    size = sum(math.prod(leaf.shape) for leaf in numbers.read_tree("x0", statement.x0)[0])
    if sparse or (able and sparse is None and size >= FEWEST_VARIABLES):
        problem, functions, layout = flatten(statement, fold=True)
        plan = _plan(functions, forced=bool(sparse) or size > _MOST_FOR_CHOICE)
        if isinstance(plan, Plan):
            coloured = ColouredOracle(functions, Order.CURVATURE, plan.colouring, plan.of_parts)
            return Equipment(problem, layout, Interior(plan.frontal), coloured)
        reason = f"Sparse algebra cannot solve it, because {plan.reason}."
        if sparse:
            raise ValueError(f"sparse=True does not suit this problem. {reason}")
        check_dense_size(size, len(problem.lower) - size, reason)
    problem, functions, layout = flatten(statement)
    oracle = exact_oracle(functions) if exact else Oracle(functions, Order.VALUES)
    return Equipment(problem, layout, engine, oracle)


def _plan(functions: Functions, forced: bool) -> Plan | Refusal:
    if not forced and functions.program.primitives.total() > 2 * LONG_PROGRAM:
        return Refusal("its second derivatives would take minutes to compile")
    return plan_sparse(functions, forced)
