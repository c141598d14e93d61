"""The compiled driver: one pair of loops, which holds each kind of evaluation once."""

from functools import partial
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._derivatives.frozen import Frozen
from jaxgp._derivatives.oracle import Oracle
from jaxgp._derivatives.products import with_products
from jaxgp._drivers.protocol import Progress, Round, Steps
from jaxgp._drivers.watch import Log, Watch
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Order, Request, trial_answer
from jaxgp._engine.shared.state import Guess

Loop = tuple[Any, Request, Log | None]
"""Between two rounds: the progress, its request, and the log."""


def drive(
    steps: Steps[Progress, Round],
    watch: Watch,
    problem: Problem,
    oracle: Oracle | Frozen,
    guess: Guess | None,
) -> tuple[Progress, Log | None]:
    progress, _, log = resume(steps, watch, problem, oracle, begin(steps, watch, problem, guess))
    return progress, log


def begin(steps: Steps, watch: Watch, problem: Problem, guess: Guess | None) -> Loop:
    progress, request = steps.start(problem, guess)
    return progress, request, watch.begin(problem, progress.state) if watch.active else None


def resume(
    steps: Steps,
    watch: Watch,
    problem: Problem,
    oracle: Oracle | Frozen,
    loop: Loop,
    effort: Array | None = None,
) -> Loop:
    """To the end or, if it is given, until so much more `Counts.effort` has been spent."""

    def one_round(carry: Loop) -> Loop:
        progress, request, log = carry
        request, answer = _ask_within_bounds(oracle, Order.HESSIAN, problem, request)
        if oracle.product_order is not None:
            answer = with_products(oracle, oracle.product_order, problem.bounds, request, answer)
        round, request = steps.examine(problem, progress, answer)
        trials = round, request, watch.observe(problem, log, round.state)
        round, log = run_trials(steps, watch, problem, oracle, trials)
        return *steps.advance(problem, round), log

    def unfinished(carry: Loop) -> Array:
        # With the request alone, XLA takes it for a counter and spends minutes on a long model
        # trying to work out the number of turns.
        counts = carry[0].state.counts
        goes_on = carry[1].wanted & (counts.steps <= problem.max_steps)
        spent = counts.effort - loop[0].state.counts.effort
        return goes_on if effort is None else goes_on & (spent < effort)

    return lax.while_loop(unfinished, one_round, loop)


def run_trials(
    steps: Steps[Progress, Round],
    watch: Watch,
    problem: Problem,
    oracle: Oracle | Frozen,
    first: tuple[Round, Request, Log | None],
) -> tuple[Round, Log | None]:
    """A round's search, or its probes."""

    def one_trial(carry: tuple[Round, Request, Log | None]) -> tuple[Round, Request, Log | None]:
        round, request, log = carry
        answer = _answer_trial(steps.trial_orders, problem, oracle, request)
        round, request = steps.test_trial(problem, round, answer)
        return round, request, watch.observe(problem, log, round.state)

    round, _, log = lax.while_loop(lambda now: now[1].wanted, one_trial, first)
    return round, log


def _answer_trial(
    orders: tuple[int, ...], problem: Problem, oracle: Oracle | Frozen, request: Request
) -> Answer:
    def answer(order: int) -> Answer:
        return trial_answer(
            _ask_within_bounds(oracle, order, problem, request)[1], orders, request.x
        )

    if len(orders) == 1:
        return answer(orders[0])
    return lax.switch(request.order - orders[0], [partial(answer, order) for order in orders])


def _ask_within_bounds(
    oracle: Oracle | Frozen, order: int, problem: Problem, request: Request
) -> tuple[Request, Answer]:
    """In a vectorized batch, an instance that asks for nothing is answered too, at any point."""
    unusable = jnp.isnan(request.x)
    x = jnp.clip(jnp.where(unusable, 0, request.x), *problem.bounds)
    request = request._replace(x=x)
    found = oracle.answer(order, problem.bounds, request)
    return request, found._replace(values=jnp.where(jnp.any(unusable), jnp.nan, found.values))
