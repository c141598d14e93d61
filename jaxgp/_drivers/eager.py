"""The eager driver: a Python loop between the engine's steps and the model.

The steps are compiled for the problem's shapes alone, so they outlive an edit of the model, and
the process too.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from jaxgp._backend.steps import compiled
from jaxgp._derivatives.frozen import freeze
from jaxgp._derivatives.on_host import HostOracle
from jaxgp._derivatives.oracle import Oracle
from jaxgp._derivatives.secants import Box
from jaxgp._drivers.padding import Padding, Respond
from jaxgp._drivers.protocol import Progress, Round, Steps
from jaxgp._drivers.watch import Log, Watch
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Order, Request, trial_answer
from jaxgp._engine.shared.state import Guess, State

LIGHT_STEP = 1_000_000
"""Unoptimized, a step of this many operations takes a few milliseconds."""


def drive(
    steps: Steps[Progress, Round],
    watch: Watch,
    problem: Problem,
    respond: Respond,
    guess: Guess | None,
) -> tuple[Progress, Log | None]:
    # With the probe compiled in either way, the steps also outlive an edit that adds a kink.
    problem = problem._replace(nonsmooth=np.bool_(bool(problem.nonsmooth)))
    light, limits = is_light(steps, problem), (problem.lower, problem.upper)
    box = tuple(np.asarray(a)[: problem.size] for a in limits)
    problem, box = compiled(_on_device, True)(problem, box)

    found: dict[Any, Callable[..., Any]] = {}

    def step(fun: Callable[..., Any], *arguments: Any) -> Any:
        if fun not in found:  # the search takes as long as a small step
            found[fun] = compiled(fun, light).find(problem, *arguments)
        return found[fun](problem, *arguments)

    def observe(log: Log | None, state: State) -> Log | None:
        if log is None:
            return None
        new = step(watch.note, log, state)
        if watch.verbose:
            watch.show(log.last, new.last)
        return new

    progress, request = step(steps.start, guess)
    log = step(watch.begin, progress.state) if watch.active else None
    while _order(request):
        round, request = step(steps.examine, progress, respond(Order.HESSIAN, box, request))
        log = observe(log, round.state)
        while order := _order(request):
            answer = trial_answer(respond(order, box, request), steps.trial_orders, request.x)
            round, request = step(steps.test_trial, round, answer)
            log = observe(log, round.state)
        progress, request = step(steps.advance, round)
    return progress, log


def _on_device(*trees: Any) -> Any:
    """Compiled, it takes a sixth of the time of `jax.device_put`."""
    return trees


def _order(request: Request) -> int:
    return int(np.asarray(request.order))


def is_light(steps: Steps, problem: Problem) -> bool:
    return steps.step_work(problem) < LIGHT_STEP


def responder(oracle: Oracle, orders: Sequence[int]) -> Callable[[Padding], Respond]:
    """The oracle's answers, worked out in Python or else compiled one by one."""
    if HostOracle.suits(oracle):
        return functools.partial(on_host, HostOracle(oracle).answer)
    frozen, light = jax.device_put(freeze(oracle, orders)), oracle.is_light

    def with_padding(padding: Padding) -> Respond:
        found: dict[int, Callable[..., Answer]] = {}

        def respond(order: int, *given: Any) -> Answer:
            if order not in found:
                found[order] = compiled(_Answering(order, padding), light).find(frozen, *given)
            return found[order](frozen, *given)

        return respond

    return with_padding


def on_host(answer: Respond, padding: Padding) -> Respond:
    """For a function of NumPy arrays."""
    return lambda order, *given: padding.answer(answer, order, *jax.tree.map(np.asarray, given))


@dataclass(frozen=True)
class _Answering:
    order: int
    padding: Padding

    def __call__(self, oracle: Any, box: Box, request: Request) -> Answer:
        return self.padding.answer(oracle.answer, self.order, box, request)
