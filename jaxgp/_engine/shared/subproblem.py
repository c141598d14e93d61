"""Lee's algorithm for linear constraints (steps 6 to 14), applied to a quadratic model."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import dot, matvec, vecmat
from jaxgp.basis import Basis, Planes, add_plane, drop_plane, leaving_plane
from jaxgp.directions import Conjugate, fletcher_reeves, newton
from jaxgp.line_search import entering_plane, parabola_step

_DONE, _DROP, _ADD, _MOVE = range(4)
"""What comes next. All but the last end the walk over a face."""


class Descent(NamedTuple):
    point: Array
    gradient: Array
    basis: Basis
    coordinates: Array
    """`basis.matrix @ gradient`: the multipliers, and the gradient along each free direction."""
    turns: Array
    done: Array


class _Walk(NamedTuple):
    """Over one face. It leaves the basis out, which XLA would copy at every turn."""

    point: Array
    gradient: Array
    coordinates: Array
    conjugate: Conjugate
    """In the coordinates of the free directions."""
    streak: Array
    """Steps taken since the last restart."""
    peak: Array
    """The squared length of the longest projected gradient on this face."""
    turns: Array
    action: Array
    plane: Array
    side: Array
    """These two say what to add or drop."""

    @classmethod
    def begin(cls, descent: Descent) -> "_Walk":
        zeros, zero = jnp.zeros_like(descent.point), jnp.zeros((), descent.point.dtype)
        return cls(
            point=descent.point,
            gradient=descent.gradient,
            coordinates=zeros,
            conjugate=Conjugate(zeros, zero),
            streak=jnp.int32(0),
            peak=zero,
            turns=descent.turns,
            action=jnp.int32(_MOVE),
            plane=jnp.int32(0),
            side=jnp.int32(0),
        )


def minimize_quadratic(
    planes: Planes,
    equality: Array,
    basis: Basis,
    point: Array,
    gradient: Array,
    hessian_times: Callable[[Array], Array],
    resolution: Array,
    reduction: Array,
) -> Descent:
    """A local minimum over a bounded region, from a feasible `point` with this `gradient`.

    The Hessian may be indefinite. Gradient entries below `resolution` count as zero, and a face is
    finished once its projected gradient has fallen by the factor `reduction`.
    """
    most = 20 * len(planes.lower)

    def cross_face(old: Descent) -> Descent:
        basis = old.basis
        noise = matvec(jnp.abs(basis.matrix), resolution)

        def turn(walk: _Walk) -> _Walk:
            walk, projected = _survey(basis, equality, noise, reduction, walk)
            return lax.cond(
                walk.action == _MOVE,
                lambda: _move(planes, basis, hessian_times, walk, projected),
                lambda: walk,
            )

        start = _Walk.begin(old)
        end = lax.while_loop(lambda now: (now.action == _MOVE) & (now.turns < most), turn, start)
        changes = [
            lambda: basis,
            lambda: drop_plane(basis, end.plane),
            lambda: add_plane(basis, planes, end.plane, end.side),
        ]
        changed = lax.switch(jnp.where(end.action == _MOVE, _DONE, end.action), changes)
        done = (end.action == _DONE) | (end.turns >= most)
        return Descent(end.point, end.gradient, changed, end.coordinates, end.turns, done)

    start = Descent(point, gradient, basis, jnp.zeros_like(point), jnp.int32(0), jnp.array(False))
    return lax.while_loop(lambda now: ~now.done, cross_face, start)


def _survey(
    basis: Basis, equality: Array, noise: Array, reduction: Array, walk: _Walk
) -> tuple[_Walk, Array]:
    """What to do next, and the projected gradient. Coordinates within `noise` do not count."""
    coordinates = matvec(basis.matrix, walk.gradient)
    visible = jnp.abs(coordinates) > noise
    squared = jnp.sum(jnp.where(basis.free & visible, coordinates**2, 0))
    level = squared <= reduction**2 * walk.peak
    significant = jnp.where(visible & ~(basis.free & level), coordinates, 0)
    leaving = leaving_plane(basis, significant, equality)
    walk = walk._replace(
        coordinates=coordinates,
        peak=jnp.maximum(walk.peak, squared),
        turns=walk.turns + 1,
        action=jnp.where(leaving.due, _DROP, jnp.where(level, _DONE, walk.action)),
        plane=leaving.plane,
    )
    return walk, jnp.where(basis.free, significant, 0)


def _move(
    planes: Planes,
    basis: Basis,
    hessian_times: Callable[[Array], Array],
    walk: _Walk,
    projected: Array,
) -> _Walk:
    """Along the conjugate direction d by min(-g'd / d'Hd, the distance to the nearest plane)."""
    # Exact arithmetic finishes a face in as many steps as it has free directions. If it is too
    # badly conditioned for that, one Newton step, which costs about as many, makes up for it.
    overdue = walk.streak >= jnp.sum(basis.free, dtype=jnp.int32)
    conjugate = fletcher_reeves(projected, walk.conjugate, walk.streak == 0)
    direction = lax.cond(
        overdue,
        lambda: newton(basis, hessian_times, walk.gradient),
        lambda: vecmat(conjugate.direction, basis.matrix),
    )
    slope = jnp.where(overdue, dot(walk.gradient, direction), dot(projected, conjugate.direction))
    image = hessian_times(direction)
    limit = entering_plane(planes, basis.active, walk.point, direction)
    step = parabola_step(slope, dot(direction, image), limit.step)
    sound = (slope < 0) & jnp.isfinite(step)
    return walk._replace(
        point=jnp.where(sound, walk.point + step * direction, walk.point),
        gradient=walk.gradient + step * image,
        conjugate=conjugate,
        streak=jnp.where(overdue, 0, walk.streak + 1),
        action=jnp.where(sound, jnp.where(step == limit.step, _ADD, walk.action), _DONE),
        plane=limit.plane,
        side=limit.side,
    )
