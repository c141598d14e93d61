"""One solve by one route, from a flat problem to the user's result."""

from dataclasses import replace
from typing import Any

import jax
import numpy as np

from jaxgp._base.numbers import can_run_now, is_traced
from jaxgp._drivers.watch import Watch
from jaxgp._engine.quadratic.method import QpFactors
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Order
from jaxgp._engine.shared.state import Guess
from jaxgp._interface.lifted import in_own_terms, widen
from jaxgp._interface.report import Report
from jaxgp._problem.layout import FEW_LEAVES, Tree
from jaxgp._problem.outline import Outline
from jaxgp._problem.smoothness import may_have_kinks
from jaxgp._result import Result
from jaxgp._solve.job import Job, solve
from jaxgp._solve.lanes import suits_lanes
from jaxgp._solve.quadratic import factor_program
from jaxgp._solve.routes import Setup
from jaxgp._supervisor.rounds import Supervisor


def solve_by(setup: Setup, own: Problem, guess: Guess | None, watch: Watch, retry: bool) -> Result:
    (_, functions, layout, lift), oracle = setup.flat, setup.oracle
    if len((tree := layout.variables).shapes) > FEW_LEAVES:
        flat = layout._replace(variables=Tree(jax.tree.structure(0), ((tree.size,),)))
        setup = setup._replace(flat=setup.flat._replace(layout=flat))
        return _in_leaves(tree, solve_by(setup, own, guess, watch, retry))
    problem = own._replace(nonsmooth=may_have_kinks(oracle.functions.program))
    if lift is not None:
        problem, guess = widen(problem, lift.tight, lift.owners, guess)
    head_start: Guess | QpFactors | None = guess
    if guess is None and setup.quadratic is not None:
        hidden = problem.size - problem.own_size
        form = factor_program(_unbounded(own), hidden, problem.matrix, setup.quadratic)
        head_start = None if can_run_now(form) and not form.convex else form
    supervisor = Supervisor(setup.engine, setup.curvature, retry)
    job = Job(
        supervisor,
        setup.solver,
        watch._replace(route=setup.engine.route.name),
        Report(layout, oracle.exact > Order.VALUES and not functions.program.has_custom_rules),
        oracle.is_fit,
    )
    cold = setup.may_try_lanes and head_start is None and not watch.active
    lanes = cold and not can_run_now(problem, oracle) and suits_lanes(problem, oracle)
    result = solve(job, Outline.of(problem, oracle) if lanes else None, problem, oracle, head_start)
    return result if lift is None else in_own_terms(layout, own, functions, result)


def _in_leaves(tree: Tree, result: Result) -> Result:
    """Apart from the solve, where each leaf would be a loop of its own to compile."""

    def unravel(flat: Any) -> Any:
        host: Any = np.asarray(flat) if can_run_now(flat) else None
        return tree.unravel(flat) if host is None else jax.device_put(tree.unravel(host))

    return replace(
        result,
        x=unravel(result.x),
        multipliers=result.multipliers._replace(bounds=unravel(result.multipliers.bounds)),
        active=result.active._replace(bounds=unravel(result.active.bounds)),
        history=result.history and result.history._replace(x=unravel(result.history.x)),
    )


def _unbounded(problem: Problem) -> int:
    """The number of variables, if none of them can have a bound, and otherwise zero."""
    return 0 if is_traced(problem.bounds) or np.isfinite(problem.bounds).any() else problem.size
