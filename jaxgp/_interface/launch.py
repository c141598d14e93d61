"""What `run` and `least_squares` both do: read the options, and try one route after another."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jaxgp._base.carried import Carried
from jaxgp._base.numbers import can_run_now, is_traced, unchecked
from jaxgp._drivers.watch import Watch
from jaxgp._engine.quadratic.method import Form
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Order
from jaxgp._engine.shared.state import Guess
from jaxgp._interface.debugging import point_out_nans
from jaxgp._interface.lifted import in_own_terms, widen
from jaxgp._interface.options import (
    read_flag,
    read_jacobian,
    read_max_steps,
    read_method,
    read_switch,
    read_tol,
)
from jaxgp._interface.report import Report
from jaxgp._interface.warm_start import check_warm_start, guess_at, warm_guess
from jaxgp._problem.flatten import Statement
from jaxgp._problem.smoothness import may_have_kinks
from jaxgp._result import Result
from jaxgp._status import Route
from jaxgp._supervisor.reroute import reroute
from jaxgp._supervisor.rounds import Supervisor
from jaxgp._supervisor.routes import Chooser, Setup
from jaxgp._supervisor.shortcut import find_form
from jaxgp._supervisor.solve import Job, solve

_MOST_HISTORY = 2**22
"""Entries of `x` in the history of a matrix-free solve, which has many steps and variables."""


class Options(NamedTuple):
    """As the user gave them."""

    method: Any
    jacobian: Any
    tol: Any
    max_steps: Any
    history: Any
    warm_start: Any
    verbose: Any
    sparse: Any
    retry: Any
    matrix_free: Any


def launch(statement: Statement, options: Options) -> Any:
    if (carried := Carried.of(statement.x0)) is None:
        return _launch(statement, options)
    if isinstance(warm := options.warm_start, Result):
        options = options._replace(warm_start=replace(warm, x=carried.strip(warm.x), _carried=None))
    result = _launch(statement.without(carried), options)
    return replace(result, x=carried.restore(result.x), _carried=carried)


def _launch(statement: Statement, options: Options) -> Any:
    with unchecked():
        result = _try_routes(statement, options)
    point_out_nans(statement, result)
    return result


def _try_routes(statement: Statement, options: Options) -> Any:
    engine, exact = read_method(options.method, statement.fit), read_jacobian(options.jacobian)
    retry = read_flag("retry", options.retry)
    switches = (
        read_switch("sparse", options.sparse),
        read_switch("matrix_free", options.matrix_free),
    )
    chooser = Chooser(statement, engine, exact, *switches)
    first = chooser.first()
    most = read_max_steps(options.max_steps, first.engine.route)
    tol, layout = read_tol(options.tol, engine, first.flat.problem.x0.dtype), first.flat.layout
    rows = points = int(most) + 1 if options.history else 0
    if first.engine.route == Route.MATRIX_FREE:
        points = min(rows, max(_MOST_HISTORY // layout.variables.size, 2))
    watch = Watch(rows, bool(options.verbose), layout.sign, history_points=points)
    if options.warm_start is not None:
        check_warm_start(options.warm_start, layout)

    def attempt(setup: Setup, max_steps: Any, earlier: Result | None) -> Result:
        problem, guess = setup.flat.problem._replace(tol=tol, max_steps=max_steps), None
        if earlier is not None:
            guess = guess_at(problem, earlier)
        elif options.warm_start is not None:
            guess = warm_guess(problem, setup.flat.layout, options.warm_start)
        return _solve(setup, problem, guess, watch, retry)

    def steps_left(result: Result, route: Route) -> Any:
        """A limit that the user set is shared among the routes. The default is for each."""
        if options.max_steps is None:
            return min(most, read_max_steps(None, route))
        return most - result.steps

    result = attempt(first, most, None)
    return reroute(result, first, chooser.alternatives(first), attempt, steps_left, retry)


def _solve(setup: Setup, own: Problem, guess: Guess | None, watch: Watch, retry: bool) -> Result:
    (_, functions, layout, lift), oracle = setup.flat, setup.oracle
    problem = own._replace(nonsmooth=may_have_kinks(oracle.functions))
    if lift is not None:
        problem, guess = widen(problem, lift.tight, lift.owners, guess)
    head_start: Guess | Form | None = guess
    if guess is None and setup.quadratic is not None:
        hidden = problem.size - problem.own_size
        form = find_form(_unbounded(own), hidden, problem.matrix, setup.quadratic)
        head_start = None if can_run_now(form) and not form.convex else form
    supervisor = Supervisor(setup.engine, setup.curvature, retry)
    job = Job(
        supervisor,
        setup.solver,
        watch._replace(route=setup.engine.route.name),
        Report(layout, oracle.exact > Order.VALUES and not functions.program.has_custom_rules),
        oracle.is_fit,
    )
    result = solve(job, problem, oracle, head_start)
    return result if lift is None else in_own_terms(layout, own, functions, result)


def _unbounded(problem: Problem) -> int:
    """The number of variables, if none of them can have a bound, and otherwise zero."""
    return 0 if is_traced(problem.bounds) or np.isfinite(problem.bounds).any() else problem.size
