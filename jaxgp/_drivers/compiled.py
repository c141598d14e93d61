"""The compiled driver: one pair of loops, which holds each kind of evaluation once."""

from functools import partial
from typing import Any

from jax import Array, lax

from jaxgp._derivatives.frozen import Frozen
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers.watch import Log, Watch
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Engine, Order, Request, trial_answer
from jaxgp._engine.shared.state import Guess, State

Carry = tuple[Any, Request, Log | None]
"""A state or a search, what it asks for, and what has been seen of it."""


def drive(
    engine: Engine, watch: Watch, problem: Problem, oracle: Oracle | Frozen, warm: Guess | None
) -> tuple[State, Log | None]:
    def one_trial(carry: Carry) -> Carry:
        search, request, log = carry
        answer = _answer_trial(engine.trial_orders, problem, oracle, request)
        search, request = engine.weigh(problem, search, answer)
        return search, request, watch.observe(problem, log, search.state)

    def one_round(carry: Carry) -> Carry:
        state, request, log = carry
        answer = oracle.answer(Order.CURVATURE, problem.bounds, request)
        search, request = engine.examine(problem, state, answer)
        trials = search, request, watch.observe(problem, log, search.state)
        search, _, log = lax.while_loop(lambda now: now[1].wanted, one_trial, trials)
        return *engine.advance(problem, search), log

    def unfinished(carry: Carry) -> Array:
        # With the request alone, XLA takes it for a counter and spends minutes on a long model
        # trying to work out the number of turns.
        return carry[1].wanted & (carry[0].counts.steps <= problem.max_steps)

    state, request = engine.start(problem, warm)
    log = watch.begin(problem, state) if watch.active else None
    state, _, log = lax.while_loop(unfinished, one_round, (state, request, log))
    return state, log


def _answer_trial(
    orders: tuple[int, ...], problem: Problem, oracle: Oracle | Frozen, request: Request
) -> Answer:
    def answer(order: int) -> Answer:
        return trial_answer(oracle.answer(order, problem.bounds, request), orders, request.x)

    if len(orders) == 1:
        return answer(orders[0])
    return lax.switch(request.order - orders[0], [partial(answer, order) for order in orders])
