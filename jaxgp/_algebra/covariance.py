"""The uncertainty of a fit, on the face of its active constraints."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import diagonal, gram, matvec, outer, pick, ratio, vecmat
from jaxgp._base.tolerances import tolerances


def triangle(columns: Array, products: Array | None = None) -> Array:
    """R of the QR factors of a matrix, given its columns as rows, and perhaps their `gram`.

    Cholesky's method reads them only once, but squares their condition. That is harmless if unit
    columns span a fair volume, as no eigenvalue of their products is below its square over e.
    """
    if isinstance(columns, np.ndarray):
        return np.linalg.qr(np.pad(np.nan_to_num(columns.T), ((0, len(columns)), (0, 0))), "r")
    products = gram(columns) if products is None else products
    root = semidefinite_root(products)
    squared_volume = jnp.prod(ratio(diagonal(root) ** 2, diagonal(products)))
    harmless = squared_volume > tolerances(columns).eps ** 0.3
    return lax.cond(harmless, lambda: root, lambda: _gram_schmidt(columns))


def semidefinite_root(products: Array) -> Array:
    """Cholesky's R, with a row of zeros for each pivot that is lost in rounding."""
    floors = len(products) * tolerances(products).rounding * diagonal(products)

    def deflate(left: Array, index: Array) -> tuple[Array, Array]:
        row = pick(left, index)
        sound = pick(row, index) > pick(floors, index)
        row *= jnp.where(sound, lax.rsqrt(jnp.where(sound, pick(row, index), 1)), 0)
        return left - outer(row, row), row

    return lax.scan(deflate, products, jnp.arange(len(products), dtype=jnp.int32))[1]


def _gram_schmidt(columns: Array) -> Array:
    def deflate(carry: tuple[Array, Array, Array], index: Array) -> tuple[Any, Array]:
        left, shares, last = carry
        left -= outer(shares, last)  # that of the turn before, so that XLA can do it in place
        column = pick(left, index)
        products = matvec(left, column)
        inverse = ratio(1.0, pick(products, index))
        return (left, products * inverse, column), products * jnp.sqrt(inverse)

    start = columns, jnp.zeros_like(columns[:, 0]), jnp.zeros_like(columns[0])
    return lax.scan(deflate, start, jnp.arange(len(columns), dtype=jnp.int32))[1]


class Scatter(NamedTuple):
    """A fit's variance is `squares / (number - rank)`. With an infinite number, it is `squares`."""

    squares: Array
    number: Array


class Uncertainty(NamedTuple):
    covariance: Array
    """A parameter that can move without changing the fit has an infinite variance, and NaN
    covariances. So has every parameter that can move, if no residual is left over."""
    variance: Array
    spare: Array
    """The degrees of freedom."""


def of_residuals(
    jacobian: Array, normals: Array, free: Array, scatter: Scatter, resolution: Array
) -> Uncertainty:
    """s**2 Z (Z'J'J Z)^-1 Z', where Z spans the face and s**2 is the residual variance."""
    jacobian = jnp.where(free[None, :], jacobian, 0)
    scale, face = _scaled_face(jnp.linalg.norm(jacobian, axis=0), normals, free, resolution)
    on_face = _at_least_square(matvec(jacobian * scale[None, :], face))
    _, gains, axes = jnp.linalg.svd(on_face, full_matrices=False)
    return _inverse(gains, matvec(axes, face), scale, scatter, resolution)


def of_likelihood(hessian: Array, normals: Array, free: Array, resolution: Array) -> Uncertainty:
    """Z (Z'H Z)^-1 Z', where H is the observed information. `resolution` is that of its root."""
    hessian = jnp.where(free[:, None] & free[None, :], hessian, 0)
    scale, face = _scaled_face(jnp.sqrt(jnp.abs(diagonal(hessian))), normals, free, resolution**2)
    curvatures, axes = jnp.linalg.eigh(matvec(face, matvec(hessian * outer(scale, scale), face)))
    known = Scatter(jnp.ones_like(resolution), jnp.full_like(resolution, jnp.inf))
    gains = jnp.sqrt(jnp.maximum(curvatures, 0))
    return _inverse(gains, matvec(axes.T, face), scale, known, resolution)


def _scaled_face(
    lengths: Array, normals: Array, free: Array, resolution: Array
) -> tuple[Array, Array]:
    normals = jnp.where(free[None, :], normals, 0)
    scale = ratio(1.0, lengths, ratio(1.0, jnp.linalg.norm(normals, axis=0), 1.0))
    return scale, _face(normals * scale[None, :], free, resolution)


def _inverse(
    gains: Array, axes: Array, scale: Array, scatter: Scatter, resolution: Array
) -> Uncertainty:
    seen = gains > resolution
    spare = scatter.number - jnp.sum(seen).astype(gains.dtype)
    variance = jnp.where(jnp.isinf(spare), scatter.squares, ratio(scatter.squares, spare))
    roots = jnp.where(seen, 1 / gains, 0)[:, None] * axes * scale[None, :]
    loose = vecmat((~seen | (spare <= 0)).astype(gains.dtype), axes**2) > resolution
    unknown = jnp.where(jnp.eye(len(scale), dtype=bool), jnp.inf, jnp.nan)
    found = jnp.where(loose[:, None] | loose[None, :], unknown, variance * matvec(roots.T, roots))
    return Uncertainty(found, variance, spare)


def _at_least_square(matrix: Array) -> Array:
    return jnp.pad(matrix, ((0, max(matrix.shape[1] - len(matrix), 0)), (0, 0)))


def _face(normals: Array, free: Array, resolution: Array) -> Array:
    """The projector onto the directions that keep to the active rows and bounds."""
    projector = jnp.diag(free.astype(normals.dtype))
    if len(normals):
        units = normals * ratio(1.0, jnp.linalg.norm(normals, axis=1))[:, None]
        _, gains, axes = jnp.linalg.svd(units, full_matrices=False)
        across = jnp.where((gains > resolution)[:, None] & free[None, :], axes, 0)
        projector -= matvec(across.T, across)
    return projector
