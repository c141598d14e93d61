"""`jaxgp.least_squares` and `jaxgp.maximum_likelihood`."""

from collections.abc import Callable
from typing import Any

from jax import Array

from jaxgp._analysis.losses import Loss
from jaxgp._fit_result import FitResult
from jaxgp._interface.launch import Options, launch
from jaxgp._interface.options import Method, read_flag
from jaxgp._problem.constraints import Bounds, Constraints
from jaxgp._problem.flatten import Statement
from jaxgp._result import Result


def least_squares(
    residuals: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    bounds: Bounds | None = None,
    constraints: Constraints = (),
    jacobian: str = "jacfwd",
    tol: float | Array | None = None,
    max_steps: int | None = None,
    history: bool = False,
    warm_start: Result | None = None,
    verbose: bool = False,
    sparse: bool | None = None,
    retry: bool = True,
    matrix_free: bool | None = None,
    starts: Any = None,
    intervals: float | None = None,
    loss: str | Callable[[Array], Any] = "linear",
    f_scale: float | Array = 1.0,
    absolute_sigma: bool = False,
    nan_policy: str | None = None,
) -> FitResult:
    """Minimize half the sum of the squares of `residuals(x, *args)`, an array or a pytree.

    The derivative of the answer is that of the true optimum, not of the Gauss-Newton model. The
    arguments that are not listed here are those of `run`.

    Args:
        intervals: A level, as a Python float such as 0.95, at which to find a profile interval for
            each parameter.
        loss: "linear", "soft_l1", "huber", "cauchy" or "arctan", as in SciPy; or a JAX function of
            the scaled squares whose first output is their loss.
        f_scale: The size of residual at which the loss begins to soften. It may be traced.
        absolute_sigma: Whether the residuals are known to have a variance of one. By default it is
            estimated from them.
        nan_policy: "omit" leaves out the residuals that are NaN at `x0`, and "raise" refuses them.
            With "propagate", or by default, they end the fit as `NON_FINITE`.

    Examples:
        >>> times, counts = jnp.arange(4.0), jnp.array([8.1, 3.9, 2.1, 0.9])
        >>> fit = jaxgp.least_squares(lambda p: p[0] * p[1] ** times - counts, [1.0, 1.0])
        >>> print(fit.x.round(2), fit.standard_errors.round(2))
        [8.08 0.49] [0.12 0.01]
    """
    statement = Statement(residuals, x0, args, bounds, constraints, fit=True)
    how = jacobian, tol, max_steps, history, warm_start, verbose, sparse, retry, matrix_free, starts
    own = Loss.read(loss, f_scale, read_flag("absolute_sigma", absolute_sigma), nan_policy)
    return launch(statement, Options("projected-cg", *how, loss=own, intervals=intervals))


def maximum_likelihood(
    log_likelihood: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    bounds: Bounds | None = None,
    constraints: Constraints = (),
    method: str | Method = "projected-cg",
    jacobian: str = "jacfwd",
    tol: float | Array | None = None,
    max_steps: int | None = None,
    history: bool = False,
    warm_start: Result | None = None,
    verbose: bool = False,
    sparse: bool | None = None,
    retry: bool = True,
    matrix_free: bool | None = None,
    starts: Any = None,
    intervals: float | None = None,
) -> FitResult:
    """Maximize the scalar `log_likelihood(x, *args)`.

    The result's `fun` is the log-likelihood, and its `covariance` the inverse of the observed
    information on the face of the active constraints. The other arguments are those of `run`.

    Args:
        intervals: A level, such as 0.95, at which to find a profile interval for each parameter.

    Examples:
        >>> counts = jnp.array([3.0, 5.0, 2.0, 6.0])
        >>> poisson = lambda rate: jnp.sum(counts * jnp.log(rate) - rate)
        >>> fit = jaxgp.maximum_likelihood(poisson, 1.0, bounds=jaxgp.Bounds(0.1))
        >>> print(f"{fit.x:.2f} ± {fit.standard_errors:.2f}")
        4.00 ± 1.00
    """
    statement = Statement(log_likelihood, x0, args, bounds, constraints, maximize=True)
    how = jacobian, tol, max_steps, history, warm_start, verbose, sparse, retry, matrix_free, starts
    return launch(statement, Options(method, *how, likelihood=True, intervals=intervals))
