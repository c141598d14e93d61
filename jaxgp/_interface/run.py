"""`jaxgp.run`: read the problem, solve it, and put the answer in the user's terms."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._base.arrays import one_hot
from jaxgp._derivatives import autodiff
from jaxgp._drivers import implicit as _implicit
from jaxgp._engine.shared.loop import Outcome, cold_guess
from jaxgp._engine.shared.state import Settings
from jaxgp._interface.options import Method, read_settings, read_tol
from jaxgp._interface.warm_start import check_warm_start, warm_guess
from jaxgp._problem.constraints import Bounds, Linear, Nonlinear
from jaxgp._problem.flat import Layout, Problem
from jaxgp._problem.flatten import flatten
from jaxgp._result import History, PerConstraint, Result
from jaxgp._status import Status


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

    Raises:
        TypeError, ValueError: For a fault that is visible at trace time. One that depends on
            traced values becomes that instance's status.
    """
    settings = read_settings(method, jacobian, max_steps, history)
    if not isinstance(maximize, bool | np.bool_):
        raise TypeError(f"maximize must be True or False, not {maximize!r}")
    derive = autodiff.all_derivatives if jacobian == "jacfwd" else None
    problem, layout = flatten(fun, x0, args, bounds, constraints, maximize, derive)
    if warm_start is not None:
        check_warm_start(warm_start, layout)
    return solve(problem, layout, settings, read_tol(tol, settings, problem.x0.dtype), warm_start)


@jax.jit(static_argnums=(1, 2))
def solve(
    problem: Problem, layout: Layout, settings: Settings, tol: Array, warm_start: Result | None
) -> Result:
    guess = cold_guess(problem) if warm_start is None else warm_guess(problem, layout, warm_start)
    return _implicit.solve(settings, partial(_report, layout), problem, tol, guess)


def _report(layout: Layout, problem: Problem, outcome: Outcome) -> Result:
    def per_constraint(rows: Array) -> PerConstraint:
        return PerConstraint(layout.variables(rows), layout.constraints(rows))

    status, history = outcome.verdict // 10, None
    if (record := outcome.history) is not None:
        path = layout.variables(record.x)
        history = History(path, layout.sign * record.value, record.violation, record.basis_size)
    named = one_hot(outcome.culprit, len(problem.lower)) & (status != int(Status.CONVERGED))
    return Result(
        x=layout.variables(outcome.x),
        fun=layout.sign * outcome.value,
        status=status,
        violation=outcome.violation,
        optimality=outcome.optimality,
        multipliers=per_constraint(layout.sign * outcome.multipliers),
        active=per_constraint((outcome.side != 0) | problem.equality),
        steps=outcome.counts.steps,
        linearizations=outcome.counts.linearizations,
        evaluations=outcome.counts.evaluations,
        history=history,
        _verdict=outcome.verdict,
        _culprit=jnp.max(jnp.where(named, layout.row_order(), 0)),
    )
