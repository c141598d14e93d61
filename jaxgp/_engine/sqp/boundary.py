"""Bounds that repel: those toward which the curvature grows like a power of 1 / distance.

Entropies, logarithms and fractional powers all do this at zero. A quadratic model steps right onto
such a bound, and then needs many steps to climb back from it.
"""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import diagonal, ratio
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.sqp.memory import SqpMemory

FRACTION_TO_BOUNDARY = 0.99
"""The most of the way to a repelling bound that one step may go."""


def boundary_offsets(problem: Problem, model: Model, memory: SqpMemory) -> Array:
    """Each variable's repelling bound less its value, or zero if the last step showed none.

    A bound repels if the power that fits the last two points lies between 0.3 and 5.
    """
    curvature, moved = diagonal(model.hessian), model.x - memory.previous
    lower, upper = problem.bounds
    offset = jnp.where((curvature - memory.curvature) * moved < 0, lower, upper) - model.x
    growth = jnp.abs((curvature - memory.curvature) * (2 * offset + moved))
    first_power = (curvature + memory.curvature) * jnp.abs(moved)
    repels = (growth > 0.3 * first_power) & (growth < 5 * first_power)
    return jnp.where((jnp.minimum(curvature, memory.curvature) > 0) & repels, offset, 0)


def boundary_curvature(model: Model, offset: Array, antigradient: Array) -> Array:
    """What to add to each curvature to get its mean over the step that `antigradient` would cause.

    With s the Newton step as a share of the distance to the bound, the factor is s/2 + sqrt(1 +
    s**2/4). It is right to first order for `x log x`, and it keeps the step short of the bound.
    """
    curvature = diagonal(model.hessian)
    half = ratio(antigradient * offset, 2 * curvature * offset**2)
    return curvature * (half + jnp.sqrt(1 + half**2) - 1)
