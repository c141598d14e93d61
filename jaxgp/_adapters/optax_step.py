"""One of Lee's steps, for a loop that the user owns."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import dot, largest, norm
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.phase_one import FeasiblePoint, regain_feasibility
from jaxgp.basis import Basis, Planes, empty_basis, project
from jaxgp.directions import Conjugate, fletcher_reeves
from jaxgp.line_search import entering_plane, secant_search


class Point(NamedTuple):
    x: Array
    value: Array
    gradient: Array
    proposed: Array
    """What earlier transformations in a chain made of the gradient."""
    eps: float
    """The spacing of the floats in which the parameters are kept."""


def take_step(
    planes: Planes, state: Any, point: Point, fun: Callable[[Array], Array]
) -> tuple[Array, tuple[Array, Conjugate, Array, Array]]:
    """The next point, and the fields of the next state."""
    x, slack = point.x, tolerances(point.x).rounding * norm(point.x)
    start = _nearest(planes, x, slack)
    inside = largest(start.point - x) <= 10 * slack + point.eps * norm(x)
    # Optimizers hand on a step downhill, and other transformations something like a gradient.
    uphill = jnp.where(dot(point.proposed, point.gradient) < 0, -point.proposed, point.proposed)
    altered = jnp.any(point.proposed != point.gradient)
    spacing = point.eps * planes._replace(normals=jnp.abs(planes.normals)).heights(jnp.abs(x))
    cone = _tight_cone(planes, start.point, slack + spacing / 2)
    basis, conjugate, restart = _choose_direction(cone, state, uphill, altered)
    direction = project(basis, conjugate.direction)

    def reach(step: Array) -> Array:
        lower, upper = planes.lower[: len(x)], planes.upper[: len(x)]
        return jnp.clip(start.point + step * direction, lower, upper)

    def along(step: Array) -> tuple[Array, Array]:
        value, gradient = jax.value_and_grad(fun)(reach(step))
        return value.astype(x.dtype), dot(project(basis, gradient), direction)

    # The direction lies in the cone, so only rounding could make a tight plane block it.
    grazed = jnp.where(planes.heights(direction) < 0, cone.lower, cone.upper) == 0
    limit = entering_plane(planes, basis.active | grazed, start.point, direction)
    longest = jnp.where(inside, jnp.minimum(limit.step, jnp.where(altered, 1, jnp.inf)), 0)
    slope = dot(project(basis, point.gradient), direction)
    step = secant_search(along, point.value, slope, state.step, longest).step
    new = jnp.where(step > 0, reach(step), start.point)
    streak = jnp.where(restart, 1, state.streak + 1)
    guess = jnp.where(step > 0, 2 * step, state.step)
    return jnp.where(start.feasible, new, jnp.nan), (basis.side, conjugate, streak, guess)


def _tight_cone(planes: Planes, x: Array, slack: Array) -> Planes:
    value = planes.heights(x)
    return planes._replace(
        lower=jnp.where(value <= planes.lower + 2 * slack, 0, jnp.full_like(value, -jnp.inf)),
        upper=jnp.where(value >= planes.upper - 2 * slack, 0, jnp.full_like(value, jnp.inf)),
    )


def _choose_direction(
    cone: Planes, state: Any, gradient: Array, restart: Array
) -> tuple[Basis, Conjugate, Array]:
    """Projecting onto the cone settles at once which planes to keep and which to drop."""
    basis = _nearest(cone, -gradient, tolerances(gradient).rounding * norm(gradient)).basis
    projected, origin = project(basis, gradient), jnp.zeros_like(gradient)
    spent = state.streak >= jnp.sum(basis.free, dtype=jnp.int32)
    restart |= jnp.any(basis.side != state.side) | spent
    proposed = fletcher_reeves(projected, state.conjugate, restart).direction
    restart |= jnp.isfinite(entering_plane(cone, basis.active, origin, proposed).step)
    return basis, fletcher_reeves(projected, state.conjugate, restart), restart


@jax.jit
def _nearest(planes: Planes, point: Array, slack: Array) -> FeasiblePoint:
    slack = jnp.full_like(planes.lower, slack)
    equality = planes.lower == planes.upper
    return regain_feasibility(planes, equality, empty_basis(planes), point, slack, 10 * slack)
