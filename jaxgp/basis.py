"""The constraint basis: Rosen's projection, updated one plane at a time.

Equation numbers are those of Lee (1973), and everything is written for minimization. For the q
normals N in the basis, Lee stores (N'N)^-1. Here the same recursion runs on one n x n matrix whose
shape does not depend on q: q of its rows are (N'N)^-1 N', and the others are orthonormal directions
Z along the planes, so that the projector (2-7) is Z'Z. One product with it gives both the
multipliers and the projected gradient.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import (
    dot,
    first,
    identity,
    join,
    matvec,
    norm,
    one_hot,
    outer,
    pick,
    ratio,
    vecmat,
)
from jaxgp._base.tolerances import tolerances

__all__ = [
    "Basis",
    "Leaving",
    "Planes",
    "add_plane",
    "bound_basis",
    "build_basis",
    "drop_plane",
    "empty_basis",
    "leaving_plane",
    "multipliers",
    "project",
]


class Planes(NamedTuple):
    """The region `lower <= [x, normals @ x] <= upper`: n bounds, then m general planes.

    Each of the m normals has length one (2-3), or zero.

    Examples:
        >>> planes = Planes(jnp.array([[0.6, 0.8]]), jnp.zeros(3), jnp.ones(3))
        >>> print(planes.heights(jnp.array([1.0, 0.0])))
        [1.  0.  0.6]
    """

    normals: Array
    lower: Array
    upper: Array

    def heights(self, x: Array) -> Array:
        """What the limits apply to, for all n + m planes."""
        return join(x, matvec(self.normals, x))

    def normal(self, plane: Array) -> Array:
        count, size = self.normals.shape
        axis = one_hot(plane, size).astype(self.normals.dtype)
        if count == 0:
            return axis
        return jnp.where(plane < size, axis, pick(self.normals, jnp.maximum(plane - size, 0)))


class Basis(NamedTuple):
    """Linearly independent planes that hold the point. There is room for n, the most possible."""

    side: Array
    """Per plane: +1 if held at its lower limit, -1 at its upper limit, 0 if not in the basis."""
    owner: Array
    """Per row of `matrix`: the plane that it belongs to, or -1 for a free direction."""
    matrix: Array

    @property
    def active(self) -> Array:
        """The active-set mask."""
        return self.side != 0

    @property
    def free(self) -> Array:
        return self.owner < 0

    @property
    def projector(self) -> Array:
        """P = I - N (N'N)^-1 N' (2-7). `project` applies it without forming it."""
        return matvec(self.matrix.T, jnp.where(self.free[:, None], self.matrix, 0))

    def by_row(self, per_plane: Array) -> Array:
        """For each row of `matrix`, its plane's entry; zero for a free direction."""
        picked = per_plane.at[self.owner].get(mode="clip", wrap_negative_indices=False)
        return jnp.where(self.free, jnp.zeros_like(picked), picked)

    def by_plane(self, per_row: Array) -> Array:
        """For each plane, its row's entry; zero outside the basis."""
        owns = self.owner[None, :] == jnp.arange(len(self.side), dtype=jnp.int32)[:, None]
        return jnp.sum(jnp.where(owns, per_row[None, :], 0), axis=1)


class Leaving(NamedTuple):
    """The plane that most deserves to leave the basis, and whether it is time."""

    plane: Array
    due: Array


def empty_basis(planes: Planes) -> Basis:
    """The basis of an interior point.

    Examples:
        >>> square = Planes(jnp.zeros((0, 2)), jnp.zeros(2), jnp.ones(2))
        >>> print(empty_basis(square).active)
        [False False]
    """
    size = planes.normals.shape[1]
    side, owner = jnp.zeros(len(planes.lower), jnp.int32), jnp.full(size, -1, jnp.int32)
    return Basis(side, owner, identity(size, planes.normals.dtype))


def bound_basis(planes: Planes, side: Array) -> Basis:
    """The basis of the bounds with a nonzero `side`. They are orthonormal, so it takes no work.

    Examples:
        >>> square = Planes(jnp.zeros((0, 2)), jnp.zeros(2), jnp.ones(2))
        >>> print(bound_basis(square, jnp.array([1, 0])).active)
        [ True False]
    """
    size = planes.normals.shape[1]
    order = jnp.arange(len(side), dtype=jnp.int32)
    owner = jnp.where(side[:size] != 0, order[:size], -1)
    return empty_basis(planes)._replace(side=jnp.where(order < size, side, 0), owner=owner)


@jax.jit
def project(basis: Basis, vector: Array) -> Array:
    """The part of `vector` that lies along every plane of the basis (2-7).

    Examples:
        >>> planes = Planes(jnp.array([[0.6, 0.8]]), jnp.zeros(3), jnp.ones(3))
        >>> basis = build_basis(planes, jnp.array([0, 0, 1]))
        >>> print(project(basis, jnp.array([1.0, 0.0])).round(2))
        [ 0.64 -0.48]
    """
    return vecmat(jnp.where(basis.free, matvec(basis.matrix, vector), 0), basis.matrix)


@jax.jit
def multipliers(basis: Basis, gradient: Array) -> Array:
    """Per plane, the weights with which the normals come closest to `gradient` (2-22).

    Examples:
        >>> planes = Planes(jnp.array([[0.6, 0.8]]), jnp.zeros(3), jnp.ones(3))
        >>> basis = build_basis(planes, jnp.array([0, 0, 1]))
        >>> print(multipliers(basis, jnp.array([3.0, 4.0])).round(2))
        [0. 0. 5.]
    """
    return basis.by_plane(matvec(basis.matrix, gradient))


@jax.jit
def add_plane(basis: Basis, planes: Planes, plane: Array, side: Array) -> Basis:
    """The basis with one more plane (2-20), or as it was if that plane depends on the others.

    Examples:
        >>> planes = Planes(jnp.array([[0.6, 0.8]]), jnp.zeros(3), jnp.ones(3))
        >>> print(add_plane(empty_basis(planes), planes, plane=2, side=-1).side)
        [ 0  0 -1]
    """
    return _add_image(basis, matvec(basis.matrix, planes.normal(plane)), plane, side)


@jax.jit
def _add_image(basis: Basis, image: Array, plane: Array, side: Array) -> Basis:
    """`add_plane`, given the image y = matrix @ n of the plane's normal. Zeros add nothing.

    With u = P n / n'P n, each dual row j loses y_j u and the new one is u. A Householder
    reflection turns one free direction into P n, and that direction gives up its row.
    """
    along = jnp.where(basis.free, image, 0)
    length, peak = norm(along), jnp.max(jnp.abs(along))
    independent = length > tolerances(image).dependence
    row = first(jnp.abs(along) == peak)
    taken = one_hot(row, len(image)) & independent
    inverse = jnp.where(independent, ratio(1.0, length), 0)
    unit = vecmat(along, basis.matrix) * inverse
    mirror = unit + jnp.sign(pick(along, row)) * pick(basis.matrix, row)
    reflect = jnp.where(taken, 0, along) * jnp.where(independent, 1 / (length + peak), 0)
    recurse = jnp.where(taken, -1, image - along) * inverse
    kept = jnp.where(taken, 0, jnp.ones_like(image))[:, None] * basis.matrix
    return Basis(
        side=jnp.where(one_hot(plane, len(basis.side)) & independent, side, basis.side),
        owner=jnp.where(taken, plane, basis.owner),
        matrix=kept - outer(reflect, mirror) - outer(recurse, unit),
    )


@jax.jit
def drop_plane(basis: Basis, plane: Array) -> Basis:
    """The basis without one plane (2-19), or as it was if that plane is not in it.

    The plane's dual row becomes a free direction, and the other dual rows lose their part along it.

    Examples:
        >>> square = Planes(jnp.zeros((0, 2)), jnp.zeros(2), jnp.ones(2))
        >>> print(drop_plane(bound_basis(square, jnp.array([1, 1])), plane=0).active)
        [False  True]
    """
    released = basis.owner == plane
    dual = pick(basis.matrix, first(released))
    unit = dual * jnp.where(jnp.any(released), ratio(1.0, norm(dual)), 0)
    overlap = jnp.where(released, -1, jnp.where(basis.free, 0, matvec(basis.matrix, unit)))
    kept = jnp.where(released, 0, jnp.ones_like(unit))[:, None] * basis.matrix
    return Basis(
        side=jnp.where(one_hot(plane, len(basis.side)), 0, basis.side),
        owner=jnp.where(released, -1, basis.owner),
        matrix=kept - outer(overlap, unit),
    )


@jax.jit
def build_basis(planes: Planes, side: Array) -> Basis:
    """The basis of the planes with a nonzero `side`, less those that depend on earlier ones.

    Examples:
        >>> planes = Planes(jnp.array([[0.6, 0.8]]), jnp.zeros(3), jnp.ones(3))
        >>> print(build_basis(planes, jnp.array([1, 1, 1])).active)  # the third depends on two
        [ True  True False]
    """
    size = planes.normals.shape[1]
    order = jnp.arange(len(side), dtype=jnp.int32)
    bounds = bound_basis(planes, side)
    if len(side) == size:
        return bounds

    def add_next(state: tuple[Basis, Array]) -> tuple[Basis, Array]:
        basis, plane = state
        following = first((side != 0) & (order > plane))
        return add_plane(basis, planes, plane, pick(side, plane)), following

    start = (bounds, first((side != 0) & (order >= size)))
    return lax.while_loop(lambda state: state[1] < len(side), add_next, start)[0]


@jax.jit
def leaving_plane(basis: Basis, coordinates: Array, equality: Array) -> Leaving:
    """Rosen's drop test (2-21), given `coordinates = basis.matrix @ gradient`.

    A plane's gain, r / sqrt(b), is the length that its release adds to the projected gradient.
    The inequality with the largest gain is due if that is at least twice the present length.

    Examples:
        >>> square = Planes(jnp.zeros((0, 2)), jnp.zeros(2), jnp.ones(2))
        >>> corner, gradient = bound_basis(square, jnp.array([1, 1])), jnp.array([1.0, -2.0])
        >>> print(*leaving_plane(corner, corner.matrix @ gradient, equality=jnp.zeros(2, bool)))
        1 True
    """
    pull = -basis.by_row(jnp.where(equality, 0, basis.side)).astype(coordinates.dtype) * coordinates

    def weigh() -> Leaving:
        squared_gain = jnp.where(pull > 0, pull**2 / jnp.sum(basis.matrix**2, axis=1), 0)
        best, along = jnp.max(squared_gain), jnp.where(basis.free, coordinates, 0)
        plane = pick(basis.owner, first(squared_gain == best))
        return Leaving(plane, due=(best > 0) & (4 * dot(along, along) <= best))

    return lax.cond(jnp.any(pull > 0), weigh, lambda: Leaving(jnp.int32(0), jnp.array(False)))
