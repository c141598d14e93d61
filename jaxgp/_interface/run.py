"""`jaxgp.run`: read the problem, solve it, and put the answer in the user's terms."""

from collections.abc import Callable
from typing import Any

from jax import Array

from jaxgp._interface.launch import Options, launch
from jaxgp._interface.options import Method, read_flag
from jaxgp._problem.constraints import Bounds, Constraints
from jaxgp._problem.flatten import Statement
from jaxgp._result import Result


def run(
    fun: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    bounds: Bounds | None = None,
    constraints: Constraints = (),
    maximize: bool = False,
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
) -> Result:
    """Find a local minimum of `fun(x, *args)`. It works under `jit`, `vmap` and `grad`.

    Args:
        fun: The objective. It returns a scalar, and is never evaluated outside `bounds`.
        x0: The start, which need not be feasible: an array or a pytree, real or complex. A list of
            numbers is one array. Its float type, within JAX's x64 setting, is that of the solve.
            Functions and settings among its leaves are carried along; a boolean is refused.
        args: Further arguments for `fun` and for every `Nonlinear` function. Floats, arrays and
            random keys may be traced. Python integers, strings and callables pass as they are.
        bounds: Limits on the variables.
        constraints: One `Linear` or `Nonlinear`, a sequence of them, or a dict that names them.
        maximize: Find a maximum instead.
        method: "projected-cg", which chooses a route; or one of the dissertation's methods, as
            "lee", "rosen", "goldfarb", "map" or an object from `jaxgp.methods`.
        jacobian: "jacfwd", or "gfp" to use values alone and differentiate nothing.
        tol: The largest `Result.optimality` that counts as converged. It may be traced. The default
            is 1e-8 in float64 and 2e-5 in float32; for the dissertation's methods, 1e-6 and 1e-3.
        max_steps: The most steps to take. The default is 500 on each route, but 5000 on the
            matrix-free one and 2000 for the dissertation's methods.
        history: Record every step.
        warm_start: The result of a problem with the same structure, whose point, active set and
            multipliers are the start. One that is all zeros means a cold start.
        verbose: Print one row per step.
        sparse: Whether to take the interior route, with its sparse algebra. By default the
            problem's size and pattern decide.
        retry: Whether a failed attempt is followed by others, and by other routes.
        matrix_free: Whether to do without the Hessian as a matrix. By default the estimated cost
            of a step decides.
        starts: How many starts to search from, `x0` among them; or your own, along a leading axis.
            The result is the best success, and its `optima` lists the distinct ones.

    Raises:
        TypeError: For an argument of the wrong kind.
        ValueError: For any other fault that is visible at trace time. One that depends on traced
            values becomes that instance's status.

    Examples:
        >>> disc = jaxgp.Nonlinear(lambda x: x @ x, upper=25.0)
        >>> cost = lambda x: (x[0] - 6) ** 2 + (x[1] - 8) ** 2
        >>> result = jaxgp.run(cost, [1.0, 1.0], constraints=disc)
        >>> print(result.success, result.x.round(3))
        True [3. 4.]
    """
    statement = Statement(fun, x0, args, bounds, constraints, read_flag("maximize", maximize))
    return launch(
        statement,
        Options(
            method,
            jacobian,
            tol,
            max_steps,
            history,
            warm_start,
            verbose,
            sparse,
            retry,
            matrix_free,
            starts,
        ),
    )
