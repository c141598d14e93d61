"""SciPy's spellings of bounds, constraints and callbacks."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np
import scipy.optimize
import scipy.sparse

from jaxgp._derivatives.on_host import Remembered
from jaxgp._problem.constraints import Bounds, Linear


class Rows(NamedTuple):
    """`lower <= fun(x) <= upper` for a NumPy function, with its Jacobian if the user has one."""

    fun: Remembered
    jac: Remembered | None
    lower: Any = -np.inf
    upper: Any = np.inf


def _dense(matrix: Any) -> np.ndarray:
    return np.array(matrix.toarray() if scipy.sparse.issparse(matrix) else matrix, float)


def read_rows(fun: Any, jac: Any, args: Any, lower: Any = -np.inf, upper: Any = np.inf) -> Rows:
    values = Remembered(lambda x: _dense(fun(x, *args)).reshape(-1))
    derivatives = Remembered(lambda x: _dense(jac(x, *args)).reshape(-1, len(x)))
    return Rows(values, derivatives if callable(jac) else None, lower, upper)


def read_objective(fun: Any, jac: Any, args: Any, count: Callable[[], Any]) -> Rows:
    """`count` is told of each call of the user's function.

    For `jac=True`, SciPy wraps that in an object which remembers only its latest point.
    """
    paired = getattr(jac, "__self__", None) is fun and type(fun).__name__ == "MemoizeJac"
    own = fun.fun if paired else fun

    def counted(x: np.ndarray) -> Any:
        count()
        return own(x, *args)

    if not paired:
        return read_rows(counted, (lambda x: jac(x, *args)) if callable(jac) else None, ())
    seen: dict[bool, Remembered] = {}

    def both(x: np.ndarray) -> Any:
        copied = Remembered(lambda x: tuple(map(_dense, counted(x)[:2])))
        return seen.setdefault(jax.enable_x64.value, copied)(x)

    return read_rows(lambda x: both(x)[0], lambda x: both(x)[1], ())


def _box(lower: Any, upper: Any) -> Bounds:
    """As in SLSQP, None and NaN both mean that there is no bound."""
    lower, upper = np.array(lower, float), np.array(upper, float)
    return Bounds(
        np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
    )


def read_bounds(bounds: Any, size: int) -> Bounds:
    if isinstance(bounds, scipy.optimize.Bounds):
        return _box(bounds.lb, bounds.ub)
    if bounds is None or len(pairs := list(bounds)) == 0:
        return Bounds()
    if len(pairs) not in (1, size) or any(np.ndim(pair) == 0 or len(pair) != 2 for pair in pairs):
        raise ValueError(f"bounds must hold a (lower, upper) pair for each of the {size} variables")
    return _box(
        *([np.asarray(limit).item() for limit in side] for side in zip(*pairs, strict=True))
    )


def read_constraints(constraints: Any) -> list[Linear | Rows]:
    single = dict | scipy.optimize.LinearConstraint | scipy.optimize.NonlinearConstraint
    listed = [constraints] if isinstance(constraints, single) else constraints
    return [_read_constraint(index, c) for index, c in enumerate(() if listed is None else listed)]


def _refusing_comparisons(index: int, fun: Any) -> Any:
    def checked(*arguments: Any) -> Any:
        if np.asarray(found := fun(*arguments)).dtype == np.bool_:
            raise TypeError(
                f"constraints[{index}] returns a comparison, which has no slope. Return a quantity "
                'instead: for x.sum() <= 1, 1 - x.sum() with the type "ineq".'
            )
        return found

    return checked


def _read_constraint(index: int, constraint: Any) -> Linear | Rows:
    if np.any(getattr(constraint, "keep_feasible", False)):
        message = f"keep_feasible is ignored for constraints[{index}]: only bounds always hold"
        warnings.warn(message, scipy.optimize.OptimizeWarning, stacklevel=2)
    if isinstance(constraint, scipy.optimize.LinearConstraint):
        return Linear(_dense(constraint.A), constraint.lb, constraint.ub)
    if isinstance(constraint, scipy.optimize.NonlinearConstraint):
        fun = _refusing_comparisons(index, constraint.fun)
        return read_rows(fun, constraint.jac, (), constraint.lb, constraint.ub)
    kind = str(constraint.get("type")).lower() if isinstance(constraint, dict) else None
    if kind not in ("eq", "ineq") or "fun" not in constraint:
        raise ValueError(
            f'constraints[{index}] must be a dict with a "fun" and a "type" of "eq" or "ineq", '
            "a LinearConstraint or a NonlinearConstraint"
        )
    upper = 0.0 if kind == "eq" else np.inf
    fun = _refusing_comparisons(index, constraint["fun"])
    return read_rows(fun, constraint.get("jac"), constraint.get("args", ()), 0.0, upper)


def read_callback(callback: Any, objective: Rows) -> Callable[[np.ndarray], Any]:
    """SciPy passes a result to a callback whose one parameter has a certain name, and else x."""
    if callback is None:
        return lambda x: None
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except (TypeError, ValueError):  # some built-ins have no signature
        wants_result = False
    if not wants_result:
        return callback
    result = scipy.optimize.OptimizeResult
    return lambda x: callback(intermediate_result=result(x=x, fun=objective.fun(x).item()))
