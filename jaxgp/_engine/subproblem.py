"""Lee's algorithm for linear constraints (steps 6 to 14), applied to a quadratic model."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._arrays import dot, matvec, norm, one_hot, pick
from jaxgp._tolerances import tolerances
from jaxgp.basis import Basis, Planes, add_plane, drop_plane, leaving_plane, multipliers, project
from jaxgp.directions import Conjugate, fletcher_reeves, newton
from jaxgp.line_search import entering_plane, parabola_step


class Descent(NamedTuple):
    point: Array
    basis: Basis
    multipliers: Array
    residual: Array
    """The gradient less `multipliers @ normals`. Carrying the two apart keeps a large normal part
    from drowning the projected gradient in rounding (Gould, Hribar and Nocedal, 2001)."""
    conjugate: Conjugate
    streak: Array
    """Steps taken since the last restart."""
    peak: Array
    """The longest projected gradient so far."""
    count: Array
    done: Array


def minimize_quadratic(
    planes: Planes,
    equality: Array,
    basis: Basis,
    point: Array,
    gradient: Array,
    hessian: Array,
    resolution: Array,
) -> Descent:
    """A local minimum over a bounded region, from a feasible `point` with this `gradient`.

    The Hessian may be indefinite. Gradient entries below `resolution` count as zero.
    """
    count, size = planes.normals.shape
    tol = tolerances(point)

    def iterate(old: Descent) -> Descent:
        projected = project(old.basis, old.residual)
        length = norm(projected)
        now = old._replace(
            multipliers=old.multipliers + multipliers(old.basis, old.residual),
            residual=projected,
            peak=jnp.maximum(old.peak, length),
            count=old.count + 1,
        )
        free = size - jnp.sum(now.basis.active, dtype=jnp.int32)
        level = (free == 0) | jnp.all(jnp.abs(projected) <= resolution + tol.dependence * now.peak)
        significant = jnp.abs(now.multipliers) > matvec(jnp.abs(now.basis.dual), resolution)
        leaving = leaving_plane(
            now.basis, now.multipliers, jnp.where(level, 0, projected), significant & ~equality
        )
        return lax.switch(
            jnp.where(leaving.due, 1, jnp.where(level, 0, 2)),
            [
                lambda: now._replace(done=jnp.array(True)),
                lambda: release(now, leaving.plane),
                lambda: move(now, free),
            ],
        )

    def release(now: Descent, plane: Array) -> Descent:
        return now._replace(
            basis=drop_plane(now.basis, plane),
            multipliers=jnp.where(one_hot(plane, count), 0, now.multipliers),
            residual=now.residual + pick(now.multipliers, plane) * pick(planes.normals, plane),
            streak=jnp.int32(0),
        )

    def move(now: Descent, free: Array) -> Descent:
        # Exact arithmetic would have finished this face in `free` steps. If it is too badly
        # conditioned for that, one Newton step, at the price of about size / 4 others, helps.
        overdue = now.streak >= jnp.minimum(free, 10 + size // 4)
        conjugate = fletcher_reeves(now.residual, now.conjugate, now.streak == 0)
        direction = lax.cond(
            overdue,
            lambda: newton(now.basis, hessian, now.residual),
            lambda: project(now.basis, conjugate.direction),
        )
        bend = matvec(hessian, direction)
        limit = entering_plane(planes, now.basis.active, now.point, direction)
        slope = dot(now.residual, direction)
        step = parabola_step(slope, dot(direction, bend), limit.step)
        sound = (slope < 0) & jnp.isfinite(step)
        step, blocked = jnp.where(sound, step, 0), sound & (step == limit.step)
        basis = lax.cond(
            blocked,
            lambda: add_plane(now.basis, planes, limit.plane, limit.side),
            lambda: now.basis,
        )
        return now._replace(
            point=now.point + step * direction,
            basis=basis,
            residual=now.residual + step * bend,
            conjugate=conjugate,
            streak=jnp.where(blocked | overdue, 0, now.streak + 1),
            done=~sound,
        )

    zero = jnp.zeros((), point.dtype)
    start = Descent(
        point=point,
        basis=basis,
        multipliers=jnp.zeros_like(planes.lower),
        residual=gradient,
        conjugate=Conjugate(jnp.zeros_like(point), zero),
        streak=jnp.int32(0),
        peak=zero,
        count=jnp.int32(0),
        done=jnp.array(False),
    )
    return lax.while_loop(lambda now: ~now.done & (now.count < 10 * (count + size)), iterate, start)
