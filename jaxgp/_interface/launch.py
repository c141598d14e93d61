"""What `run` and `least_squares` both do: read the options, and try one route after another."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from jaxgp._base.carried import Carried
from jaxgp._base.numbers import unchecked
from jaxgp._drivers.watch import Watch
from jaxgp._interface.attempt import solve_by
from jaxgp._interface.debugging import point_out_nans
from jaxgp._interface.on_kinks import Settler
from jaxgp._interface.options import (
    read_flag,
    read_jacobian,
    read_max_steps,
    read_method,
    read_switch,
    read_tol,
)
from jaxgp._interface.warm_start import check_warm_start, guess_at, warm_guess
from jaxgp._problem.flatten import Statement
from jaxgp._reformulate.split import Split
from jaxgp._result import Result
from jaxgp._solve.loop import reroute
from jaxgp._solve.routes import Chooser, Setup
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
        return solve_by(setup, problem, guess, watch, retry)

    def steps_left(result: Result, route: Route) -> Any:
        """A limit that the user set is shared among the routes. The default is for each."""
        if options.max_steps is None:
            return min(most, read_max_steps(None, route))
        return most - result.steps

    go_on = partial(reroute, first=first, attempt=attempt, steps_left=steps_left, retry=retry)
    alternatives = list(chooser.alternatives(first))
    if first.engine.route == Route.MATRIX_FREE and (split := Split.of(statement, first.flat)):
        warm = options.warm_start and split.start(options.warm_start)
        inner = options._replace(sparse=None, matrix_free=True, warm_start=warm)
        return go_on(split.result(_try_routes(split.statement(), inner)), alternatives=alternatives)
    settler = Settler(chooser, first, retry, shared=options.max_steps is not None)
    result = attempt(first, settler.first_steps(most), None)
    result = go_on(result, alternatives=[a for a in alternatives if a.as_written])
    result = settler.settle(result, tol, steps_left(result, first.engine.route))
    return go_on(result, alternatives=[a for a in alternatives if not a.as_written])
