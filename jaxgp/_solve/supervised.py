"""An engine under the supervisor, from its start to its outcome."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import jax

from jaxgp._algebra.planning import in_levels
from jaxgp._backend.steps import compiled
from jaxgp._certificate.sparse import SparseCurvature
from jaxgp._derivatives.frozen import Frozen
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers import compiled as compiled_driver
from jaxgp._drivers import eager, sliced
from jaxgp._drivers.padding import Padding, Respond
from jaxgp._drivers.watch import Watch, ending_at
from jaxgp._engine.interior.method import Interior
from jaxgp._engine.shared.outcome import Outcome, Row
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Order, Request
from jaxgp._engine.shared.state import Guess
from jaxgp._solve.fit import with_fit
from jaxgp._status import Route
from jaxgp._supervisor.rounds import Supervisor


@dataclass(frozen=True)
class Supervised:
    supervisor: Supervisor
    watch: Watch
    is_fit: bool

    @property
    def orders(self) -> tuple[int, ...]:
        return *self.supervisor.trial_orders, Order.HESSIAN, *[Order.RESIDUALS] * self.is_fit

    def is_light(self, problem: Problem) -> bool:
        return eager.is_light(self.supervisor, problem)

    def __call__(self, problem: Problem, oracle: Oracle | Frozen, guess: Guess | None) -> Outcome:
        """As one program."""
        end, log = compiled_driver.drive(self.supervisor, self.watch, problem, oracle, guess)
        outcome = self.supervisor.conclude(problem, end)
        parts = self.residuals(oracle.answer, problem, outcome)
        return finish(problem, outcome, log and log.history, parts)

    @property
    def vectorized(self) -> "_InLevels | None":
        return _InLevels(self) if isinstance(self.supervisor.engine, Interior) else None

    def step_by_step(self, problem: Problem, oracle: Oracle, guess: Guess | None) -> Outcome:
        """From Python."""
        steps, light = self.supervisor, self.is_light(problem)
        if oracle.product_order is None:
            responder = eager.responder(oracle, self.orders)
            outcome, history = self.stepped(problem, responder, guess)
        else:
            responder = eager.responder(oracle, [Order.RESIDUALS] * self.is_fit)
            end, log = sliced.drive(steps, self.watch, problem, oracle, guess)
            outcome, history = compiled(steps.conclude, light)(problem, end), log and log.history
        if history is not None or self.is_fit:
            parts = self.residuals(responder(Padding()), problem, outcome)
            outcome = compiled(finish, light)(problem, outcome, history, parts)
        return jax.block_until_ready(outcome)

    def stepped(
        self, problem: Problem, responder: Callable[[Padding], Respond], guess: Guess | None
    ) -> tuple[Outcome, Row | None]:
        """By the eager driver. SQP alone is padded: the classic methods count their variables."""
        steps = self.supervisor
        padding = Padding.of(problem) if steps.engine.route == Route.PROJECTION else Padding()
        problem, guess = padding.forward(problem, guess)
        watch = self.watch._replace(padding=padding.added_variables * self.watch.verbose)
        end, log = eager.drive(steps, watch, problem, responder(padding), guess)
        problem = problem._replace(nonsmooth=None)
        outcome = compiled(steps.conclude, self.is_light(problem))(problem, end)
        return padding.recover(outcome, log and log.history)

    def residuals(self, respond: Respond, problem: Problem, end: Outcome) -> Answer | None:
        request = Request(Order.RESIDUALS, end.x, end.units.secant_scale)
        return respond(Order.RESIDUALS, problem.bounds, request) if self.is_fit else None


@dataclass(frozen=True)
class _InLevels:
    """The interior route, with the factorization that suits an accelerator."""

    main: Supervised

    def __call__(self, *given: Any) -> Outcome:
        steps = self.main.supervisor
        assert isinstance(steps.engine, Interior)
        ldl = in_levels(steps.engine.ldl)
        steps = Supervisor(replace(steps.engine, ldl=ldl), SparseCurvature(ldl), steps.retry)
        return replace(self.main, supervisor=steps)(*given)


def finish(problem: Problem, end: Outcome, history: Row | None, parts: Answer | None) -> Outcome:
    end = end._replace(history=history and ending_at(history, end))
    return end if parts is None else with_fit(problem, end, parts)
