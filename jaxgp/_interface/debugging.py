"""What `jax_debug_nans` should say of a solve."""

import jax
import jax.numpy as jnp

from jaxgp._base.numbers import can_run_now
from jaxgp._problem.flatten import Statement, flatten
from jaxgp._result import Result
from jaxgp._status import Status


def point_out_nans(statement: Statement, result: Result) -> None:
    """If the model ended the solve, go through it once more under JAX's own checks."""
    if not (jax.debug_nans.value and can_run_now(result)):
        return
    if result.status == int(Status.NON_FINITE):
        problem, functions, _ = flatten(statement._replace(x0=result.x), fold=True)
        jax.grad(lambda x: functions(x).sum())(jnp.asarray(problem.x0))
        raise FloatingPointError(f"invalid value (nan) encountered in a model. {result.message}")
