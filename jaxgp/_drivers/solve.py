"""One solve, by the driver that suits its arguments, with the derivative of its answer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax

from jaxgp._base.numbers import can_run_now
from jaxgp._compiler import kernel
from jaxgp._compiler.steps import compiled
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers import compiled as compiled_driver
from jaxgp._drivers import eager, implicit
from jaxgp._drivers.watch import Log, Watch
from jaxgp._engine.shared.ends import Outcome, conclude
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Engine
from jaxgp._engine.shared.state import Guess, State

Present = Callable[[Problem, Outcome], Any]
"""Puts the outcome in the user's terms. It is hashable, and compiled as part of the solve."""


@partial(jax.custom_jvp, nondiff_argnums=(0, 1, 2))
def solve(
    engine: Engine,
    watch: Watch,
    present: Present,
    problem: Problem,
    oracle: Oracle,
    warm: Guess | None,
) -> Any:
    job = Job(engine, watch, present)
    if not can_run_now(problem, oracle, warm):
        return kernel.call(job, problem, oracle, warm)
    ending = eager.drive(engine, watch, problem, eager.responder(oracle), warm)
    return compiled(job.finish, True)(problem, *ending)


@dataclass(frozen=True)
class Job:
    """The static half of a solve."""

    engine: Engine
    watch: Watch
    present: Present

    def __call__(self, problem: Problem, oracle: Oracle, warm: Guess | None) -> Any:
        ending = compiled_driver.drive(self.engine, self.watch, problem, oracle, warm)
        return self.finish(problem, *ending)

    def finish(self, problem: Problem, state: State, log: Log | None) -> Any:
        history = self.watch.history(problem, log, state)
        return self.present(problem, conclude(problem, state)._replace(history=history))


def _bare(_: Problem, outcome: Outcome) -> Outcome:
    return outcome


@partial(solve.defjvp, symbolic_zeros=True)
def _solve_jvp(
    engine: Engine, watch: Watch, present: Present, primals: Any, tangents: Any
) -> tuple[Any, Any]:
    problem, oracle, _ = primals
    outcome = solve(engine, watch, _bare, *primals)
    change = implicit.outcome_change(problem, oracle, outcome, tangents)
    return jax.jvp(partial(present, problem), (outcome,), (change,))
