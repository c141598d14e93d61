"""What every method carries from one step to the next."""

from typing import Generic, NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array

Memory = TypeVar("Memory")


class Stop:
    """Why an engine can go no further. It is for the supervisor to say what that means."""

    NONE = 0
    STUCK = 1
    NON_FINITE = 2
    LEAST_VIOLATION = 3
    """The violation is stationary, and is not zero."""
    LINEAR_CONFLICT = 4
    NO_STEP_BACK = 5
    NOISE = 6
    """The values have proved noisier than its secants allowed for."""


class Units(NamedTuple):
    """The problem's own units, which take the place of the user's in every test."""

    typical: Array
    """A typical size for each variable."""
    objective: Array
    """How much the objective varied over those sizes at the start."""
    secant_scale: Array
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


class Restart(NamedTuple):
    """How an attempt differs from the first."""

    displacement: Array
    """How far to move from the state's point, before anything else."""
    cautious: Array
    """Whether to take short steps, which follow the slope."""


class Counts(NamedTuple):
    steps: Array
    linearizations: Array
    evaluations: Array
    effort: Array
    """What `Problem.budget` limits: SQP's short steps, or the matrix-free method's products."""

    def plus(
        self,
        steps: Array | int = 0,
        linearizations: Array | int = 0,
        evaluations: Array | int = 0,
        effort: Array | int = 0,
    ) -> "Counts":
        more = steps, linearizations, evaluations, effort
        return Counts(*(own + new for own, new in zip(self, more, strict=True)))


class Estimate(NamedTuple):
    """What is kept of a model that gives values alone, so as to ask for fewer of them."""

    x: Array
    jacobian: Array
    """These two are of the last round. At first x is NaN."""
    hessian: Array
    measured_at: Array
    measured_with: Array
    """The point and the weights of that Hessian. The point is NaN once it has been updated."""
    measurements: Array
    """How often the Hessian has been measured."""
    noise: Array
    """The standard deviation of each value, or zero if it is no more than rounding."""
    noise_share: Array
    """The largest share of a function's variation that its noise comes to."""
    narrow: Array
    """Whether the last secants were too short for that, so that they prove nothing."""


class State(NamedTuple, Generic[Memory]):
    x: Array
    values: Array
    """The objective and the nonlinear rows at `x`."""
    side: Array
    """The active set, as in `Basis.side`."""
    multipliers: Array
    """d(objective)/d(limit) for each row."""
    optimality: Array
    stop: Array
    units: Units
    counts: Counts
    memory: Memory
    """The method's own record."""
    estimate: Estimate | None = None
