"""The quadratic route: a program in one subproblem, under the usual first-order check."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.steps import compiled
from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import first_that_holds, join
from jaxgp._base.numbers import can_run_now, is_traced
from jaxgp._base.recent import jit_per_model
from jaxgp._certificate.auxiliary import anchored_side, is_exact
from jaxgp._certificate.first_order import check_first_order
from jaxgp._derivatives.autodiff import coefficients
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers.eager import LIGHT_STEP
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
    factor = _Factor(own * free, problem.size - own)
    if can_run_now(problem.matrix, functions):
        light, origin = problem.size**3 < LIGHT_STEP, np.zeros(problem.size, problem.x0.dtype)
        found = compiled(coefficients, light)(functions, origin)
        factors = compiled(factor, light)(problem.matrix, *found)
    else:
        factors = _traced(factor, problem.matrix, functions)
    return None if can_run_now(factors) and not factors.convex else factors


@dataclass(frozen=True)
class _Factor:
    unbounded: int
    kinks: int

    def __call__(self, matrix: Array, hessian: Array, rows: Array) -> QpFactors:
        return method.factor(hessian, join(matrix, rows), self.unbounded, self.kinks)


@partial(jit_per_model, static=1)
def _traced(factor: _Factor, matrix: Array, functions: Functions) -> QpFactors:
    matrix, functions = lax.stop_gradient((matrix, functions))
    return factor(matrix, *coefficients(functions, jnp.zeros(matrix.shape[1], matrix.dtype)))


class _Sample(NamedTuple):
    """The model at a point."""

    values: Array
    gradient: Array
    exact: Exact


def _sample(oracle: Oracle, x: Array) -> _Sample:
    values, gradient = oracle.functions(x), jax.grad(oracle.functions.objective)(x)
    return _Sample(values, gradient, oracle.exact_point(x) or Exact(x, values))


@dataclass(frozen=True)
class InOneStep:
    watch: Watch
    light: bool | None = None
    """As for `compiled`, if Python is to call each part. Only `_sample` then holds the model."""

    def __call__(self, problem: Problem, factors: QpFactors, oracle: Oracle) -> Outcome:
        """The origin may be outside the bounds. That does no harm, as the model is a polynomial."""
        step = (lambda fun: fun) if self.light is None else partial(compiled, light=self.light)
        sample = partial(step(_sample), oracle)
        origin = sample(np.zeros(problem.size, problem.x0.dtype))
        start, state = step(_optimum)(problem, factors, origin)
        start = start._replace(values=sample(start.x).values)
        end = step(_judge)(problem, factors, start, state, sample(state.x))
        if not self.watch.active:
            return end
        watch = self.watch._replace(route=Route.QUADRATIC.name)
        return step(_Watched(watch))(problem, start, sample(end.x).values, end)


@dataclass(frozen=True)
class _Watched:
    watch: Watch

    def __call__(self, problem: Problem, start: State, values: Array, end: Outcome) -> Outcome:
        last = start._replace(
            x=end.x, values=values, side=end.side, optimality=end.optimality, counts=end.counts
        )
        log = self.watch.observe(problem, self.watch.begin(problem, start), start)
        log = self.watch.observe(problem, log, last)
        return end._replace(history=ending_at(log.history, end) if log and log.history else None)


def _optimum(problem: Problem, factors: QpFactors, origin: _Sample) -> tuple[State, State]:
    start = first_state(problem, cold_guess(problem))
    return start, method.solve(problem, factors, start, origin.values, origin.gradient)


def _judge(
    problem: Problem, factors: QpFactors, start: State, state: State, there: _Sample
) -> Outcome:
    """The optimum, or else a failure at the start. The factors are the second-order check."""
    state, model, claim = method.assess(problem, factors, state, there.values, there.gradient)
    first = check_first_order(problem, model, state.units, claim, jnp.array(False))
    exact = there.exact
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
    end = lax.cond(verdict == Verdict.CONVERGED, lambda: end, lambda: start)
    best = Ending.of(end, verdict, holds).with_noise(problem, model, first.allowance)
    return conclude(problem, end, record._replace(best=best), Route.QUADRATIC)
