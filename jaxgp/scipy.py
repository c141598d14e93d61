"""jaxgp as a method for `scipy.optimize.minimize`, in place of SLSQP."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning

from jaxgp._adapters.scipy_arguments import (
    Rows,
    read_bounds,
    read_callback,
    read_constraints,
    read_objective,
)
from jaxgp._adapters.scipy_script import Script, is_same_function, is_single_precision
from jaxgp._base import numbers
from jaxgp._base.tolerances import tolerances
from jaxgp._certificate.dense import DenseCurvature
from jaxgp._drivers import eager
from jaxgp._drivers.watch import Watch
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.sqp.method import Sqp
from jaxgp._interface.options import read_max_steps, read_tol
from jaxgp._interface.report import in_users_terms
from jaxgp._problem.constraints import Bounds, Linear, Nonlinear
from jaxgp._problem.flatten import Statement, check_dense_size, flatten
from jaxgp._problem.layout import Layout
from jaxgp._result import Result
from jaxgp._solve.settings import Settings
from jaxgp._solve.supervised import Supervised
from jaxgp._status import Status
from jaxgp._supervisor.rounds import Supervisor

__all__ = ["minimize"]

_ENGINE = Sqp(thrifty=True)
_SUPERVISOR = Supervisor(_ENGINE, DenseCurvature())
_EXIT_MODES: dict[int, int] = {Status.CONVERGED: 0, Status.INFEASIBLE: 4, Status.MAX_STEPS: 9}
"""SLSQP's codes, which scripts test for. Any other failure is its 8, a failed line search."""
_STOPPED_BY_CALLBACK = 99
_IGNORED = {"hess", "hessp", "finite_diff_rel_step", "iprint", "workers"}


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    jac: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    tol: float | None = None,
    ftol: float | None = None,
    maxiter: int | None = None,
    disp: bool = False,
    eps: Any = 0.0,
    **options: Any,
) -> OptimizeResult:
    """Pass this as `method=`. It takes NumPy functions, and always works in float64.

    `ftol`, or else `tol`, loosens the Kuhn-Tucker tolerance if it is above the default of 1e-8.

    Examples:
        >>> from scipy import optimize
        >>> found = optimize.minimize(optimize.rosen, [0, 0], method=jaxgp.scipy.minimize)
        >>> print(found.success, found.x.round(3))
        True [1. 1.]
    """
    if unknown := sorted(options.keys() - _IGNORED):
        warnings.warn(
            f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=3
        )
    start = np.atleast_1d(numbers.read("x0", x0, float))
    numbers.check_finite("x0", start)
    box, given = read_bounds(bounds, len(start)), read_constraints(constraints)
    settings = Settings(max_steps=read_max_steps(None if maxiter is None else int(maxiter)))
    tol, calls = max(ftol or tol or 0, tolerances(start).optimality), list[None]()
    as_given = read_objective(fun, jac, args, lambda: calls.append(None))

    def solve(objective: Rows, listed: Sequence[Linear | Rows], narrow: bool) -> OptimizeResult:
        groups, inside = _groups(objective, listed), np.clip(start, box.lower, box.upper)
        sizes = [len(group.fun(inside)) for group in groups]
        if sizes[0] != 1:
            raise ValueError(f"fun must return a scalar, but it returned {sizes[0]} values")
        least_step = np.broadcast_to(0.0 if eps is None else eps, start.shape)
        single = narrow or any(is_single_precision(group, inside, box) for group in groups)
        tell = read_callback(callback, objective)
        script = Script(groups, sizes, least_step, tell, single, narrow)
        problem, layout = _outline(script, start, box, listed)
        problem = problem._replace(
            tol=read_tol(tol, None, start.dtype),
            max_steps=np.int32(settings.steps_on(_ENGINE.route)),
        )
        return _report(script, problem, layout, _solve(script, problem, layout, bool(disp)))

    was_wide = jax.enable_x64.value
    with jax.enable_x64(True):
        wide = _in_float64(as_given), [_in_float64(c) if isinstance(c, Rows) else c for c in given]
        report = solve(*wide, narrow=False)
        # A function in JAX gains digits by float64, but may then draw other random numbers.
        pairs = zip(_groups(*wide), _groups(as_given, given), strict=True)
        doubted = report.success and not was_wide
        if doubted and not all(is_same_function(*pair, report.x, box) for pair in pairs):
            report = solve(as_given, given, narrow=True)
    report.nfev = len(calls)
    if disp:
        print(f"{report.message}    (Exit mode {report.status})")
        print(f"            Current function value: {report.fun}")
        print(f"            Iterations: {report.nit}")
        print(f"            Function evaluations: {report.nfev}")
        print(f"            Gradient evaluations: {report.njev}")
    return report


def _groups(objective: Rows, listed: Sequence[Linear | Rows]) -> list[Rows]:
    return [objective, *(own for own in listed if isinstance(own, Rows))]


def _in_float64(rows: Rows) -> Rows:
    return rows._replace(fun=rows.fun.anew(), jac=rows.jac and rows.jac.anew())


def _outline(
    script: Script, start: np.ndarray, box: Bounds, listed: Sequence[Linear | Rows]
) -> tuple[Problem, Layout]:
    """`flatten` checks and lays out the limits. For that it needs only the functions' shapes."""

    def shape_of(rows: Rows, size: int) -> Nonlinear:
        return Nonlinear(lambda _: np.zeros(size), rows.lower, rows.upper)

    sizes = iter(script.sizes[1:])
    shaped = [c if isinstance(c, Linear) else shape_of(c, next(sizes)) for c in listed]
    problem, _, layout = flatten(Statement(lambda _: 0.0, start, (), box, shaped))
    check_dense_size(problem.size, len(problem.lower) - problem.size)
    return problem, layout


def _solve(script: Script, problem: Problem, layout: Layout, verbose: bool) -> Result | None:
    """The result in NumPy arrays, or None if the callback stopped the solve."""
    main = Supervised(_SUPERVISOR, Watch(verbose=verbose, route=_ENGINE.route.name), is_fit=False)
    try:
        with numbers.unchecked():
            outcome, _ = main.stepped(problem, partial(eager.on_host, script.answer), None)
    except StopIteration:
        if script.stopped:
            return None
        raise
    return in_users_terms(layout, False, (problem.lower, problem.upper), jax.device_get(outcome))


def _report(
    script: Script, problem: Problem, layout: Layout, result: Result | None
) -> OptimizeResult:
    objective = script.groups[0]
    x: Any = script.visited[-1] if result is None else np.array(result.x)
    rows = np.concatenate([x, problem.matrix @ x, *(g.fun(x) for g in script.groups[1:])])
    equality = np.concatenate([np.zeros(0, bool), *layout.by_constraint(problem.equality)])
    multipliers = [np.zeros(len(equality))] if result is None else result.multipliers.constraints
    status = _STOPPED_BY_CALLBACK if result is None else _EXIT_MODES.get(int(result.status), 8)
    value, gradient = objective.fun(x).item(), _gradient(script, x, *problem.bounds)
    return OptimizeResult(
        x=x,
        fun=value,
        jac=gradient,
        success=status == 0,
        status=status,
        message="`callback` raised `StopIteration`." if result is None else result.message,
        nit=len(script.visited) - 1,
        njev=objective.jac.calls if objective.jac else len(script.visited),
        maxcv=float(np.abs(rows - np.clip(rows, problem.lower, problem.upper)).max()),
        multipliers=np.concatenate([np.zeros(0), *multipliers])[
            np.argsort(~equality, kind="stable")
        ],
    )


def _gradient(script: Script, x: np.ndarray, lower: Any, upper: Any) -> np.ndarray:
    """The result's `jac`. A secant cannot find it for a variable that its bounds hold fixed."""
    objective = script.groups[0]
    if objective.jac is not None:
        return objective.jac(x)[0]
    if (known := script.gradients.get(x.tobytes())) is not None:
        return np.where(lower == upper, np.nan, known)
    steps = np.sqrt(np.finfo(np.float32 if script.single else float).eps) * np.maximum(1, np.abs(x))
    ahead = (x + steps <= upper) | (upper - x >= x - lower)
    moved = np.clip(np.where(ahead, x + steps, x - steps), lower, upper)
    rises = [objective.fun(np.where(axis, moved, x)).item() for axis in np.eye(len(x), dtype=bool)]
    return np.divide(rises - objective.fun(x), moved - x, np.full_like(x, np.nan), where=moved != x)
