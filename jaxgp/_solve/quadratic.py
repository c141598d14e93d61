"""Trying a quadratic program in one subproblem, before the general method is called."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import first_that_holds, join
from jaxgp._base.recent import jit_per_model
from jaxgp._certificate.auxiliary import anchored_side, is_exact
from jaxgp._certificate.first_order import check_first_order
from jaxgp._derivatives.autodiff import coefficients
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers.watch import Log, Watch
from jaxgp._engine.quadratic import method
from jaxgp._engine.quadratic.method import QpFactors
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Exact
from jaxgp._engine.shared.start import cold_guess, first_state
from jaxgp._engine.shared.state import State
from jaxgp._status import Route, Verdict
from jaxgp._supervisor.endings import Ending, Record, conclude


@partial(jit_per_model, static=2)
def factor_program(unbounded: int, kinks: int, matrix: Array, functions: Functions) -> QpFactors:
    """This stands outside the solve, so that `vmap` does it once if the batch has it in common."""
    matrix, functions = lax.stop_gradient((matrix, functions))
    hessian, rows = coefficients(functions, jnp.zeros(matrix.shape[1], matrix.dtype))
    return method.factor(hessian, join(matrix, rows), unbounded, kinks)


def _values_and_gradient(functions: Functions, x: Array) -> tuple[Array, Array]:
    return functions(x), jax.grad(functions.objective)(x)


def try_shortcut(problem: Problem, factors: QpFactors, oracle: Oracle) -> Outcome:
    """The optimum, or else a failure at the start.

    The origin may be outside the bounds. That does no harm, as the model is a polynomial. And the
    factors of its Hessian are the second-order check.
    """
    functions, start = oracle.functions, first_state(problem, cold_guess(problem))
    state = method.solve(
        problem, factors, start, *_values_and_gradient(functions, jnp.zeros_like(start.x))
    )
    state, model, claim = method.assess(
        problem, factors, state, *_values_and_gradient(functions, state.x)
    )
    first = check_first_order(problem, model, state.units, claim)
    exact = oracle.exact_point(state.x) or Exact(state.x, state.values)
    holds = claim.stationary & first.holds & is_exact(problem, model, state.units, first, exact)
    side = anchored_side(problem, claim.side, first, exact, holds)
    record = Record.first(problem, start)
    verdict = first_that_holds(
        (~record.running, record.verdict),
        (problem.max_steps == 0, Verdict.MAX_STEPS),
        (holds, Verdict.CONVERGED),
        otherwise=Verdict.STALLED,
    )
    end = state._replace(
        x=exact.x,
        values=exact.values,
        side=side,
        multipliers=jnp.where(side != 0, first.multipliers, 0),
        optimality=first.optimality,
    )
    end = lax.cond(verdict == Verdict.CONVERGED, lambda: end, lambda: _evaluated(functions, start))
    return conclude(
        problem, end, record._replace(best=Ending.of(end, verdict, holds)), Route.QUADRATIC
    )


def _evaluated(functions: Functions, state: State) -> State:
    return state._replace(values=functions(state.x))


def watch_shortcut(
    watch: Watch, problem: Problem, functions: Functions, end: Outcome
) -> Log | None:
    """The log of its one step."""
    if not watch.active:
        return None
    start = _evaluated(functions, first_state(problem, cold_guess(problem)))
    last = start._replace(x=end.x, side=end.side, optimality=end.optimality, counts=end.counts)
    watch = watch._replace(route=Route.QUADRATIC.name)
    log = watch.observe(problem, watch.begin(problem, start), start)
    return watch.observe(problem, log, _evaluated(functions, last))
