"""Rosen's projection without a basis, and conjugate gradients along the face that it keeps to.

Bounds are a mask, so only the q x q matrix of the other active rows is factored.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import dot, gram, matvec, ratio, vecmat
from jaxgp._base.tolerances import tolerances


class Face(NamedTuple):
    free: Array
    normals: Array
    """Within the free variables. Those of slack rows are zero."""
    root: Array
    """R, where R'R is the inverse of their inner products. If some rows are dependent, that
    product would keep only four digits."""

    @classmethod
    def of(cls, normals: Array, free: Array, held: Array) -> "Face":
        normals = jnp.where(held[:, None] & free[None, :], normals, 0)
        return cls(free, normals, _inverse_root(gram(normals), 0.0))

    def multipliers(self, vector: Array) -> Array:
        """Of the normals, whose sum is then nearest to the vector; or to each row of a matrix."""
        return vecmat(vecmat(matvec(vector, self.normals.T), self.root.T), self.root)

    def project(self, vector: Array) -> Array:
        """P v = v - N'(N N')^-1 N v (Lee, eq. 2-9); or the same for each row of a matrix."""
        if len(self.normals):
            vector -= vecmat(self.multipliers(vector), self.normals)
        return jnp.where(jnp.broadcast_to(self.free, vector.shape), vector, 0)

    def reach(self, gaps: Array) -> Array:
        """The shortest step that changes the active rows by these amounts."""
        return vecmat(vecmat(matvec(self.root, gaps), self.root), self.normals)


def regularized_inverse(products: Array, shift: Array | float = 0.0) -> Array:
    """Of the inner products of some rows, which may be dependent, or zero."""
    return gram(_inverse_root(products, shift).T)


def _inverse_root(products: Array, shift: Array | float) -> Array:
    if len(products) <= 1:
        return jnp.sqrt(ratio(1.0, products + shift))
    own = jnp.diagonal(products)
    scale = jnp.sqrt(ratio(1.0, own + shift))
    added = tolerances(own).eps ** 0.8 + shift * scale**2
    unit = products * scale[:, None] * scale[None, :] + jnp.diag(added)
    root = jnp.linalg.cholesky(unit, symmetrize_input=False)
    return jax.scipy.linalg.solve_triangular(root, jnp.diag(scale), lower=True)


class Conjugation(NamedTuple):
    """Conjugate gradients on `gradient @ step + step @ H @ step / 2`, part of the way."""

    step: Array
    residual: Array
    """The projected gradient at that step."""
    direction: Array
    squared: Array
    """The residual's squared length."""
    curvature: Array
    """Along the last direction, per squared length. If it is not positive, that is still
    `direction`, and the step has not followed it."""
    decrease: Array
    gain: Array
    """The last turn's part of that decrease."""
    turns: Array


def conjugate_gradients(
    times: Callable[[Array], Array],
    face: Face,
    gradient: Array,
    goes_on: Callable[[Conjugation], Array],
) -> Conjugation:
    """Fletcher and Reeves's directions with exact steps, while the curvature is positive.

    The residual is projected at each turn, so rounding cannot carry it off the face (Gould, Hribar
    and Nocedal).
    """

    def turn(old: Conjugation) -> Conjugation:
        image = times(old.direction)
        curvature = dot(old.direction, image)
        length = ratio(old.squared, curvature)
        residual = face.project(old.residual + length * image)
        squared = dot(residual, residual)
        conjugate = squared / old.squared * old.direction - residual
        return Conjugation(
            step=old.step + length * old.direction,
            residual=residual,
            direction=jnp.where(curvature > 0, conjugate, old.direction),
            squared=squared,
            curvature=curvature / dot(old.direction, old.direction),
            decrease=old.decrease + length * old.squared / 2,
            gain=length * old.squared / 2,
            turns=old.turns + 1,
        )

    residual = face.project(face.project(gradient))
    zero, squared = jnp.zeros((), residual.dtype), dot(residual, residual)
    start = Conjugation(
        jnp.zeros_like(residual), residual, -residual, squared, zero + 1, zero, zero, jnp.int32(0)
    )
    return lax.while_loop(
        lambda now: (now.curvature > 0) & (now.squared > 0) & goes_on(now), turn, start
    )
