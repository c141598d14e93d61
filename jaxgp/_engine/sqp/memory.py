"""What SQP remembers between steps."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import matvec
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Restart, State


class Goal:
    """What the next step is for. All three share the projection, the subproblem and the search."""

    PROJECT = 0
    """Get onto the linear constraints, whatever that does to the functions."""
    OPTIMIZE = 1
    """Lower the objective."""
    RESTORE = 2
    """Lower the squared violation of the nonlinear rows, because optimizing could not."""


class Watchdog(NamedTuple):
    """Where a step that was taken on trust began, and what it promised."""

    x: Array
    values: Array
    multipliers: Array
    length: Array
    expected: Array
    leeway: Array
    """How many more steps it may take to keep that promise; zero if no step is on trust."""


class SqpMemory(NamedTuple):
    goal: Array
    radius: Array
    """The move limit, as a share of each variable's size."""
    penalty: Array
    """The merit function's weight on each nonlinear row's violation."""
    squares: Array
    """The weights on the violations while restoring."""
    target: Array
    """The weighted sum of squared violations at which restoring has done enough."""
    previous: Array
    """The point before this one."""
    curvature: Array
    """The diagonal of the Hessian at that point."""
    inset: Array
    """Whether to keep just off the bounds, because something was not finite."""
    cliff: Array
    """Whether anything was not finite in the steps since the last one that helped."""
    patience: Array
    """Spent by steps that do not help, and refilled by one that does."""
    polished: Array
    """How much of that was spent on the certificate's Newton steps."""
    nudge: Array
    """How far the next projection should shift each variable."""
    watchdog: Watchdog
    damping: Array
    """The share of its own diagonal that is added to the Hessian, as by Marquardt."""
    thorough: Array
    """Whether to ask for the true curvature, and not Gauss and Newton's or an estimate."""
    balked: Any
    """With secants, whether the last step had to be cut so short that noise may be to blame."""
    cautious: Array
    """Whether the solve has been begun again from `x0`, with damping."""


FIRST_RADIUS = 0.5
"""A first step may change each variable by half its size. The limit triples as it proves safe."""
KEPT_PROMISE = 0.25
"""The share of its predicted decrease after which a step may be longer."""
PATIENCE = 40
"""Near a bound, a variable may take this many steps to settle without the objective showing it."""
_CAUTIOUS_RADIUS, _CAUTIOUS_DAMPING = 0.1, 10.0
"""Bold steps can land on a plateau, or merge two terms of a model. These follow the slope."""


def fresh_memory(problem: Problem, state: State, restart: Restart) -> SqpMemory:
    x = state.x
    rows = matvec(problem.matrix, x)
    linear = slice(problem.size, problem.linear_count)
    excess = rows - jnp.clip(rows, problem.lower[linear], problem.upper[linear])
    outside = jnp.abs(excess) > tolerances(x).noise * matvec(jnp.abs(problem.matrix), jnp.abs(x))
    per_row, zero = jnp.zeros_like(problem.lower[problem.linear_count :]), jnp.zeros((), x.dtype)
    return SqpMemory(
        goal=jnp.where(
            jnp.any(outside) | jnp.any(restart.displacement != 0),
            jnp.int32(Goal.PROJECT),
            Goal.OPTIMIZE,
        ),
        radius=jnp.where(restart.cautious, _CAUTIOUS_RADIUS, zero + FIRST_RADIUS),
        penalty=per_row,
        squares=per_row,
        target=zero,
        previous=x,
        curvature=jnp.zeros_like(x),
        inset=jnp.array(False),
        cliff=jnp.array(False),
        patience=jnp.int32(PATIENCE),
        polished=jnp.int32(0),
        nudge=restart.displacement,
        watchdog=Watchdog(x, state.values, state.multipliers, zero, zero, jnp.int32(0)),
        damping=jnp.where(restart.cautious, _CAUTIOUS_DAMPING, zero),
        thorough=jnp.array(False),
        balked=None,
        cautious=restart.cautious,
    )
