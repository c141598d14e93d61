"""Bounds that repel: those toward which the curvature grows like a power of 1 / distance.

Entropies, logarithms and fractional powers all do this at zero. A quadratic model steps right onto
such a bound, and then needs many steps to climb back from it.
"""

import jax.numpy as jnp
from jax import Array

from jaxgp._arrays import diagonal, identity, ratio
from jaxgp._engine.memory import Memory, K
from jaxgp._engine.model import Model
from jaxgp._problem.flat import Problem


def wall_offsets(problem: Problem, model: Model, memory: Memory) -> Array:
    """Each variable's repelling bound less its value, or zero if the last step showed none."""
    bend, moved = diagonal(model.hessian), model.x - memory.previous
    lower, upper = problem.bounds
    offset = jnp.where((bend - memory.bend) * moved < 0, lower, upper) - model.x
    growth = jnp.abs((bend - memory.bend) * (2 * offset + moved))
    power = ratio(growth, (bend + memory.bend) * jnp.abs(moved))
    return jnp.where((jnp.minimum(bend, memory.bend) > 0) & (power > K("P0",0.3)) & (power < K("P1",5)), offset, 0)


def stiffen(model: Model, offset: Array, force: Array) -> Model:
    """The model with the mean curvature over the step that `force` would cause, near each wall.

    With s the Newton step as a share of the distance to the wall, the factor is s/2 + sqrt(1 +
    s**2/4). It is right to first order for `x log x`, and it keeps the step short of the wall.
    """
    bend = diagonal(model.hessian)
    half = ratio(force * offset, 2 * bend * offset**2)
    extra = K("ST",1) * bend * (half + jnp.sqrt(1 + half**2) - 1)
    return model._replace(hessian=model.hessian + identity(len(bend), bend.dtype) * extra[None, :])
