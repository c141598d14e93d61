"""An engine under the supervisor, from its start to its outcome."""

from dataclasses import dataclass

import jax

from jaxgp._backend.steps import compiled
from jaxgp._derivatives.frozen import Frozen
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers import compiled as compiled_driver
from jaxgp._drivers import eager, sliced
from jaxgp._drivers.eager import Respond
from jaxgp._drivers.watch import Log, Watch, ending_at
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Order, Request
from jaxgp._engine.shared.state import Guess
from jaxgp._solve.fit import with_fit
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
        return self.finish(problem, outcome, log, self.residuals(oracle.answer, problem, outcome))

    def step_by_step(self, problem: Problem, oracle: Oracle, guess: Guess | None) -> Outcome:
        """From Python."""
        steps, light = self.supervisor, self.is_light(problem)
        if oracle.product_order is None:
            respond = eager.responder(oracle, self.orders)
            end, log = eager.drive(steps, self.watch, problem, respond, guess)
        else:
            respond = eager.responder(oracle, [Order.RESIDUALS] * self.is_fit)
            end, log = sliced.drive(steps, self.watch, problem, oracle, guess)
        outcome = compiled(steps.conclude, light)(problem, end)
        if log is not None or self.is_fit:
            parts = self.residuals(respond, problem, outcome)
            outcome = compiled(self.finish, light)(problem, outcome, log, parts)
        return jax.block_until_ready(outcome)

    def residuals(self, respond: Respond, problem: Problem, end: Outcome) -> Answer | None:
        request = Request(Order.RESIDUALS, end.x, end.units.secant_scale)
        return respond(Order.RESIDUALS, problem.bounds, request) if self.is_fit else None

    def finish(
        self, problem: Problem, end: Outcome, log: Log | None, parts: Answer | None
    ) -> Outcome:
        history = ending_at(log.history, end) if log and log.history else None
        end = end._replace(history=history)
        return end if parts is None else with_fit(problem, end, parts)
