"""The quadratic route: a program in one subproblem, under the usual first-order check."""

from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import first_that_holds, join
from jaxgp._base.numbers import can_run_now, is_traced
from jaxgp._base.recent import jit_per_model
from jaxgp._certificate.auxiliary import anchored_side, is_exact
from jaxgp._certificate.first_order import check_first_order
from jaxgp._derivatives.autodiff import coefficients
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers.watch import Watch, ending_at
from jaxgp._engine.quadratic import method
from jaxgp._engine.quadratic.method import QpFactors
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Exact
from jaxgp._engine.shared.start import cold_guess, first_state
from jaxgp._engine.shared.state import State
from jaxgp._status import Route, Verdict
from jaxgp._supervisor.endings import Ending, Record, conclude


def factor_program(problem: Problem, functions: Functions) -> QpFactors | None:
    """This stands outside the solve, so that `vmap` does it once if the batch has it in common.

    None if the program is seen not to be strictly convex.
    """
    own = problem.own_size
    known = not is_traced(problem.bounds)
    free = known and not np.isfinite(jax.device_get(problem.bounds))[:, :own].any()
    factors = _factor(own * free, problem.size - own, problem.matrix, functions)
    return None if can_run_now(factors) and not factors.convex else factors


@partial(jit_per_model, static=2)
def _factor(unbounded: int, kinks: int, matrix: Array, functions: Functions) -> QpFactors:
    matrix, functions = lax.stop_gradient((matrix, functions))
    hessian, rows = coefficients(functions, jnp.zeros(matrix.shape[1], matrix.dtype))
    return method.factor(hessian, join(matrix, rows), unbounded, kinks)


@dataclass(frozen=True)
class InOneStep:
    watch: Watch

    def __call__(self, problem: Problem, factors: QpFactors, oracle: Oracle) -> Outcome:
        end = _solve(problem, factors, oracle)
        if not self.watch.active:
            return end
        start = _evaluated(oracle.functions, first_state(problem, cold_guess(problem)))
        last = start._replace(x=end.x, side=end.side, optimality=end.optimality, counts=end.counts)
        watch = self.watch._replace(route=Route.QUADRATIC.name)
        log = watch.observe(problem, watch.begin(problem, start), start)
        log = watch.observe(problem, log, _evaluated(oracle.functions, last))
        return end._replace(history=ending_at(log.history, end) if log and log.history else None)


def _values_and_gradient(functions: Functions, x: Array) -> tuple[Array, Array]:
    return functions(x), jax.grad(functions.objective)(x)


def _solve(problem: Problem, factors: QpFactors, oracle: Oracle) -> Outcome:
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
    first = check_first_order(problem, model, state.units, claim, jnp.array(False))
    exact = oracle.exact_point(state.x) or Exact(state.x, state.values)
    holds = claim.stationary & first.holds & is_exact(problem, model, state.units, first, exact)
    side = anchored_side(problem, claim.side, first, exact, holds)
    record = Record.first(problem, start)
    verdict = first_that_holds(
        (~record.running, record.verdict),
        (problem.max_steps == 0, Verdict.MAX_STEPS),
        (holds, Verdict.CONVERGED),
        otherwise=Verdict.LEFT_BY_QUADRATIC,
    )
    end = state._replace(
        x=exact.x,
        values=exact.values,
        side=side,
        multipliers=jnp.where(side != 0, first.multipliers, 0),
        optimality=first.optimality,
    )
    end = lax.cond(verdict == Verdict.CONVERGED, lambda: end, lambda: _evaluated(functions, start))
    best = Ending.of(end, verdict, holds).with_noise(problem, model, first.allowance)
    return conclude(problem, end, record._replace(best=best), Route.QUADRATIC)


def _evaluated(functions: Functions, state: State) -> State:
    return state._replace(values=functions(state.x))
