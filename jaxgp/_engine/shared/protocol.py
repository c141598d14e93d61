"""What an engine does, and what it leaves to others.

An engine never calls the model, and never judges an answer. Its steps are pure. In one round:

    model = the functions and their derivatives at state.x, as `request(state)` asks
    state, view, claim = assess(state, model)
    the supervisor judges the claim
    search, request = plan(state, view, newton)
    while request is wanted:                        # for values or the Jacobian
        search, request = test_trial(search, answer)
    state = advance(search)

A `Search` is apart from the state so that a round's large arrays are not carried into the next.
"""

from typing import Any, NamedTuple, Protocol, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._engine.shared.model import GaussNewton, Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Memory, Restart, State
from jaxgp._status import Route


class Order:
    """What a request is for. Up to the curvature, each includes those before it."""

    NOTHING = 0
    VALUES = 1
    JACOBIAN = 2
    HESSIAN = 3
    RESIDUALS = 4
    """The residuals of a fit and its nonlinear rows, with their Jacobian."""
    GRADIENT = 5
    """Of the weighted values. It comes in their place."""
    PRODUCT = 6
    """So does this one, of their Hessian and a direction."""


class Thrift(NamedTuple):
    """Which secants a method wants, that would rather estimate the Hessian than pay for it."""

    central: Any
    """Whether the Jacobian is to take 2n values and not n. It then shows the diagonal too."""
    curvature: Any
    noise: Any
    """Whether to measure these."""


class Request(NamedTuple):
    order: Any
    x: Array
    secant_scale: Any = None
    """A length per variable, for secants."""
    weights: Any = None
    """The curvature wanted is that of `weights @ values`."""
    thorough: Any = None
    """For a fit, whether Gauss and Newton's part of that curvature is not enough. For a Hessian
    that is not formed, whether to estimate its diagonal."""
    direction: Any = None
    thrift: Any = None
    """A `Thrift`. Without one, secants are as good as they can be."""

    @property
    def wanted(self) -> Array:
        return self.order != Order.NOTHING


def ask(wanted: Array, order: Array | int, x: Array, *details: Any) -> Request:
    return Request(jnp.where(wanted, jnp.int32(order), Order.NOTHING), x, *details)


class Exact(NamedTuple):
    """The point whose auxiliary variables equal their kinks, and the user's own values there."""

    x: Array
    values: Array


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
    """The objective's, on the routes whose Jacobian holds only the rows."""
    gauss_newton: GaussNewton | None = None
    """For a dense fit. Its root is zero unless the request was thorough."""
    exact: Exact | None = None
    """With the Hessian, if kinks were replaced."""
    noise: Any = None
    """The standard deviation of each value, for a thrifty request. Zero if none is known."""


def trial_answer(answer: Answer, orders: tuple[int, ...], x: Array) -> Answer:
    """The answer in the one form that all of an engine's trials take, whatever their order."""
    jacobian = answer.jacobian
    if jacobian is None and Order.JACOBIAN in orders:
        jacobian = np.zeros((len(answer.values), len(x)), x.dtype)
    return Answer(answer.values, answer.evaluations, jacobian)


class Claim(NamedTuple):
    """An engine's account of the present point. It has no say in how much noise is allowed."""

    stationary: Array
    """Whether it thinks that it is done, and so asks for the certificate."""
    side: Array
    multipliers: Array
    can_polish: Array
    """Whether it would gladly take Newton's step, if that is still long."""
    sizes: Array
    """Of the variables, as it measured them at the start."""
    rows_met: Array
    """Whether it has met the rows since x grew so large that rounding hides them."""
    exact: bool = False
    """Whether the model holds however far one goes, as that of a quadratic program does."""


class Search(Protocol):
    """A round in progress."""

    @property
    def state(self) -> State: ...


View = TypeVar("View")
Searching = TypeVar("Searching", bound=Search)


class Engine(Protocol[Memory, View, Searching]):
    """A method. It is hashable, and holds only what is fixed at compile time."""

    @property
    def route(self) -> Route: ...

    @property
    def trial_orders(self) -> tuple[int, ...]:
        """What it may ask for within a round, in rising order."""

    def step_work(self, problem: Problem) -> int:
        """Roughly how many operations a step takes."""

    def start(self, problem: Problem, state: State, warm: Array, restart: Restart) -> State[Memory]:
        """The state with a fresh memory."""

    def request(self, problem: Problem, state: State[Memory]) -> Request:
        """What it needs to know at `state.x`."""

    def assess(
        self, problem: Problem, state: State[Memory], model: Model
    ) -> tuple[State[Memory], View, Claim]:
        """Look at the present point. The state says if the engine is stuck there."""

    def plan(
        self, problem: Problem, state: State[Memory], view: View, newton: Array, wanted: Array
    ) -> tuple[Searching, Request]:
        """Begin a step, if one is `wanted`.

        `newton` is zero, unless the certificate refused the claim for the length of that step.
        """

    def test_trial(
        self, problem: Problem, search: Searching, answer: Answer
    ) -> tuple[Searching, Request]:
        """Take in the answer about one trial point."""

    def advance(self, problem: Problem, search: Searching) -> State[Memory]:
        """Take the step."""
