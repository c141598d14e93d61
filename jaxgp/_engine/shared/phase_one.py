"""The nearest point that satisfies a set of planes.

This is Goldfarb and Idnani's dual method on Rosen's basis: it needs no feasible start, it copes
with dependent planes, and it ends with a proof when the planes contradict each other.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import dot, first, largest, matvec, one_hot, pick, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp.basis import Basis, Planes, add_plane, drop_plane


class FeasiblePoint(NamedTuple):
    point: Array
    basis: Basis
    feasible: Array
    plane: Array
    """If it is not, the one that those of the basis keep it from."""


class _Progress(NamedTuple):
    point: Array
    basis: Basis
    duals: Array
    """The multipliers of the least-distance problem, one per row of the basis matrix."""
    plane: Array
    """The violated plane being approached; the number of planes if none is violated."""
    pending: Array
    """That plane's multiplier so far."""
    excused: Array
    """Planes that cannot be met, but are missed by no more than their allowance."""
    feasible: Array
    turns: Array


def regain_feasibility(
    planes: Planes, equality: Array, basis: Basis, point: Array, rounding: Array, allowance: Array
) -> FeasiblePoint:
    """Project `point`, which lies on the planes of `basis`, onto the region of `planes`.

    Violations within `rounding` are ignored. Those within `allowance` are mended if they can be.
    """
    count, tol = len(planes.lower), tolerances(point)

    def worst_plane(point: Array, ignored: Array) -> Array:
        value = planes.heights(point)
        violation = jnp.maximum(planes.lower - value, value - planes.upper)
        violation = jnp.where(ignored | (violation <= rounding), 0, violation)
        return first((violation == jnp.max(violation)) & (violation > 0))

    def approach(old: _Progress) -> _Progress:
        """Move toward the plane until it is met, or until one in the basis stops pulling."""
        normal = planes.normal(old.plane)
        value = dot(normal, old.point)
        lower, upper = pick(planes.lower, old.plane), pick(planes.upper, old.plane)
        gap = jnp.clip(value, lower, upper) - value
        side = jnp.where(gap >= 0, jnp.int32(1), jnp.int32(-1))
        sign = side.astype(gap.dtype)
        image = sign * matvec(old.basis.matrix, normal)
        along = jnp.where(old.basis.free, image, 0)
        along = jnp.where(dot(along, along) > (2 * tol.dependence) ** 2, along, 0)
        to_plane = ratio(jnp.abs(gap), dot(along, along), jnp.inf)

        held = old.basis.by_row(jnp.where(equality, 0, old.basis.side)).astype(gap.dtype)
        release = jnp.where(held * image > tol.dependence, held * image, 0)
        to_release = ratio(jnp.maximum(held * old.duals, 0), release, jnp.inf)
        step = jnp.minimum(to_plane, jnp.min(to_release))
        stuck, arrived = jnp.isinf(step), to_plane <= step
        step = jnp.where(stuck, 0, step)

        point = old.point + step * vecmat(along, old.basis.matrix)
        leaving = pick(old.basis.owner, first(to_release == step))
        basis = lax.switch(
            jnp.where(stuck, 0, jnp.where(arrived, 1, 2)),
            [
                lambda: old.basis,
                lambda: add_plane(old.basis, planes, old.plane, side),
                lambda: drop_plane(old.basis, leaving),
            ],
        )
        pending = old.pending + step * sign
        excused = old.excused | (one_hot(old.plane, count) & stuck)
        excusable = jnp.abs(gap) <= pick(allowance, old.plane) + tol.noise * largest(point)
        feasible = ~stuck | excusable
        following = worst_plane(point, excused | basis.active)
        return _Progress(
            point=point,
            basis=basis,
            duals=jnp.where(basis.owner == old.plane, pending, old.duals - step * image),
            plane=jnp.where(arrived & feasible, following, old.plane),
            pending=jnp.where(arrived, 0, pending),
            excused=excused,
            feasible=feasible,
            turns=old.turns + 1,
        )

    def unfinished(now: _Progress) -> Array:
        return (now.plane < count) & now.feasible & (now.turns < 10 * count)

    start = _Progress(
        point=point,
        basis=basis,
        duals=jnp.zeros_like(point),
        plane=worst_plane(point, basis.active),
        pending=jnp.zeros((), point.dtype),
        excused=jnp.zeros(count, bool),
        feasible=jnp.array(True),
        turns=jnp.int32(0),
    )
    end = lax.while_loop(unfinished, approach, start)
    return FeasiblePoint(end.point, end.basis, end.feasible & (end.plane == count), end.plane)
