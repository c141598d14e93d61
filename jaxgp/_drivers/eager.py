"""The eager driver: a Python loop between the engine's steps and the model.

The steps are compiled for the problem's shapes alone, so they outlive an edit of the model.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np

from jaxgp._backend import host
from jaxgp._backend.steps import compiled
from jaxgp._derivatives.frozen import freeze
from jaxgp._derivatives.on_host import HostOracle
from jaxgp._derivatives.oracle import Oracle
from jaxgp._derivatives.secants import Box
from jaxgp._drivers.protocol import Progress, Round, Steps
from jaxgp._drivers.watch import Log, Watch
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Order, Request, trial_answer
from jaxgp._engine.shared.state import Guess, State

_LIGHT_STEP = 1_000_000
"""Unoptimized, a step of this many operations takes a few milliseconds."""

Respond = Callable[[int, Box, Request], Answer]


def drive(
    steps: Steps[Progress, Round],
    watch: Watch,
    problem: Problem,
    respond: Respond,
    guess: Guess | None,
) -> tuple[Progress, Log | None]:
    # With the probe compiled in either way, the steps also outlive an edit that adds a kink.
    problem = problem._replace(nonsmooth=np.bool_(bool(problem.nonsmooth)))
    box = jax.device_put(jax.device_get(problem).bounds)
    problem, light = jax.device_put(problem), is_light(steps, problem)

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


def _order(request: Request) -> int:
    return int(np.asarray(request.order))


def is_light(steps: Steps, problem: Problem) -> bool:
    return steps.step_work(problem) < _LIGHT_STEP


def responder(oracle: Oracle, orders: Sequence[int]) -> Respond:
    """The oracle's answers: from Python if it holds a black box, and else compiled one by one."""
    if host.NAME in oracle.functions.program.primitives and oracle.exact == Order.VALUES:
        return HostOracle(oracle.functions).answer
    frozen, light = jax.device_put(freeze(oracle, orders)), oracle.is_light
    return lambda order, box, request: compiled(_answering(order), light)(frozen, box, request)


@functools.cache
def _answering(order: int) -> Callable[[Any, Box, Request], Answer]:
    return lambda oracle, box, request: oracle.answer(order, box, request)
