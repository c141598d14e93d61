"""What the curvature says of a point that has passed the first-order certificate."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import diagonal, dot, first, matvec, outer, pick, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.frame import Frame
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.stationarity import Certificate
from jaxgp.basis import Basis

_FLAT = 100
"""Curvature within this many times its noise may belong to a saddle, or to two merged terms."""


class Doubts(NamedTuple):
    flat: Array
    """A direction in which the Lagrangian does not clearly curve up, or zero if there is none."""
    newton: Array
    """The step to the model's minimum along the others. In a narrow valley it can be long, even
    where the gradient passes for noise."""


def has_plateau(problem: Problem, model: Model, multipliers: Array, at_start: Array) -> Array:
    """First derivatives say nothing about a variable on which no force acts at all."""
    reaction = vecmat(jnp.abs(multipliers[problem.size :]), jnp.abs(model.jacobian))
    idle = (model.terms + reaction == 0) & ~problem.equality[: problem.size]
    return jnp.any(idle & ((diagonal(model.hessian) <= 0) | at_start))


def second_look(
    task: Problem, model: Model, frame: Frame, basis: Basis, proof: Certificate, blur: Array | float
) -> Doubts:
    """Make conjugate, one after another, the directions that keep to every row with a price.

    `blur` is the relative error of the Hessian, beyond rounding.
    """
    unpriced = basis.free | ((proof.prices == 0) & ~basis.by_row(task.equality))
    rows, limits = jnp.arange(task.size, dtype=jnp.int32), tolerances(model.x)
    bend = jnp.abs(diagonal(model.hessian))

    def conjugate(carry: tuple[Array, Array, Doubts]) -> tuple[Array, Array, Doubts]:
        vectors, row, (flat, newton) = carry
        vector = pick(vectors, row)
        images = matvec(vectors, matvec(model.hessian, vector))
        curvature, scale = pick(images, row), dot(bend, vector**2)
        inverse = jnp.where(jnp.abs(curvature) > limits.rounding * scale, 1 / curvature, 0)
        later = unpriced & (rows > row)
        vectors -= outer(jnp.where(later, images * inverse, 0), vector)
        length = jnp.where(pick(basis.free, row), dot(vector, model.gradient) * jnp.abs(inverse), 0)
        # Clearly negative curvature comes before any that is merely too small to tell.
        doubtful = (curvature <= (_FLAT * limits.noise + blur) * scale) & ~jnp.any(flat != 0)
        flat = jnp.where(doubtful | (curvature < -limits.optimality * scale), vector, flat)
        return vectors, first(later), Doubts(flat, newton - length * vector)

    zeros = jnp.zeros_like(model.x)
    start = basis.matrix * frame.scale[None, :], first(unpriced), Doubts(zeros, zeros)
    return lax.while_loop(lambda carry: carry[1] < task.size, conjugate, start)[2]
