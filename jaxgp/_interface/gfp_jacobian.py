"""`jaxgp.gfp_jacobian`: the secant Jacobian of any function of a pytree."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._base import numbers
from jaxgp._base.arrays import matvec
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives.gfp import Flat, default_secants
from jaxgp._problem.layout import Tree


def gfp_jacobian(fun: Callable[[Any], Any], x: Any, points: Any = None) -> Array:
    """The Jacobian of `fun` at `x` from its values alone, shaped like `jax.jacfwd`'s.

    `points` holds one auxiliary point per variable as its rows, and the result is the slope of the
    plane through them and `x` (3-8). Points that do not span the space raise `ValueError`, or give
    a result that is all NaN when traced. By default there are two points along each axis, at a
    distance that suits the variable. A pytree `x` is raveled, and gives the result one last axis.

    Examples:
        >>> x = jnp.array([1.0, 2.0])
        >>> print(jaxgp.gfp_jacobian(lambda x: x @ x, x).round(2))
        [2. 4.]
        >>> print(jaxgp.gfp_jacobian(lambda x: x @ x, x, points=x + jnp.eye(2)).round(2))
        [3. 5.]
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
    leaves, structure = numbers.read_tree("x", x, or_complex=False)
    shapes, dtype = [leaf.shape for leaf in leaves], numbers.working_dtype(leaves)
    flat = numbers.join([leaf.reshape(-1).astype(dtype) for leaf in leaves])
    numbers.check_finite("x", flat)

    def shaped(point: Array) -> Array:
        return jnp.asarray(fun(Tree.of(leaves)._replace(structure=structure).unravel(point)), dtype)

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
