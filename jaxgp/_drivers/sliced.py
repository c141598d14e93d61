"""The compiled loop in slices, for steps that hold the model. Ctrl-C acts between them."""

from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from jaxgp._backend import kernel
from jaxgp._backend.steps import compiled
from jaxgp._derivatives.frozen import freeze
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers import compiled as loop
from jaxgp._drivers.protocol import Progress, Round, Steps
from jaxgp._drivers.watch import Log, Watch
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Order
from jaxgp._engine.shared.state import Guess

_SLICE_WORK, _FEWEST_ROUNDS = 300_000_000, 8
"""A slice takes about a second, and long enough for the copying of its state not to show."""


@dataclass(frozen=True)
class _Slices:
    steps: Steps
    watch: Watch

    def begin(self, problem: Problem, guess: Guess | None) -> loop.Loop:
        return loop.begin(self.steps, self.watch, problem, guess)

    def __call__(self, *given: Any) -> loop.Loop:
        return loop.resume(self.steps, self.watch, *given)


def drive(
    steps: Steps[Progress, Round],
    watch: Watch,
    problem: Problem,
    oracle: Oracle,
    guess: Guess | None,
) -> tuple[Progress, Log | None]:
    work = oracle.functions.program.work + steps.step_work(problem)
    effort, slices = np.int32(max(_SLICE_WORK // work, _FEWEST_ROUNDS)), _Slices(steps, watch)
    given = jax.device_put((problem, freeze(oracle, [*steps.trial_orders, Order.HESSIAN])))
    now = compiled(slices.begin, True)(problem, guess)
    while now[1].wanted:
        now = kernel.call(slices, *given, now, effort, single_kernel=False)
    return now[0], now[2]
