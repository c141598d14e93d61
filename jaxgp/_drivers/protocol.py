"""What a driver runs. Each step is pure, and returns its next request of the model:

progress, request = start(guess)
while request is wanted:                            # for the Hessian
    round, request = examine(progress, answer)
    while request is wanted:                        # for values or the Jacobian
        round, request = test_trial(round, answer)
    progress, request = advance(round)
"""

from typing import Protocol, TypeVar

from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Request, Search
from jaxgp._engine.shared.state import Guess

Progress = TypeVar("Progress", bound=Search)
Round = TypeVar("Round", bound=Search)


class Steps(Protocol[Progress, Round]):
    @property
    def trial_orders(self) -> tuple[int, ...]: ...

    def step_work(self, problem: Problem) -> int: ...

    def start(self, problem: Problem, given: Guess | None) -> tuple[Progress, Request]: ...

    def examine(self, problem: Problem, now: Progress, answer: Answer) -> tuple[Round, Request]: ...

    def test_trial(
        self, problem: Problem, round: Round, answer: Answer
    ) -> tuple[Round, Request]: ...

    def advance(self, problem: Problem, round: Round) -> tuple[Progress, Request]: ...
