"""Search directions along the planes of a basis. All are written for minimization."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import dot, first, matvec, norm, outer, pick, ratio, reciprocal
from jaxgp._base.tolerances import tolerances
from jaxgp.basis import Basis, project

__all__ = [
    "Conjugate",
    "fletcher_reeves",
    "metric_after_add",
    "metric_after_drop",
    "metric_after_step",
    "newton",
]


class Conjugate(NamedTuple):
    """A direction and the squared length of the gradient that it was made from."""

    direction: Array
    squared: Array


@jax.jit
def fletcher_reeves(gradient: Array, previous: Conjugate, restart: Array) -> Conjugate:
    """p = -g + (g'g / g0'g0) p0, or -g on a `restart` and whenever that would not go downhill.

    Lee passes the raw gradient and projects the result. Passing the projected gradient, with a
    restart at each change of basis, keeps the directions conjugate on the current face.

    Examples:
        >>> previous = Conjugate(direction=jnp.array([-2.0, 0.0]), squared=jnp.array(4.0))
        >>> print(fletcher_reeves(jnp.array([0.0, 1.0]), previous, restart=False).direction)
        [-0.5 -1. ]
    """
    squared = dot(gradient, gradient)
    direction = ratio(squared, previous.squared) * previous.direction - gradient
    downhill = dot(direction, gradient) < 0
    return Conjugate(jnp.where(downhill & ~restart, direction, -gradient), squared)


def newton(basis: Basis, hessian_times: Callable[[Array], Array], gradient: Array) -> Array:
    """The Newton direction on the face of `basis`, with negative curvatures taken as positive.

    The free directions are made conjugate one after another, and each gets its own exact step.

    Examples:
        >>> from jaxgp.basis import Planes, empty_basis
        >>> basis = empty_basis(Planes(jnp.zeros((0, 2)), jnp.zeros(2), jnp.ones(2)))
        >>> print(newton(basis, lambda v: jnp.array([2.0, 4.0]) * v, gradient=jnp.ones(2)))
        [-0.5  -0.25]
    """
    rows, eps = jnp.arange(len(gradient), dtype=jnp.int32), tolerances(gradient).eps

    def eliminate(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        vectors, direction, row = state
        vector = pick(vectors, row)
        image = hessian_times(vector)
        curvature, slope = dot(vector, image), dot(vector, gradient)
        least = eps * (norm(vector) * norm(image) + jnp.abs(slope))
        pivot = jnp.where(jnp.abs(curvature) > least, curvature, least)
        inverse = reciprocal(pivot)
        later = basis.free & (rows > row)
        return (
            vectors - outer(jnp.where(later, inverse * matvec(vectors, image), 0), vector),
            direction - slope * jnp.abs(inverse) * vector,
            first(later),
        )

    start = (basis.matrix, jnp.zeros_like(gradient), first(basis.free))
    return lax.while_loop(lambda state: state[2] < len(rows), eliminate, start)[1]


@jax.jit
def metric_after_add(metric: Array, normal: Array) -> Array:
    """Goldfarb's metric H once the plane with this normal has entered the basis.

    Examples:
        >>> print(metric_after_add(jnp.eye(2), normal=jnp.array([1.0, 0.0])).diagonal())
        [0. 1.]
    """
    image = matvec(metric, normal)
    return metric - outer(image, image * ratio(1.0, dot(normal, image)))


@jax.jit
def metric_after_drop(metric: Array, basis: Basis, normal: Array) -> Array:
    """Goldfarb's metric once the plane with this normal has left, giving `basis`.

    Examples:
        >>> from jaxgp.basis import Planes, empty_basis
        >>> basis = empty_basis(Planes(jnp.zeros((0, 2)), jnp.zeros(2), jnp.ones(2)))
        >>> held = jnp.diag(jnp.array([0.0, 1.0]))
        >>> print(metric_after_drop(held, basis, normal=jnp.array([1.0, 0.0])).diagonal())
        [1. 1.]
    """
    freed = project(basis, normal)
    return metric + outer(freed, freed * ratio(1.0, dot(normal, freed)))


@jax.jit
def metric_after_step(metric: Array, step: Array, change: Array) -> Array:
    """Goldfarb's metric after a `step` on one face that altered the gradient by `change`.

    This is the Davidon-Fletcher-Powell update. It is skipped unless the curvature is positive.

    Examples:
        >>> step = jnp.array([1.0, 0.0])
        >>> print(metric_after_step(jnp.eye(2), step, change=4 * step).diagonal())
        [0.25 1.  ]
    """
    curvature = dot(step, change)
    grown = metric_after_add(metric, change) + outer(step, step * ratio(1.0, curvature))
    return jnp.where(curvature > 0, grown, metric)
