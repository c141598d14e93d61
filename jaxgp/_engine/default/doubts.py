"""Second-order doubts about a stationary point, and the direction in which to look."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import diagonal, dot, first, largest, matvec, outer, pick, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.default.view import View
from jaxgp._engine.shared.state import State


def has_plateau(state: State, view: View) -> Array:
    """First derivatives say nothing about a variable on which no force acts at all."""
    task, model = view.task, view.model
    reaction = vecmat(jnp.abs(state.multipliers[task.size :]), jnp.abs(model.jacobian))
    idle = (model.terms + reaction == 0) & ~task.equality[: task.size]
    return jnp.any(idle & ((diagonal(model.hessian) <= 0) | (state.counts.steps == 0)))


def downward_curve(view: View) -> Array:
    """A direction in which the Lagrangian does not curve up, or zero if there is none.

    It keeps to the active rows that have a price. Its candidates are made conjugate one after
    another, as in a Cholesky factorization, until one has no positive curvature left.
    """
    task, model, frame, basis, proof = view
    unpriced = basis.free | ((proof.prices == 0) & ~basis.by_row(task.equality))
    rows, noise = jnp.arange(task.size, dtype=jnp.int32), tolerances(model.x).rounding
    bend = jnp.abs(diagonal(model.hessian))

    def conjugate(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        vectors, row, _ = carry
        vector = pick(vectors, row)
        images = matvec(vectors, matvec(model.hessian, vector))
        curvature, later = pick(images, row), unpriced & (rows > row)
        curves_up = curvature > noise * dot(bend, vector**2)
        vectors -= outer(jnp.where(later, ratio(images, curvature), 0), vector)
        return (
            vectors,
            jnp.where(curves_up, first(later), task.size),
            jnp.where(curves_up, 0, vector),
        )

    start = basis.matrix * frame.scale[None, :], first(unpriced), jnp.zeros_like(model.x)
    return lax.while_loop(lambda carry: carry[1] < task.size, conjugate, start)[2]


def facing_inward(view: View, size: Array, direction: Array, length: float) -> Array:
    """The direction or its opposite, whichever the limits cut less, as a share of `size`."""
    shift = direction * ratio(length, largest(direction / size))
    change, rows = view.model.change(shift), view.model.rows

    def cut(moved: Array) -> Array:
        excess = jnp.abs(view.task.excess(moved)) * view.frame.per_length
        return jnp.sum(jnp.where(view.task.equality, 0, excess))

    return jnp.where(cut(rows - change) < cut(rows + change), -shift, shift)
