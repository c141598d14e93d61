"""What `run` and `least_squares` both do: read the problem, choose the tools, and solve."""

from typing import Any, NamedTuple

import numpy as np

from jaxgp._base.numbers import is_traced
from jaxgp._compiler.tracing import Functions
from jaxgp._drivers.shortcut import find_form
from jaxgp._drivers.watch import Watch
from jaxgp._engine.projection.method import ProjectedCg
from jaxgp._engine.quadratic.method import Form
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Guess
from jaxgp._interface.lifted import in_own_terms, widen
from jaxgp._interface.options import read_flag, read_jacobian, read_max_steps, read_method, read_tol
from jaxgp._interface.report import Hidden, Report
from jaxgp._interface.warm_start import check_warm_start, warm_guess
from jaxgp._problem.degree import is_quadratic
from jaxgp._problem.flatten import Statement
from jaxgp._problem.smoothness import roughness
from jaxgp._supervisor.routes import equip
from jaxgp._supervisor.solve import solve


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


def launch(statement: Statement, options: Options) -> Any:
    engine, exact = read_method(options.method, statement.fit), read_jacobian(options.jacobian)
    most = read_max_steps(options.max_steps, engine)
    sparse = None if options.sparse is None else read_flag("sparse", options.sparse)
    (problem, functions, layout, lift), engine, oracle = equip(statement, engine, exact, sparse)
    rough = roughness(oracle.functions) if exact else None
    tol = read_tol(options.tol, engine, problem.x0.dtype)
    problem = problem._replace(tol=tol, max_steps=most, rough=rough)
    watch = Watch(int(most) + 1 if options.history else 0, bool(options.verbose), layout.sign)
    warm = None
    if options.warm_start is not None:
        check_warm_start(options.warm_start, layout)
        warm = warm_guess(problem, layout, options.warm_start)
    wide, hidden = problem, Hidden()
    smooth: Functions | None = functions
    if lift is not None:
        wide, warm = widen(problem, lift.tight, warm)
        hidden, smooth = Hidden(lift.variables, lift.rows), lift.paired
    head_start: Guess | Form | None = warm
    if exact and isinstance(engine, ProjectedCg) and smooth and is_quadratic(smooth.program):
        engine = ProjectedCg()  # a linear fit needs no damping
        if warm is None and not statement.fit:
            head_start = find_form(wide.matrix, smooth, _unbounded(problem), hidden.variables)
    result = solve(engine, watch, Report(layout, hidden), wide, oracle, head_start)
    return result if lift is None else in_own_terms(layout, problem, functions, result)


def _unbounded(problem: Problem) -> int:
    """The number of variables, if none of them can have a bound, and otherwise zero."""
    return 0 if is_traced(problem.bounds) or np.isfinite(problem.bounds).any() else problem.size
