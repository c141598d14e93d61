"""The stepwise driver: the eager driver's loop, over all the instances of a batch at once.

It compiles sooner than the fused loop, and its steps outlive an edit of the model. It runs slower.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxgp._drivers.packed import Packed, Sweep
from jaxgp._drivers.protocol import Steps
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Order, Request


@dataclass(frozen=True)
class Respond:
    order: int

    def __call__(self, problem: Problem, oracle: Any, request: Request) -> tuple[Answer]:
        return (oracle.answer(self.order, problem.bounds, request),)


def drive(
    steps: Steps, sweeps: tuple[Sweep, Sweep], which: np.ndarray, given: tuple[Packed, ...]
) -> Packed:
    """The last progress of these instances. The sweeps are for the engine and for the model.

    The engine's trials must ask for values alone.
    """
    (step, ask), (problem, oracle, guess) = sweeps, given

    def wanting(request: Packed, among: np.ndarray) -> np.ndarray:
        return among[request.unpacked().order[among] != Order.NOTHING]

    progress, request = outer = step(steps.start, which, [problem, guess])
    point = values = inner = None
    while len(which := wanting(request, which)):
        point = ask(Respond(Order.HESSIAN), which, [problem, oracle, request], point)
        round, trial = inner = step(steps.examine, which, [problem, progress, *point], inner)
        trying = which
        while len(trying := wanting(trial, trying)):
            values = ask(Respond(Order.VALUES), trying, [problem, oracle, trial], values)
            step(steps.test_trial, trying, [problem, round, *values], inner)
        step(steps.advance, which, [problem, round], outer)
    return progress
