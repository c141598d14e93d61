"""The GFP secant Jacobian of Christensen and Clifton, (3-5) to (3-16).

Lee's (3-15) inverts the matrix of the auxiliary points themselves, which is singular at the origin
and ill-conditioned far from it. (3-8), on their offsets from the base point, is the same Jacobian.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, finite_or_zero, matvec, one_hot, outer, reciprocal
from jaxgp._base.either import each, namespace
from jaxgp._base.tolerances import tolerances

Flat = Callable[[Array], Array]


class Secants(NamedTuple):
    jacobian: Array
    curvature: Array
    """The second derivative of each output along each axis."""


@jax.jit
def replace_point(inverse: Array, index: Array, column: Array) -> Array:
    """The inverse of a matrix of auxiliary points after one column is replaced (3-16).

    It serves as well for a matrix of offsets. It is NaN if the new points are collinear.
    """
    image = matvec(inverse, column)
    pivot = image[index]
    replaced = one_hot(jnp.asarray(index), len(image))
    updated = inverse - outer(jnp.where(replaced, image - 1, image), inverse[index] / pivot)
    noise = tolerances(image).rounding * matvec(jnp.abs(inverse), jnp.abs(column))[index]
    return jnp.where(jnp.abs(pivot) > noise, updated, jnp.nan)


def axis_offsets(x: Array, size: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Two offsets per variable within the bounds: opposite ones if there is room, else h and 2h.

    Both are zero for a variable that cannot move.
    """
    xp, step = namespace(x), tolerances(x).secant * size
    below, above = x - lower, upper - x
    central = xp.minimum(below, above) > step
    sided = xp.where(above >= below, xp.minimum(step, above / 3), -xp.minimum(step, below / 3))
    near = xp.clip(x + xp.where(central, step, sided), lower, upper) - x
    far = xp.clip(x + xp.where(central, -step, 2 * sided), lower, upper) - x
    usable = (near != 0) & (far != near)
    return xp.where(usable, near, 0), xp.where(usable, far, 0)


def shifted(x: Array, offsets: Array) -> Array:
    """One auxiliary point per row, each off `x` along its own axis."""
    return x[None, :] + namespace(x).diag(offsets)


def axis_secants(fun: Flat, x: Array, values: Array, near: Array, far: Array) -> Secants:
    """Two GFP Jacobians (3-8) on points along the axes, combined so that curvature cancels."""
    xp = namespace(x)
    offsets = xp.concatenate([near, far])
    rises = each(fun, xp.concatenate([shifted(x, near), shifted(x, far)])) - values[None, :]
    derivatives = rises.T * reciprocal(offsets)[None, :]
    by_near, by_far = xp.split(derivatives, 2, axis=1)
    half_curvature = (by_near - by_far) * reciprocal(near - far)[None, :]
    return Secants(by_near - half_curvature * near[None, :], 2 * half_curvature)


def forward_secants(fun: Flat, x: Array, values: Array, near: Array) -> Secants:
    """One GFP Jacobian (3-8), from n more points. It shows no curvature."""
    derivatives = (each(fun, shifted(x, near)) - values[None, :]).T * reciprocal(near)[None, :]
    return Secants(derivatives, namespace(x).zeros_like(derivatives))


def default_secants(fun: Flat, x: Array) -> tuple[Array, Array]:
    """The Jacobian and a bound on its error, for a function of which nothing is known.

    A variable's scale may be its own size, or 1: it may be near zero by chance, or a large number
    with small features. Each entry takes whichever of the two gives the smaller error. No point
    crosses zero, which is where the domain of a model most often ends.
    """
    values, magnitude = fun(x), jnp.abs(x)
    lower, upper = jnp.where(x >= 0, 0, jnp.full_like(x, -jnp.inf)), jnp.where(x < 0, 0, jnp.inf)
    tol = tolerances(x)

    def estimate(size: Array) -> tuple[Array, Array]:
        near, far = axis_offsets(x, size, lower, upper)
        derivatives = axis_secants(fun, x, values, near, far).jacobian
        coarser = axis_secants(fun, x, values, *axis_offsets(x, 2 * size, lower, upper)).jacobian
        terms = jnp.abs(values) + matvec(jnp.abs(finite_or_zero(derivatives)), magnitude)
        error = jnp.abs(coarser - derivatives) + tol.rounding * outer(terms, 1 / jnp.abs(near))
        return derivatives, jnp.where(jnp.isnan(error), jnp.inf, error)

    own = estimate(jnp.where(x != 0, magnitude, tol.eps ** (1 / 3)))
    unit = estimate(jnp.maximum(1, tol.eps**0.5 * magnitude))
    return choose(own[1] < unit[1], own, unit)
