"""Bounds that repel: those toward which the curvature grows like a power of 1 / distance.

Entropies, logarithms and fractional powers all do this at zero. A quadratic model steps right onto
such a bound, and then needs many steps to climb back from it.
"""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import diagonal, ratio
from jaxgp._engine.projection.memory import Memory
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem

WALL_SHARE = 0.99
"""The most of the way to a repelling bound that one step may go."""


def wall_offsets(problem: Problem, model: Model, memory: Memory) -> Array:
    """Each variable's repelling bound less its value, or zero if the last step showed none.

    A bound repels if the power that fits the last two points lies between 0.3 and 5.
    """
    bend, moved = diagonal(model.hessian), model.x - memory.previous
    lower, upper = problem.bounds
    offset = jnp.where((bend - memory.bend) * moved < 0, lower, upper) - model.x
    growth = jnp.abs((bend - memory.bend) * (2 * offset + moved))
    first_power = (bend + memory.bend) * jnp.abs(moved)
    repels = (growth > 0.3 * first_power) & (growth < 5 * first_power)
    return jnp.where((jnp.minimum(bend, memory.bend) > 0) & repels, offset, 0)


def wall_stiffness(model: Model, offset: Array, force: Array) -> Array:
    """What to add to each curvature to get its mean over the step that `force` would cause.

    With s the Newton step as a share of the distance to the wall, the factor is s/2 + sqrt(1 +
    s**2/4). It is right to first order for `x log x`, and it keeps the step short of the wall.
    """
    bend = diagonal(model.hessian)
    half = ratio(force * offset, 2 * bend * offset**2)
    return bend * (half + jnp.sqrt(1 + half**2) - 1)
