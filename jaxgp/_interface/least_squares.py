"""`jaxgp.least_squares`: the default method, with the curvature of a sum of squares."""

from collections.abc import Callable, Sequence
from typing import Any

from jax import Array

from jaxgp._fit_result import FitResult
from jaxgp._interface.launch import Options, launch
from jaxgp._problem.constraints import Bounds, Linear, Nonlinear
from jaxgp._problem.flatten import Statement
from jaxgp._result import Result


def least_squares(
    residuals: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    bounds: Bounds | None = None,
    constraints: Linear | Nonlinear | Sequence[Linear | Nonlinear] = (),
    jacobian: str = "jacfwd",
    tol: float | Array | None = None,
    max_steps: int | None = None,
    history: bool = False,
    warm_start: Result | None = None,
    verbose: bool = False,
    sparse: bool | None = None,
    retry: bool = True,
    matrix_free: bool | None = None,
) -> FitResult:
    """Minimize half the sum of the squares of `residuals(x, *args)`, an array or a pytree.

    The other arguments are those of `run`. The result also has `residuals`, `covariance` and
    `standard_errors`.
    """
    statement = Statement(residuals, x0, args, bounds, constraints, fit=True)
    options = Options(
        "projected-cg",
        jacobian,
        tol,
        max_steps,
        history,
        warm_start,
        verbose,
        sparse,
        retry,
        matrix_free,
    )
    return launch(statement, options)
