"""What every method carries from one step to the next."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._status import Verdict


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


class Guess(NamedTuple):
    """Where to start: a point, an active set and multipliers."""

    x: Array
    side: Array
    multipliers: Array
    is_warm: Array


class Counts(NamedTuple):
    steps: Array
    linearizations: Array
    evaluations: Array

    def plus(self, steps: Any = 0, linearizations: Any = 0, evaluations: Any = 0) -> "Counts":
        return Counts(
            self.steps + steps, self.linearizations + linearizations, self.evaluations + evaluations
        )


class Incumbent(NamedTuple):
    """The lowest feasible point seen, or else the least infeasible."""

    x: Array
    values: Array
    violation: Array
    """Zero if it is within every allowance, and infinite if no point has been seen."""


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
    incumbent: Incumbent
    memory: Any
    """The method's own record."""

    @property
    def running(self) -> Array:
        return self.verdict == Verdict.RUNNING
