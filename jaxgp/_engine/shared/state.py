"""What every method carries from one step to the next."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import jax.numpy as jnp
from jax import Array

from jaxgp._problem.flat import Problem


class Derivatives(NamedTuple):
    """The objective and the nonlinear rows, to second order, at one point."""

    values: Array
    jacobian: Array
    evaluations: Array
    hessian: Any = None
    """Of the sum `weights @ values`."""
    error: Any = None
    """A bound on the error of that sum's gradient, beyond rounding; None if no secant was used."""


Differentiate = Callable[[Problem, Array, Array | None, Array], Derivatives]
"""`(problem, x, weights, probe)`, where `probe` is a length per variable for secants. Without
weights, only the values and the Jacobian are found."""


class Units(NamedTuple):
    """The problem's own units, which take the place of the user's in every test."""

    typical: Array
    """A typical size for each variable."""
    objective: Array
    """How much the objective varied over those sizes at the start."""
    probe: Array
    """The length over which each variable's slope is thought to change."""

    @property
    def floor(self) -> Array:
        """What the objective is measured against once its own terms have all but vanished."""
        return jnp.minimum(self.objective, 1)

    def size(self, x: Array) -> Array:
        return jnp.maximum(jnp.abs(x), self.typical)


class Counts(NamedTuple):
    steps: Array
    linearizations: Array
    evaluations: Array

    def plus(self, steps: Any = 0, linearizations: Any = 0, evaluations: Any = 0) -> "Counts":
        return Counts(
            self.steps + steps, self.linearizations + linearizations, self.evaluations + evaluations
        )


class State(NamedTuple):
    x: Array
    values: Array
    """The objective and the nonlinear rows at `x`."""
    side: Array
    """The active set, as in `Basis.side`."""
    multipliers: Array
    """d(objective)/d(limit) for each row."""
    optimality: Array
    verdict: Array
    units: Units
    counts: Counts
    memory: Any
    """The method's own record."""


class Iteration(Protocol):
    """A method, as the engine's loop sees it."""

    def remember(self, problem: Problem, x: Array) -> Any:
        """The memory with which to start from `x`."""

    def advance(self, problem: Problem, settings: "Settings", tol: Array, state: State) -> State:
        """Give a verdict on the present point, or take one step from it."""

    def second_chance(self, problem: Problem, state: State) -> State:
        """After a verdict, a running state from which to try once more, or `state` itself."""


class Settings(NamedTuple):
    """The choices that are fixed at compile time."""

    iteration: Iteration
    differentiate: Differentiate
    max_steps: int
    history: bool
