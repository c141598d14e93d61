"""The GFP secant Jacobian of Christensen and Clifton, (3-5) to (3-16).

Lee's (3-15) inverts the matrix of the auxiliary points themselves, which is singular at the origin
and ill-conditioned far from it. (3-8), on their offsets from the base point, is the same Jacobian.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._base import numbers
from jaxgp._base.arrays import choose, finite_or_zero, matvec, one_hot, outer, reciprocal
from jaxgp._base.tolerances import tolerances
from jaxgp._problem.flat import unravel

Flat = Callable[[Array], Array]


class Secants(NamedTuple):
    jacobian: Array
    curvature: Array
    """The second derivative of each output along each axis."""


def gfp_jacobian(fun: Callable[[Any], Any], x: Any, points: Any = None) -> Array:
    """The Jacobian of `fun` at `x` from its values alone, shaped like `jax.jacfwd`'s.

    `points` holds one auxiliary point per variable as its rows, and the result is the slope of the
    plane through them and `x` (3-8). Points that do not span the space raise `ValueError`, or give
    a result that is all NaN when traced. By default there are two points along each axis, at a
    distance that suits the variable. A pytree `x` is raveled, and gives the result one last axis.
    """
    flat_fun, flat_x, shape = flat_function(fun, x)
    if points is None:
        return default_secants(flat_fun, flat_x)[0].reshape(shape)

    size = len(flat_x)
    rows = jnp.asarray(numbers.read("points", points, flat_x.dtype))
    if rows.shape != (size, size):
        raise ValueError(
            f"points has shape {rows.shape}, but must be ({size}, {size}): one row each"
        )
    inverse, spans = _invert_offsets(flat_x, rows)
    if not numbers.is_traced(spans) and not spans:
        raise ValueError("points are collinear: their offsets from x must span the whole space")
    rises = jax.vmap(flat_fun)(rows) - flat_fun(flat_x)[None, :]
    return jnp.where(spans, matvec(rises.T, inverse), jnp.nan).reshape(shape)


def flat_function(fun: Callable[[Any], Any], x: Any) -> tuple[Flat, Array, tuple[int, ...]]:
    """`fun` from vectors to vectors, `x` as a vector, and the shape to give their Jacobian."""
    leaves, structure = numbers.read_tree("x", x)
    shapes, dtype = [leaf.shape for leaf in leaves], numbers.working_dtype(leaves)
    flat = numbers.join([leaf.reshape(-1).astype(dtype) for leaf in leaves])
    numbers.check_finite("x", flat)

    def shaped(point: Array) -> Array:
        return jnp.asarray(fun(unravel(structure, shapes, point)), dtype)

    inputs = shapes[0] if jax.tree_util.treedef_is_leaf(structure) else flat.shape
    shape = jax.eval_shape(shaped, flat).shape + inputs
    return lambda point: shaped(point).reshape(-1), jnp.asarray(flat), shape


def _invert_offsets(x: Array, points: Array) -> tuple[Array, Array]:
    """The inverse of Delta X (3-7), and whether it survives rounding the points."""
    offsets = (points - x[None, :]).T
    inverse = jnp.linalg.inv(offsets)
    magnitudes = jnp.where(offsets != 0, jnp.abs(points.T) + jnp.abs(x)[:, None], 0)
    sensitivity = jnp.trace(matvec(jnp.abs(inverse), magnitudes))
    return inverse, tolerances(x).rounding * sensitivity < 1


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


def step_share(x: Array) -> float:
    """The offset, as a share of a variable's size, that balances rounding against truncation."""
    return 2 * tolerances(x).eps ** (1 / 3)


def axis_offsets(x: Array, size: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Two offsets per variable within the bounds: opposite ones if there is room, else h and 2h.

    Both are zero for a variable that cannot move.
    """
    step = step_share(x) * size
    below, above = x - lower, upper - x
    central = jnp.minimum(below, above) > step
    sided = jnp.where(above >= below, jnp.minimum(step, above / 3), -jnp.minimum(step, below / 3))
    near = jnp.clip(x + jnp.where(central, step, sided), lower, upper) - x
    far = jnp.clip(x + jnp.where(central, -step, 2 * sided), lower, upper) - x
    usable = (near != 0) & (far != near)
    return jnp.where(usable, near, 0), jnp.where(usable, far, 0)


def shifted(x: Array, offsets: Array) -> Array:
    """One auxiliary point per row, each off `x` along its own axis."""
    return x[None, :] + jnp.diag(offsets)


def axis_secants(fun: Flat, x: Array, values: Array, near: Array, far: Array) -> Secants:
    """Two GFP Jacobians (3-8) on points along the axes, combined so that curvature cancels."""
    offsets = jnp.concatenate([near, far])
    rises = jax.vmap(fun)(jnp.concatenate([shifted(x, near), shifted(x, far)])) - values[None, :]
    slopes = rises.T * reciprocal(offsets)[None, :]
    by_near, by_far = jnp.split(slopes, 2, axis=1)
    half_curvature = (by_near - by_far) * reciprocal(near - far)[None, :]
    return Secants(by_near - half_curvature * near[None, :], 2 * half_curvature)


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
        slopes = axis_secants(fun, x, values, near, far).jacobian
        coarser = axis_secants(fun, x, values, *axis_offsets(x, 2 * size, lower, upper)).jacobian
        terms = jnp.abs(values) + matvec(jnp.abs(finite_or_zero(slopes)), magnitude)
        error = jnp.abs(coarser - slopes) + tol.rounding * outer(terms, 1 / jnp.abs(near))
        return slopes, jnp.where(jnp.isnan(error), jnp.inf, error)

    own = estimate(jnp.where(x != 0, magnitude, tol.eps ** (1 / 3)))
    unit = estimate(jnp.maximum(1, tol.eps**0.5 * magnitude))
    return choose(own[1] < unit[1], own, unit)
