"""`jaxgp.run`: read the problem, solve it, and put the answer in the user's terms."""

from collections.abc import Callable, Sequence
from typing import Any

from jax import Array

from jaxgp._derivatives.oracle import Oracle, exact_oracle
from jaxgp._drivers.solve import solve
from jaxgp._drivers.watch import Watch
from jaxgp._engine.shared.protocol import Order
from jaxgp._interface import options
from jaxgp._interface.options import Method
from jaxgp._interface.report import Report
from jaxgp._interface.warm_start import check_warm_start, warm_guess
from jaxgp._problem.constraints import Bounds, Linear, Nonlinear
from jaxgp._problem.flatten import flatten
from jaxgp._result import Result


def run(
    fun: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    bounds: Bounds | None = None,
    constraints: Linear | Nonlinear | Sequence[Linear | Nonlinear] = (),
    maximize: bool = False,
    method: str | Method = "projected-cg",
    jacobian: str = "jacfwd",
    tol: float | Array | None = None,
    max_steps: int | None = None,
    history: bool = False,
    warm_start: Result | None = None,
    verbose: bool = False,
) -> Result:
    """Find a local minimum of `fun(x, *args)`. It works under `jit`, `vmap` and `grad`.

    Args:
        fun: The objective. It returns a scalar, and is never evaluated outside `bounds`.
        x0: The start, an array or a pytree. It need not be feasible. It sets the dtype.
        args: Further arguments for `fun` and for every `Nonlinear` function.
        bounds: Limits on the variables.
        constraints: One `Linear` or `Nonlinear`, or a sequence of them.
        maximize: Find a maximum instead.
        method: "projected-cg", "lee", "rosen", "goldfarb", "map", or an object from
            `jaxgp.methods`.
        jacobian: "jacfwd", or "gfp" to use values alone and differentiate nothing.
        tol: The largest `Result.optimality` that counts as converged. The default suits the dtype.
        max_steps: The most steps to take.
        history: Record every step.
        warm_start: The result of a similar problem, whose point, active set and multipliers are
            the start.
        verbose: Print one row per step.

    Raises:
        TypeError, ValueError: For a fault that is visible at trace time. One that depends on
            traced values becomes that instance's status.
    """
    engine, exact = options.read_method(method), options.read_jacobian(jacobian)
    most, maximize = (
        options.read_max_steps(max_steps, engine),
        options.read_flag("maximize", maximize),
    )
    problem, functions, layout = flatten(fun, x0, args, bounds, constraints, maximize)
    problem = problem._replace(tol=options.read_tol(tol, engine, problem.x0.dtype), max_steps=most)
    oracle = exact_oracle(functions, problem.x0) if exact else Oracle(functions, Order.VALUES)
    watch = Watch(int(most) + 1 if history else 0, bool(verbose), layout.sign)
    warm = None
    if warm_start is not None:
        check_warm_start(warm_start, layout)
        warm = warm_guess(problem, layout, warm_start)
    return solve(engine, watch, Report(layout), problem, oracle, warm)
