"""What the interior method remembers between steps."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import ratio, vecmat
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State

CREDIT = 6
"""For so many steps without a new least error, each step may still choose its own barrier."""


class Phase:
    """What the next step is for. All of them solve one and the same sparse system."""

    BEGIN = 0
    """Get strictly inside the bounds, and find the scales."""
    BARRIER = 1
    """Follow the central path, until it shows which rows hold the optimum."""
    CROSSOVER = 2
    """Take Newton steps on those rows alone, changing many of them at once if need be."""
    RESTORE = 3
    """Lower the squared violation, because the barrier steps could not."""
    AFFINE = 4
    """Take one step with no barrier and through any limits, to learn the size of the answer."""
    CENTRE = 5
    """Find the scales and the duals where that step has led."""


class Iterate(NamedTuple):
    """A point strictly inside every limit. It is kept while a mask is tried, to come back to."""

    slacks: Array
    """The variables, then a slack for each row, which the row is to meet in the end."""
    inverse_distances: Array
    """One over the distance to each lower limit, and to each upper; zero where there is none."""
    duals: Array
    """The positive multiplier of each of those limits."""
    multipliers: Array
    barrier: Array
    """The weight of the logarithmic barrier, as a share of `Scales.objective`."""

    @property
    def products(self) -> Array:
        return ratio(self.duals, self.inverse_distances)

    @property
    def sigma(self) -> Array:
        return self.duals[0] * self.inverse_distances[0] + self.duals[1] * self.inverse_distances[1]


def invert_distances(problem: Problem, slacks: Array) -> Array:
    """A limit whose distance cannot be squared counts as none."""
    distances = jnp.stack([slacks - problem.lower, problem.upper - slacks])
    return jnp.where(distances < jnp.finfo(slacks.dtype).max ** 0.4, ratio(1.0, distances), 0)


def as_side(problem: Problem, holds: Array) -> Array:
    """The mask in which these lower and upper limits hold, and every equality."""
    return jnp.where(holds[0] | problem.equality, jnp.int32(1), -holds[1].astype(jnp.int32))


class Scales(NamedTuple):
    size: Array
    """Of each variable and each row."""
    objective: Array
    """Of the objective."""
    compliance: Array
    """A size squared over the objective's: a change of a row per unit of its multiplier."""
    allowance: Array
    """How far each row may be from a limit and still count as on it."""
    least: Array
    """The size of each variable that is near zero: one, unless the rows were equilibrated."""

    def is_broken(self, gaps: Array) -> Array:
        """Whether any row is clearly off. The allowances may be from an earlier point."""
        return jnp.any(jnp.abs(gaps) > 10 * self.allowance)


class Filter(NamedTuple):
    """Pairs that no later point may be worse than in both (Fletcher and Leyffer)."""

    violations: Array
    values: Array
    """Less that of the present point."""
    ceiling: Array
    """On the violation alone."""

    def cleared(self) -> "Filter":
        return self._replace(violations=jnp.full_like(self.violations, jnp.inf))


class Crossover(NamedTuple):
    """How the attempts to end on a mask have gone."""

    due: Array
    """The barrier weight at which to make the next."""
    patience: Array
    """Spent by each step of the present attempt that does not halve its error."""
    error: Array
    proximity: Array
    """The share of the barrier's Sigma that keeps the next step of this attempt near."""
    failures: Array
    warm: Array
    """Whether this attempt is from a warm start, so that there is no inside to go back to."""
    inset: Array
    """Whether to stop just short of the bounds, since a slope on them was not finite."""


class InteriorMemory(NamedTuple):
    phase: Array
    iterate: Iterate
    scales: Scales
    filter: Filter
    crossover: Crossover
    correction: Array
    """What the last factorization had to add to the scaled Hessian, for the right inertia."""
    last_correction: Array
    """The last that was not zero. It is infinite until the problem shows that it is not convex."""
    step_length: Array
    """Of the last barrier step, that was taken."""
    regularization: Array
    """The primal and the dual one, as shares of the pivots."""
    least_error: Array
    credit: Array
    """How many more steps may choose their own barrier, without lowering that error."""
    crawl: Array
    """How many steps in a row have been cut very short, or have left the violation as it was."""
    troubles: Array
    """How many searches have failed."""
    target: Array
    """The violation at which restoring has done enough."""
    no_interior: Array
    """Whether the multipliers have been so large that the limits may leave no room."""
    convex: Array
    """Whether it is a quadratic program that has needed no correction and no restoring. Then
    Mehrotra's method runs, which needs no search."""
    strayed: Array
    """Whether a step has led far out. From then on, restoring goes on until the rows are met."""

    @property
    def on_path(self) -> Array:
        return (self.phase == Phase.BARRIER) | (self.phase == Phase.RESTORE)


class Course(NamedTuple):
    """What was decided at a point."""

    state: State[InteriorMemory]
    antigradient: Array
    error: Array
    """The scaled error of the rows and the gradient, on the path."""


def find_antigradient(state: State[InteriorMemory], model: Model) -> Array:
    """Minus the gradient of the Lagrangian, without the part of the bounds."""
    reaction = vecmat(state.multipliers[len(state.x) :], model.jacobian)
    return reaction - model.weights[0] * model.gradient
