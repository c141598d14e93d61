"""The uncertainty of a fit, on the face of its active constraints."""

from typing import Any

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
    root = _cholesky(products)
    squared_volume = jnp.prod(ratio(diagonal(root) ** 2, diagonal(products)))
    harmless = squared_volume > tolerances(columns).eps ** 0.3
    return lax.cond(harmless, lambda: root, lambda: _gram_schmidt(columns))


def _cholesky(products: Array) -> Array:
    def deflate(left: Array, index: Array) -> tuple[Array, Array]:
        row = pick(left, index)
        row *= jnp.sqrt(ratio(1.0, pick(row, index)))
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


def covariance(
    jacobian: Array, normals: Array, free: Array, residuals: Array, resolution: Array
) -> Array:
    """s**2 Z (Z'J'J Z)^-1 Z', where Z spans the face and s**2 is the residual variance.

    A parameter that can move without changing the residuals has an infinite variance, and NaN
    covariances. So has every parameter that can move, if no residual is left over to show s.
    """
    jacobian, normals = (jnp.where(free[None, :], matrix, 0) for matrix in (jacobian, normals))
    lengths = [jnp.linalg.norm(matrix, axis=0) for matrix in (jacobian, normals)]
    scale = ratio(1.0, lengths[0], ratio(1.0, lengths[1], 1.0))
    face = _face(normals * scale[None, :], free, resolution)
    _, gains, axes = jnp.linalg.svd(
        _at_least_square(matvec(jacobian * scale[None, :], face)), False
    )
    seen, axes = gains > resolution, matvec(axes, face)
    spare = (len(residuals) - jnp.sum(seen)).astype(gains.dtype)
    roots = jnp.where(seen, 1 / gains, 0)[:, None] * axes * scale[None, :]
    found = ratio(residuals @ residuals, spare) * matvec(roots.T, roots)
    loose = vecmat((~seen | (spare <= 0)).astype(gains.dtype), axes**2) > resolution
    unknown = jnp.where(jnp.eye(len(free), dtype=bool), jnp.inf, jnp.nan)
    return jnp.where(loose[:, None] | loose[None, :], unknown, found)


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
