"""Lee's algorithm for linear constraints (steps 6 to 14), applied to a quadratic model."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import dot, matvec, vecmat
from jaxgp.basis import Basis, Leaving, Planes, add_plane, drop_plane, leaving_plane
from jaxgp.directions import Conjugate, fletcher_reeves, newton
from jaxgp.line_search import entering_plane, parabola_step


class Descent(NamedTuple):
    point: Array
    gradient: Array
    basis: Basis
    coordinates: Array
    """`basis.matrix @ gradient`: the multipliers, and the gradient along each free direction."""
    noise: Array
    """The least of each coordinate that counts."""
    conjugate: Conjugate
    """In the coordinates of the free directions."""
    streak: Array
    """Steps taken since the last restart."""
    peak: Array
    """The squared length of the longest projected gradient on this face."""
    turns: Array
    done: Array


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

    def iterate(old: Descent) -> Descent:
        basis = old.basis
        coordinates = matvec(basis.matrix, old.gradient)
        noise = lax.cond(
            old.streak == 0, lambda: matvec(jnp.abs(basis.matrix), resolution), lambda: old.noise
        )
        visible = jnp.abs(coordinates) > noise
        squared = jnp.sum(jnp.where(basis.free & visible, coordinates**2, 0))
        level = squared <= reduction**2 * old.peak
        pulls = jnp.where(visible & ~(basis.free & level), coordinates, 0)
        leaving = leaving_plane(basis, pulls, equality)
        now = old._replace(
            coordinates=coordinates,
            noise=noise,
            peak=jnp.maximum(old.peak, squared),
            turns=old.turns + 1,
        )
        return lax.switch(
            jnp.where(leaving.due, 1, jnp.where(level, 0, 2)),
            [
                lambda: now._replace(done=jnp.array(True)),
                lambda: release(now, leaving),
                lambda: move(now, jnp.where(basis.free, pulls, 0)),
            ],
        )

    def release(now: Descent, leaving: Leaving) -> Descent:
        basis = drop_plane(now.basis, leaving.plane)
        return now._replace(basis=basis, streak=jnp.int32(0), peak=jnp.zeros_like(now.peak))

    def move(now: Descent, projected: Array) -> Descent:
        # Exact arithmetic finishes a face in as many steps as it has free directions. If it is too
        # badly conditioned for that, one Newton step, which costs about as many, makes up for it.
        overdue = now.streak >= jnp.sum(now.basis.free, dtype=jnp.int32)
        conjugate = fletcher_reeves(projected, now.conjugate, now.streak == 0)
        direction = lax.cond(
            overdue,
            lambda: newton(now.basis, hessian_times, now.gradient),
            lambda: vecmat(conjugate.direction, now.basis.matrix),
        )
        slope = jnp.where(
            overdue, dot(now.gradient, direction), dot(projected, conjugate.direction)
        )
        bend = hessian_times(direction)
        limit = entering_plane(planes, now.basis.active, now.point, direction)
        step = parabola_step(slope, dot(direction, bend), limit.step)
        sound = (slope < 0) & jnp.isfinite(step)
        blocked = sound & (step == limit.step)
        basis = lax.cond(
            blocked,
            lambda: add_plane(now.basis, planes, limit.plane, limit.side),
            lambda: now.basis,
        )
        return now._replace(
            point=jnp.where(sound, now.point + step * direction, now.point),
            gradient=now.gradient + step * bend,
            basis=basis,
            conjugate=conjugate,
            streak=jnp.where(blocked | overdue, 0, now.streak + 1),
            peak=jnp.where(blocked, 0, now.peak),
            done=~sound,
        )

    zeros, zero = jnp.zeros_like(point), jnp.zeros((), point.dtype)
    start = Descent(
        point=point,
        gradient=gradient,
        basis=basis,
        coordinates=zeros,
        noise=zeros,
        conjugate=Conjugate(zeros, zero),
        streak=jnp.int32(0),
        peak=zero,
        turns=jnp.int32(0),
        done=jnp.array(False),
    )
    most = 20 * len(planes.lower)
    return lax.while_loop(lambda now: ~now.done & (now.turns < most), iterate, start)
