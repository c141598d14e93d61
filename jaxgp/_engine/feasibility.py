"""The nearest point that satisfies a set of planes.

This is Goldfarb and Idnani's dual method on Rosen's basis: it needs no feasible start, it copes
with dependent planes, and it ends with a proof when the planes contradict each other.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._arrays import dot, first, largest, matvec, one_hot, pick, ratio
from jaxgp._tolerances import tolerances
from jaxgp.basis import Basis, Planes, add_plane, drop_plane, multipliers, project


class Landing(NamedTuple):
    point: Array
    basis: Basis
    feasible: Array


class _Progress(NamedTuple):
    point: Array
    basis: Basis
    duals: Array
    """The multipliers of the least-distance problem."""
    excused: Array
    """Planes that cannot be met, but are missed by no more than their allowance."""
    plane: Array
    """The violated plane being approached; the number of planes if none is violated."""
    feasible: Array
    count: Array


def regain_feasibility(
    planes: Planes, equality: Array, basis: Basis, point: Array, rounding: Array, allowance: Array
) -> Landing:
    """Project `point`, which lies on the planes of `basis`, onto the region of `planes`.

    Violations within `rounding` are ignored. Those within `allowance` are mended if they can be.
    """
    count, size = planes.normals.shape
    tol = tolerances(point)

    def worst_plane(point: Array, ignored: Array) -> Array:
        height = matvec(planes.normals, point)
        violation = jnp.maximum(planes.lower - height, height - planes.upper)
        violation = jnp.where(ignored | (violation <= rounding), 0, violation)
        return first((violation == jnp.max(violation)) & (violation > 0))

    def approach(old: _Progress) -> _Progress:
        normal = pick(planes.normals, old.plane)
        height = dot(normal, old.point)
        gap = jnp.clip(height, pick(planes.lower, old.plane), pick(planes.upper, old.plane)) - height
        side = jnp.where(gap >= 0, jnp.int32(1), jnp.int32(-1))
        inward = side.astype(gap.dtype) * normal
        along, across = project(old.basis, inward), multipliers(old.basis, inward)
        squared = dot(along, along)
        along = jnp.where(squared > (2 * tol.dependence) ** 2, along, 0)
        to_plane = ratio(jnp.abs(gap), dot(along, along), jnp.inf)

        held = jnp.where(equality, 0, old.basis.side).astype(gap.dtype)
        release = jnp.where(held * across > tol.dependence, held * across, 0)
        to_release = ratio(jnp.maximum(held * old.duals, 0), release, jnp.inf)
        step = jnp.minimum(to_plane, jnp.min(to_release))
        stuck, arrived = jnp.isinf(step), to_plane <= step
        step = jnp.where(stuck, 0, step)

        slot = one_hot(old.plane, count)
        point = old.point + step * along
        basis = lax.cond(
            arrived,
            lambda: add_plane(old.basis, planes, old.plane, side),
            lambda: drop_plane(old.basis, first(to_release == step)),
        )
        excusable = jnp.abs(gap) <= pick(allowance, old.plane) + tol.noise * largest(point)
        excused = old.excused | (slot & stuck)
        return _Progress(
            point=point,
            basis=basis,
            duals=old.duals + step * jnp.where(slot, side.astype(gap.dtype), -across),
            excused=excused,
            plane=jnp.where(arrived, worst_plane(point, excused | basis.active), old.plane),
            feasible=~stuck | excusable,
            count=old.count + 1,
        )

    def unfinished(now: _Progress) -> Array:
        return (now.plane < count) & now.feasible & (now.count < 5 * (count + size))

    none = jnp.zeros(count, bool)
    plane = worst_plane(point, basis.active)
    duals = jnp.zeros_like(planes.lower)
    start = _Progress(point, basis, duals, none, plane, jnp.array(True), jnp.int32(0))
    end = lax.while_loop(unfinished, approach, start)
    return Landing(end.point, end.basis, end.feasible & (end.plane == count))
