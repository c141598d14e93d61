"""One route, by the driver that suits its arguments, with the derivative of its answer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import jax
from jax import lax

from jaxgp._backend import kernel
from jaxgp._backend.steps import compiled
from jaxgp._base.arrays import is_among
from jaxgp._base.numbers import can_run_now
from jaxgp._derivatives.frozen import Frozen
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers import compiled as compiled_driver
from jaxgp._drivers import eager
from jaxgp._drivers.eager import Respond
from jaxgp._drivers.watch import Log, Watch
from jaxgp._engine.quadratic.method import QpFactors
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Order, Request
from jaxgp._engine.shared.state import Guess
from jaxgp._problem.outline import Outline
from jaxgp._sensitivity import implicit
from jaxgp._sensitivity.system import LinearSolver
from jaxgp._solve.fit import with_fit
from jaxgp._solve.lanes import programs
from jaxgp._solve.quadratic import try_shortcut, watch_shortcut
from jaxgp._status import Route
from jaxgp._supervisor.batched import solve_traced
from jaxgp._supervisor.rounds import Supervisor
from jaxgp._supervisor.table import rerouted

Present = Callable[[Problem, Outcome], Any]
"""Puts the outcome in the user's terms. It is hashable, and compiled as part of the solve."""


@dataclass(frozen=True)
class Job:
    """The static half of a solve."""

    supervisor: Supervisor
    solver: LinearSolver
    watch: Watch
    present: Present
    is_fit: bool

    @property
    def orders(self) -> tuple[int, ...]:
        return *self.supervisor.trial_orders, Order.HESSIAN, *[Order.RESIDUALS] * self.is_fit

    def __call__(self, problem: Problem, oracle: Any, head_start: Guess | QpFactors | None) -> Any:
        if not isinstance(head_start, QpFactors):
            return self._in_general(problem, oracle, head_start)
        end = try_shortcut(problem, head_start, oracle)
        finish = partial(self.finish_shortcut, problem, oracle, end)
        if not self.supervisor.retry:
            return finish()
        general = partial(self._in_general, problem, oracle, None)
        return lax.cond(is_among(end.verdict, rerouted(Route.QUADRATIC)), general, finish)

    def finish_shortcut(self, problem: Problem, oracle: Oracle, end: Outcome) -> Any:
        log = watch_shortcut(self.watch, problem, oracle.functions, end)
        return self.finish(problem, end, log, None)

    def _in_general(self, problem: Problem, oracle: Oracle | Frozen, guess: Guess | None) -> Any:
        end, log = compiled_driver.drive(self.supervisor, self.watch, problem, oracle, guess)
        outcome = self.supervisor.conclude(problem, end)
        return self.finish(problem, outcome, log, self.residuals(oracle.answer, problem, outcome))

    def residuals(self, respond: Respond, problem: Problem, end: Outcome) -> Answer | None:
        request = Request(Order.RESIDUALS, end.x, end.units.secant_scale)
        return respond(Order.RESIDUALS, problem.bounds, request) if self.is_fit else None

    def finish(self, problem: Problem, end: Outcome, log: Log | None, parts: Answer | None) -> Any:
        end = end._replace(history=self.watch.history(log, end))
        return self.present(problem, end if parts is None else with_fit(problem, end, parts))


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def solve(
    job: Job,
    lanes: Outline | None,
    problem: Problem,
    oracle: Oracle,
    head_start: Guess | QpFactors | None,
) -> Any:
    """`head_start` is a start other than `x0`, or the factors of a quadratic program.

    With an outline for `lanes`, a long batch tries those first.
    """
    # Steps that multiply by the Hessian hold the model, and their long loops need no single kernel.
    whole = oracle.product_order is not None
    if not can_run_now(problem, oracle, head_start) or whole:

        def fused(*given: Any) -> Any:
            tapes = programs(job, lanes, *given) if lanes else None
            return kernel.call(job, *given, single_kernel=not whole, lanes=tapes)

        return solve_traced(job, fused, problem, oracle, head_start)
    supervisor, light = job.supervisor, eager.is_light(job.supervisor, problem)
    if isinstance(head_start, QpFactors):
        outcome = compiled(try_shortcut, light)(problem, head_start, oracle)
        if not (supervisor.retry and int(outcome.verdict) in rerouted(Route.QUADRATIC)):
            return jax.block_until_ready(
                compiled(job.finish_shortcut, True)(problem, oracle, outcome)
            )
        head_start = None
    respond = eager.responder(oracle, job.orders)
    end, log = eager.drive(supervisor, job.watch, problem, respond, head_start)
    outcome = compiled(supervisor.conclude, light)(problem, end)
    return compiled(job.finish, light)(
        problem, outcome, log, job.residuals(respond, problem, outcome)
    )


def _bare(_: Problem, outcome: Outcome) -> Outcome:
    return outcome


@partial(solve.defjvp, symbolic_zeros=True)
def _solve_jvp(job: Job, lanes: Outline | None, primals: Any, tangents: Any) -> tuple[Any, Any]:
    problem, oracle, head_start = primals
    form = head_start if isinstance(head_start, QpFactors) else None
    outcome = solve(replace(job, present=_bare), lanes, *primals)
    change = implicit.outcome_change(job.solver, problem, oracle, outcome, tangents, form)
    return jax.jvp(partial(job.present, problem), (outcome,), (change,))
