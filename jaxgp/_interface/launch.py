"""What `run` and the fits all do: read the options, solve, and build the result."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import jax

from jaxgp._analysis.information import with_information
from jaxgp._analysis.intervals import read_level, with_intervals
from jaxgp._analysis.losses import Loss
from jaxgp._analysis.starts import search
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
    starts: Any = None
    loss: Loss | None = None
    likelihood: bool = False
    intervals: Any = None


def launch(statement: Statement, options: Options) -> Any:
    if (carried := Carried.of(statement.x0)) is None:
        return _analyse(statement, options)
    if isinstance(warm := options.warm_start, Result):
        options = options._replace(warm_start=replace(warm, x=carried.strip(warm.x), _carried=None))
    result = _analyse(
        statement.without(carried), options._replace(starts=carried.strip(options.starts))
    )
    return replace(result, x=carried.restore(result.x), _carried=carried)


def _analyse(given: Statement, options: Options) -> Result:
    """The solve or the search, and what is asked for around it."""
    level, loss, unit = read_level(options.intervals), options.loss, 1.0
    if options.starts is not None and options.warm_start is not None:
        raise ValueError("starts and warm_start both say where to begin: pass one")
    given = given.with_complex_rows()
    with unchecked():
        statement, loss = (given, None) if loss is None else loss.applied(given)
        solve = partial(_solve, options=options)
        result: Any = (
            solve(statement) if options.starts is None else search(solve, statement, options.starts)
        )
        if loss is not None:
            result, unit = loss.reported(given, result)
        if level is not None:
            result = with_intervals(partial(_find_end, options), statement, result, level, unit)
    if options.verbose and isinstance(given.constraints, Mapping):
        jax.debug.callback(lambda own: print(own.summary(), flush=True), result)
    point_out_nans(statement, result)
    return result


def _find_end(
    options: Options, statement: Statement, warm: Result, prefers_interior: bool
) -> Result:
    options = options._replace(history=False, verbose=False, likelihood=False, warm_start=warm)
    if prefers_interior and options.sparse is None:
        with contextlib.suppress(ValueError):  # that route does not suit the model, or the options
            return _solve(statement, options._replace(sparse=True))
    return _solve(statement, options)


def _solve(statement: Statement, options: Options) -> Result:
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
    plan = make_plan(statement, settings)
    problem, functions, layout = plan.flat.problem, plan.flat.functions, plan.flat.layout
    tol, warm = read_tol(options.tol, settings.classic, problem.x0.dtype), None
    if settings.warm:
        check_warm_start(options.warm_start, layout)
        warm = warm_guess(problem, layout, options.warm_start)
    outcome = solve(plan, tol, warm, _watch(plan, options))
    if options.likelihood:
        outcome = with_information(problem, functions, settings.exact, outcome)
    return report(
        layout, settings.exact and not functions.program.has_custom_rules, problem, outcome
    )


def _watch(plan: Plan, options: Options) -> Watch:
    first, layout = plan.attempts[0], plan.flat.layout
    rows = points = first.steps + 1 if options.history else 0
    if first.route == Route.MATRIX_FREE:
        points = min(rows, max(_MOST_HISTORY // layout.variables.size, 2))
    return Watch(rows, bool(options.verbose), layout.sign, history_points=points)
