"""One solve, by the driver that suits its arguments, with the derivative of its answer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
from jax import lax

from jaxgp._base.numbers import can_run_now
from jaxgp._compiler import kernel
from jaxgp._compiler.steps import compiled
from jaxgp._derivatives.frozen import Frozen, freeze
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers import compiled as compiled_driver
from jaxgp._drivers import eager
from jaxgp._drivers.eager import Respond
from jaxgp._drivers.shortcut import try_shortcut, watch_shortcut
from jaxgp._drivers.watch import Log, Watch
from jaxgp._engine.quadratic.method import Form
from jaxgp._engine.shared.ends import Outcome, conclude
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Engine, Order, Request
from jaxgp._engine.shared.state import Guess, State
from jaxgp._sensitivity import implicit
from jaxgp._status import Verdict
from jaxgp._supervisor.fit import with_fit

Present = Callable[[Problem, Outcome], Any]
"""Puts the outcome in the user's terms. It is hashable, and compiled as part of the solve."""


@partial(jax.custom_jvp, nondiff_argnums=(0, 1, 2))
def solve(
    engine: Engine,
    watch: Watch,
    present: Present,
    problem: Problem,
    oracle: Oracle,
    head_start: Guess | Form | None,
) -> Any:
    """`head_start` is a warm start, or the factors of a quadratic program."""
    job = Job(engine, watch, present, oracle.is_fit)
    if not can_run_now(problem, oracle, head_start):
        return kernel.call(job, problem, freeze(oracle, job.orders), head_start)
    light, warm = (
        eager.is_light(engine, problem),
        None if isinstance(head_start, Form) else head_start,
    )
    if isinstance(head_start, Form):
        end = compiled(try_shortcut, light)(problem, head_start, oracle.functions)
        if int(end.verdict) != Verdict.RUNNING:
            return jax.block_until_ready(compiled(job.finish_shortcut, True)(problem, oracle, end))
    respond = eager.responder(oracle, job.orders)
    state, log = eager.drive(engine, watch, problem, respond, warm)
    parts = job.ask_for_residuals(respond, problem, state)
    return compiled(job.finish, light)(problem, state, log, parts)


@dataclass(frozen=True)
class Job:
    """The static half of a solve."""

    engine: Engine
    watch: Watch
    present: Present
    is_fit: bool

    @property
    def orders(self) -> tuple[int, ...]:
        return *self.engine.trial_orders, Order.CURVATURE, *[Order.RESIDUALS] * self.is_fit

    def __call__(self, problem: Problem, oracle: Any, head_start: Guess | Form | None) -> Any:
        if not isinstance(head_start, Form):
            return self._in_general(problem, oracle, head_start)
        end = try_shortcut(problem, head_start, oracle.functions)
        general = partial(self._in_general, problem, oracle, None)
        return lax.cond(end.running, general, partial(self.finish_shortcut, problem, oracle, end))

    def finish_shortcut(self, problem: Problem, oracle: Oracle, end: State) -> Any:
        return self.finish(
            problem, end, watch_shortcut(self.watch, problem, oracle.functions, end), None
        )

    def _in_general(self, problem: Problem, oracle: Oracle | Frozen, warm: Guess | None) -> Any:
        state, log = compiled_driver.drive(self.engine, self.watch, problem, oracle, warm)
        parts = self.ask_for_residuals(oracle.answer, problem, state)
        return self.finish(problem, state, log, parts)

    def ask_for_residuals(self, respond: Respond, problem: Problem, end: State) -> Answer | None:
        request = Request(Order.RESIDUALS, end.x, end.units.probe)
        return respond(Order.RESIDUALS, problem.bounds, request) if self.is_fit else None

    def finish(self, problem: Problem, end: State, log: Log | None, parts: Answer | None) -> Any:
        outcome = conclude(problem, end)._replace(history=self.watch.history(problem, log, end))
        return self.present(
            problem, outcome if parts is None else with_fit(problem, outcome, parts)
        )


def _bare(_: Problem, outcome: Outcome) -> Outcome:
    return outcome


@partial(solve.defjvp, symbolic_zeros=True)
def _solve_jvp(
    engine: Engine, watch: Watch, present: Present, primals: Any, tangents: Any
) -> tuple[Any, Any]:
    problem, oracle, head_start = primals
    form = head_start if isinstance(head_start, Form) else None
    outcome = solve(engine, watch, _bare, *primals)
    change = implicit.outcome_change(engine, problem, oracle, outcome, tangents, form)
    return jax.jvp(partial(present, problem), (outcome,), (change,))
