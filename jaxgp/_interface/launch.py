"""What `run` and `least_squares` both do: read the options, solve, and build the result."""

from dataclasses import replace
from typing import Any, NamedTuple

from jaxgp._base.carried import Carried
from jaxgp._base.numbers import unchecked
from jaxgp._drivers.watch import Watch
from jaxgp._interface.debugging import point_out_nans
from jaxgp._interface.options import (
    read_flag,
    read_jacobian,
    read_max_steps,
    read_method,
    read_switch,
    read_tol,
)
from jaxgp._interface.report import report
from jaxgp._interface.warm_start import check_warm_start, warm_guess
from jaxgp._problem.flatten import Statement
from jaxgp._result import Result
from jaxgp._solve.plan import Plan, make_plan
from jaxgp._solve.settings import Settings
from jaxgp._solve.solve import solve
from jaxgp._status import Route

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


def _launch(statement: Statement, options: Options) -> Result:
    settings = Settings(
        classic=read_method(options.method),
        exact=read_jacobian(options.jacobian),
        sparse=read_switch("sparse", options.sparse),
        matrix_free=read_switch("matrix_free", options.matrix_free),
        retry=read_flag("retry", options.retry),
        max_steps=read_max_steps(options.max_steps),
        warm=options.warm_start is not None,
        watched=bool(options.history or options.verbose),
    )
    with unchecked():
        plan = make_plan(statement, settings)
        problem, layout, warm = plan.flat.problem, plan.flat.layout, None
        tol = read_tol(options.tol, settings.classic, problem.x0.dtype)
        if settings.warm:
            check_warm_start(options.warm_start, layout)
            warm = warm_guess(problem, layout, options.warm_start)
        outcome = solve(plan, tol, warm, _watch(plan, options))
        exact = settings.exact and not plan.flat.functions.program.has_custom_rules
        result = report(layout, exact, problem, outcome)
    point_out_nans(statement, result)
    return result


def _watch(plan: Plan, options: Options) -> Watch:
    first, layout = plan.attempts[0], plan.flat.layout
    rows = points = first.steps + 1 if options.history else 0
    if first.route == Route.MATRIX_FREE:
        points = min(rows, max(_MOST_HISTORY // layout.variables.size, 2))
    return Watch(rows, bool(options.verbose), layout.sign, history_points=points)
