"""Trying a quadratic program in one subproblem, before the general method is called."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import join
from jaxgp._compiler.tracing import Functions
from jaxgp._drivers.watch import Log, Watch
from jaxgp._engine.quadratic import method
from jaxgp._engine.quadratic.method import Form
from jaxgp._engine.shared.ends import first_state
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State


def coefficients(functions: Functions, origin: Array) -> tuple[Array, Array]:
    """The objective's Hessian and the rows' Jacobian, which are the same at every point."""
    return jax.hessian(functions.objective)(origin), jax.jacfwd(functions.rows)(origin)


@partial(jax.jit, static_argnums=(2, 3))
def find_form(matrix: Array, functions: Functions, unbounded: int, kinks: int) -> Form:
    """This stands outside the solve, so that `vmap` does it once if the batch has it in common."""
    matrix, functions = lax.stop_gradient((matrix, functions))
    hessian, rows = coefficients(functions, jnp.zeros(matrix.shape[1], matrix.dtype))
    return method.factor(hessian, join(matrix, rows), unbounded, kinks)


def _values_and_gradient(functions: Functions, x: Array) -> tuple[Array, Array]:
    return functions(x), jax.grad(functions.objective)(x)


def try_shortcut(problem: Problem, form: Form, functions: Functions) -> State:
    """The state at the optimum, or one that is still running.

    The origin may be outside the bounds. That does no harm, as the model is a polynomial.
    """
    at_origin = _values_and_gradient(functions, jnp.zeros_like(problem.x0))
    state = method.solve(problem, form, *at_origin)
    return method.certify(problem, form, state, *_values_and_gradient(functions, state.x))


def watch_shortcut(watch: Watch, problem: Problem, functions: Functions, end: State) -> Log | None:
    """The log of its one step."""
    if not watch.active:
        return None
    start = first_state(problem, None)
    start = start._replace(values=functions(start.x))
    return watch.observe(problem, watch.observe(problem, watch.begin(problem, start), start), end)
