"""The constraint basis: Rosen's projection, updated one plane at a time.

Equation numbers are those of Lee (1973). Lee stores the inverse of N'N for the q normals N in
the basis. Here the same recursion is carried on two products of it, the projector and the dual
basis, whose shapes do not depend on q. Everything is written for minimization.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._arrays import dot, first, matvec, norm, one_hot, outer, pick, ratio
from jaxgp._tolerances import tolerances

__all__ = [
    "Basis",
    "Leaving",
    "Planes",
    "add_plane",
    "build_basis",
    "drop_plane",
    "empty_basis",
    "leaving_plane",
    "multipliers",
    "project",
]


class Planes(NamedTuple):
    """The region `lower <= normals @ x <= upper`. Each normal has length one, or zero (2-3)."""

    normals: Array
    lower: Array
    upper: Array


class Basis(NamedTuple):
    """Linearly independent planes that hold the point, with room for every plane."""

    side: Array
    """Per plane: +1 if held at its lower limit, -1 at its upper limit, 0 if not in the basis."""
    projector: Array
    """P = I - N (N'N)^-1 N' (2-7)."""
    dual: Array
    """(N'N)^-1 N', one row per plane; zero for planes outside the basis."""

    @property
    def active(self) -> Array:
        """The active-set mask."""
        return self.side != 0


class Leaving(NamedTuple):
    """The plane that most deserves to leave the basis, and whether it is time."""

    plane: Array
    due: Array


def empty_basis(planes: Planes) -> Basis:
    """The basis of an interior point."""
    count, size = planes.normals.shape
    return Basis(
        side=jnp.zeros(count, jnp.int32),
        projector=jnp.eye(size, dtype=planes.normals.dtype),
        dual=jnp.zeros_like(planes.normals),
    )


@jax.jit
def project(basis: Basis, vector: Array) -> Array:
    """The part of `vector` that lies along every plane of the basis (2-7)."""
    return matvec(basis.projector, vector)


@jax.jit
def multipliers(basis: Basis, gradient: Array) -> Array:
    """The weights with which the normals of the basis come closest to `gradient` (2-22)."""
    return matvec(basis.dual, gradient)


@jax.jit
def add_plane(basis: Basis, planes: Planes, plane: Array, side: Array) -> Basis:
    """The basis with one more plane (2-20), or as it was if that plane depends on the others."""
    normal = pick(planes.normals, plane)
    # The second projection removes what cancellation left in the first.
    fresh = project(basis, project(basis, normal))
    squared = dot(fresh, fresh)
    independent = squared > tolerances(normal).dependence ** 2
    new_dual = fresh * jnp.where(independent, ratio(1.0, squared), 0)
    slot = one_hot(plane, len(basis.side))
    return Basis(
        side=jnp.where(slot & independent, side, basis.side),
        projector=basis.projector - outer(fresh, new_dual),
        dual=basis.dual - outer(jnp.where(slot, -1, multipliers(basis, normal)), new_dual),
    )


@jax.jit
def drop_plane(basis: Basis, plane: Array) -> Basis:
    """The basis without one plane (2-19), or as it was if that plane is not in it."""
    freed = pick(basis.dual, plane)
    scaled = freed * ratio(1.0, dot(freed, freed))
    slot = one_hot(plane, len(basis.side))
    dual = basis.dual - outer(multipliers(basis, freed), scaled)
    return Basis(
        side=jnp.where(slot, 0, basis.side),
        projector=basis.projector + outer(freed, scaled),
        dual=jnp.where(slot[:, None], 0, dual),
    )


@jax.jit
def build_basis(planes: Planes, side: Array, start: Basis | None = None) -> Basis:
    """`start`, or the empty basis, plus each plane with a nonzero `side`, in order (step 5)."""
    basis = empty_basis(planes) if start is None else start
    order = jnp.arange(len(side), dtype=jnp.int32)
    wanted = (side != 0) & ~basis.active

    def add_next(state: tuple[Basis, Array]) -> tuple[Basis, Array]:
        basis, plane = state
        return add_plane(basis, planes, plane, pick(side, plane)), first(wanted & (order > plane))

    return lax.while_loop(lambda state: state[1] < len(side), add_next, (basis, first(wanted)))[0]


@jax.jit
def leaving_plane(basis: Basis, estimates: Array, projected: Array, droppable: Array) -> Leaving:
    """Rosen's drop test (2-21), from the multiplier estimates and the projected gradient.

    A plane's gain, r / sqrt(b), is the length that its release adds to the projected gradient.
    The `droppable` plane with the largest gain is due if that is twice the present length.
    """
    pull = jnp.where(droppable, -basis.side.astype(estimates.dtype) * estimates, 0)
    gain = ratio(pull, jnp.sqrt(jnp.sum(basis.dual**2, axis=1)))
    best = jnp.max(gain)
    return Leaving(plane=first(gain == best), due=(best > 0) & (norm(projected) <= best / 2))
