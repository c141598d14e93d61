"""jaxgp as a method for `scipy.optimize.minimize`, in place of SLSQP."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning

from jaxgp._adapters import scipy_script as host
from jaxgp._adapters.scipy_arguments import (
    Rows,
    read_bounds,
    read_callback,
    read_constraints,
    read_rows,
)
from jaxgp._base import numbers
from jaxgp._base.tolerances import tolerances
from jaxgp._interface.options import read_settings, read_tol
from jaxgp._interface.run import solve
from jaxgp._problem.constraints import Bounds, Linear, Nonlinear
from jaxgp._problem.flatten import flatten
from jaxgp._result import Result
from jaxgp._status import Status

__all__ = ["minimize"]

_EXIT_MODES = {Status.CONVERGED: 0, Status.INFEASIBLE: 4, Status.MAX_STEPS: 9}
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
    """
    if unknown := sorted(options.keys() - _IGNORED):
        warnings.warn(
            f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=3
        )
    start = np.atleast_1d(numbers.read("x0", x0, float))
    numbers.check_finite("x0", start)
    box, listed = read_bounds(bounds, len(start)), read_constraints(constraints)
    objective = read_rows(fun, jac, args)
    groups = [objective, *(c for c in listed if isinstance(c, Rows))]
    inside = np.clip(start, box.lower, box.upper)
    sizes = [len(group.fun(inside)) for group in groups]
    if sizes[0] != 1:
        raise ValueError(f"fun must return a scalar, but it returned {sizes[0]} values")
    script = host.Script(groups, sizes, read_callback(callback, objective), values_count=1)
    tolerance = max(ftol or tol or 0, tolerances(start).optimality)

    with jax.enable_x64(True):
        result = _solve(
            script, start, box, listed, tolerance, None if maxiter is None else int(maxiter), eps
        )
        if script.error is not None and not isinstance(script.error, StopIteration):
            raise script.error
        report = _report(script, result, box, listed)
    if disp:
        print(f"{report.message}    (Exit mode {report.status})")
        print(f"            Current function value: {report.fun}")
        print(f"            Iterations: {report.nit}")
        print(f"            Function evaluations: {report.nfev}")
        print(f"            Gradient evaluations: {report.njev}")
    return report


def _solve(
    script: host.Script,
    start: np.ndarray,
    box: Bounds,
    listed: Sequence[Linear | Rows],
    tol: float,
    max_steps: int | None,
    least_step: Any,
) -> Result:
    def outline(rows: Rows, size: int) -> Nonlinear:
        return Nonlinear(lambda _: jnp.zeros(size), rows.lower, rows.upper)

    # `flatten` checks and lays out the limits. For that it needs only the shapes of the functions.
    sizes = iter(script.sizes[1:])
    shaped = [c if isinstance(c, Linear) else outline(c, next(sizes)) for c in listed]
    problem, layout = flatten(lambda _: 0.0, start, (), box, shaped, False, None)
    settings = read_settings("projected-cg", "gfp", max_steps, history=False)
    settings = settings._replace(differentiate=host.differentiate)
    with script.registered(np.broadcast_to(least_step, start.shape).astype(float)) as remote:
        problem = problem._replace(functions=remote)  # type: ignore[arg-type]
        return jax.block_until_ready(
            solve(problem, layout, settings, read_tol(tol, settings, start.dtype), None)
        )


def _report(
    script: host.Script, result: Result, box: Bounds, listed: Sequence[Linear | Rows]
) -> OptimizeResult:
    objective, stopped = script.groups[0], script.error is not None
    x = script.visited[-1] if stopped else np.array(result.x)
    prices = [np.asarray(price) for price in result.multipliers.constraints]
    equality = [
        np.broadcast_to(np.equal(c.lower, c.upper), p.shape)
        for c, p in zip(listed, prices, strict=True)
    ]
    equalities_first = np.argsort(~np.concatenate([np.zeros(0, bool), *equality]), kind="stable")
    status = _STOPPED_BY_CALLBACK if stopped else _EXIT_MODES.get(Status(int(result.status)), 8)
    gradient = _gradient(script, x, box)
    return OptimizeResult(
        x=x,
        fun=objective.fun(x).item(),
        jac=gradient,
        success=status == 0,
        status=status,
        message="`callback` raised `StopIteration`." if stopped else result.message,
        nit=len(script.visited) - 1,
        nfev=script.values_count + 1,
        njev=script.slopes_count or len(script.visited),
        maxcv=float(result.violation),
        multipliers=np.concatenate([np.zeros(0), *prices])[equalities_first],
    )


def _gradient(script: host.Script, x: np.ndarray, box: Bounds) -> np.ndarray:
    """The objective's gradient at the answer, for the result's `jac`."""
    objective = script.groups[0]
    if objective.jac is not None:
        script.slopes_count += 1
        return objective.jac(x)[0]
    script.values_count += len(x) + 1
    steps = np.sqrt(np.finfo(float).eps) * np.maximum(1, np.abs(x))
    moved = np.clip(np.where(x + steps <= box.upper, x + steps, x - steps), box.lower, box.upper)
    rises = [objective.fun(np.where(axis, moved, x)).item() for axis in np.eye(len(x), dtype=bool)]
    return np.divide(rises - objective.fun(x), moved - x, np.zeros_like(x), where=moved != x)
