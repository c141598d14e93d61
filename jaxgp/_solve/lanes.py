"""A first try at a small problem, for many instances side by side, under the usual certificate."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._backend.tape.translate import strictly
from jaxgp._backend.tracing import Program, per_program
from jaxgp._backend.walk import dependents, work
from jaxgp._base.arrays import choose, finite_or_zero
from jaxgp._derivatives.frozen import Frozen
from jaxgp._derivatives.oracle import Oracle
from jaxgp._derivatives.secants import Box
from jaxgp._drivers.compiled import run_trials
from jaxgp._drivers.watch import Watch
from jaxgp._engine.lanes.approach import Limits
from jaxgp._engine.lanes.method import Arrived, take_steps
from jaxgp._engine.shared.linearize import linearize
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Exact, Order, Request
from jaxgp._problem.outline import Outline
from jaxgp._solve.supervised import Supervised, finish
from jaxgp._status import Verdict
from jaxgp._supervisor import incumbent
from jaxgp._supervisor.endings import Ending
from jaxgp._supervisor.rounds import Progress, Supervisor

_MOST_VARIABLES, _MOST_ROWS = 20, 60
"""The registers of a larger problem would not stay in the cache."""
_LONG_ARRAY = 48
"""A model that makes arrays so long runs in vectors as it is."""
_MOST_WORK, _MOST_DATA = 5000, 1000
"""In one evaluation, and in all. Each lane has a copy of the data, and repeats their work."""


def suits_lanes(problem: Problem, oracle: Oracle) -> bool:
    small = problem.size <= _MOST_VARIABLES and len(problem.lower) - problem.size <= _MOST_ROWS
    return small and oracle.exact == Order.HESSIAN and _is_small(oracle.functions.program)


@per_program
def _is_small(model: Program) -> bool:
    program = model.as_written
    if work(program) > _MOST_WORK or sum(v.aval.size for v in program.invars) > _MOST_DATA:
        return False
    moving = dependents(program, program.invars[-1:]).difference(program.outvars)
    return all(getattr(variable.aval, "size", 1) < _LONG_ARRAY for variable in moving)


def plain_values(problem: Problem, oracle: Oracle | Frozen, x: Array) -> Array:
    x = problem.nearest(x)
    return oracle.answer(Order.VALUES, problem.bounds, Request(Order.VALUES, x, x)).values


class _Strict(NamedTuple):
    """An oracle whose values are NaN wherever the user's are. Its derivatives still drop zeros."""

    loose: Oracle | Frozen
    product_order: None = None

    def answer(self, order: int, box: Box, request: Request) -> Answer:
        found = self.loose.answer(order, box, request)
        if order == Order.RESIDUALS:
            return found
        plain = Request(Order.VALUES, request.x, request.secant_scale)
        values = strictly(lambda: self.loose.answer(Order.VALUES, box, plain).values)
        return found._replace(values=values)


@dataclass(frozen=True)
class OnTape:
    """SQP, written for a tape."""

    main: Supervised
    outline: Outline

    def __call__(self, problem: Problem, oracle: Oracle | Frozen, _: None) -> Outcome:
        problem, oracle, _limits = self.outline.applied(problem, oracle)
        strict: Any = _Strict(oracle)
        return self.main(problem, strict, None)


@dataclass(frozen=True)
class InLanes:
    main: Supervised
    outline: Outline

    def __call__(self, problem: Problem, oracle: Oracle | Frozen, _: None) -> Outcome:
        problem, oracle, limits = self.outline.applied(problem, oracle)
        judge = Supervisor(Arrived(), self.main.supervisor.curvature, retry=False)
        end = _solve(judge, problem, oracle, limits)
        return finish(problem, end, None, self.main.residuals(oracle.answer, problem, end))


def _solve(judge: Supervisor, problem: Problem, oracle: Oracle | Frozen, limits: Limits) -> Outcome:
    @partial(jax.jit, static_argnums=0)
    def answer(order: int, *details: Any) -> Answer:
        return oracle.answer(order, problem.bounds, Request(order, *details))

    (state, first), request = judge.start(problem, None)
    origin = finite_or_zero(state.x)

    def usable(x: Array) -> Array:
        """A loop in the model might never end on NaN."""
        return jnp.where(jnp.isfinite(x), x, origin)

    def respond(order: int, request: Request) -> Answer:
        return answer(order, usable(request.x), *request[2:])

    found = respond(Order.HESSIAN, request._replace(thorough=jnp.array(False)))
    model, state = linearize(problem, state, request, found)
    start = incumbent.rate(
        problem, Exact(state.x, state.values), incumbent.row_sizes(model, state.units)
    )
    state = take_steps(problem, respond, limits, model, state)
    state = state._replace(x=usable(state.x))

    strict: Any = _Strict(oracle)
    found = strict.answer(Order.HESSIAN, problem.bounds, judge.engine.request(problem, state))
    round, request = judge.examine(problem, Progress(state, first._replace(incumbent=start)), found)
    round, _ = run_trials(judge, Watch(), problem, strict, (round, request, None))
    state, record = judge.advance(problem, round)[0]
    verdict = jnp.where(first.running, Verdict.LEFT_BY_LANES, first.verdict)
    certified = first.running & (record.best.verdict == Verdict.CONVERGED)
    best = choose(certified, record.best, Ending.of(state, verdict, jnp.array(False)))
    return judge.conclude(problem, Progress(state, record._replace(best=best)))
