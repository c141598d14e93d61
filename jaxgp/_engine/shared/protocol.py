"""How an engine asks for evaluations, and how a driver answers.

An engine never calls the model. Each of its steps is pure, and returns its next request:

    state, request = start(warm)
    while request is wanted:                            # for curvature
        search, request = examine(state, answer)
        while request is wanted:                        # for values or slopes
            search, request = weigh(search, answer)
        state, request = advance(search)

The two records are apart so that a round's large arrays need not be carried into the next round.
"""

from typing import Any, NamedTuple, Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Guess, State


class Order:
    """What a request is for. Up to the curvature, each includes those before it."""

    NOTHING = 0
    VALUES = 1
    SLOPES = 2
    CURVATURE = 3
    RESIDUALS = 4
    """The residuals of a fit and its nonlinear rows, with their slopes."""


class Request(NamedTuple):
    order: Any
    x: Array
    probe: Any = None
    """A length per variable, for secants."""
    weights: Any = None
    """The curvature wanted is that of `weights @ values`."""
    thorough: Any = None
    """For a fit, whether Gauss and Newton's part of that curvature is not enough."""

    @property
    def wanted(self) -> Array:
        return self.order != Order.NOTHING


def ask(wanted: Array, order: Array | int, x: Array, *details: Any) -> Request:
    return Request(jnp.where(wanted, jnp.int32(order), Order.NOTHING), x, *details)


class Answer(NamedTuple):
    """The objective and the nonlinear rows at one point, to the order that was asked for."""

    values: Array
    evaluations: Any
    jacobian: Any = None
    hessian: Any = None
    error: Any = None
    """A bound on the secants' error: of the weighted gradient if curvature was asked for, and else
    of the Jacobian. None if no secant was used."""
    gradient: Any = None
    """The objective's, if the Jacobian is sparse. That then holds only the rows."""
    bend: Any = None
    """For a fit, the part of the Hessian that is not Gauss and Newton's."""


def trial_answer(answer: Answer, orders: tuple[int, ...], x: Array) -> Answer:
    """The answer in the one form that all of an engine's trials take, whatever their order."""
    slopes = answer.jacobian
    if slopes is None and Order.SLOPES in orders:
        slopes = np.zeros((len(answer.values), len(x)), x.dtype)
    return Answer(answer.values, answer.evaluations, slopes)


class Search(Protocol):
    """A round in progress."""

    @property
    def state(self) -> State: ...


class Engine(Protocol):
    """A method. It is hashable, and holds only what is fixed at compile time."""

    @property
    def trial_orders(self) -> tuple[int, ...]:
        """What it may ask for within a round, in rising order."""

    def step_work(self, problem: Problem) -> int:
        """Roughly how many operations a step takes."""

    def start(self, problem: Problem, warm: Guess | None) -> tuple[State, Request]:
        """Check the input, and ask about the first point."""

    def examine(self, problem: Problem, state: State, answer: Answer) -> tuple[Any, Request]:
        """Give a verdict on the present point, or begin a `Search` from it."""

    def weigh(self, problem: Problem, search: Any, answer: Answer) -> tuple[Any, Request]:
        """Take in the answer about one trial point."""

    def advance(self, problem: Problem, search: Any) -> tuple[State, Request]:
        """End the round. If nothing more is asked for, the state is the final one."""
