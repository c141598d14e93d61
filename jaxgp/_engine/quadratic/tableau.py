"""Goldfarb and Idnani's dual method, by sweeps of the planes' Gram matrix G = C H^-1 C'.

Once G has been swept on the active planes, its row for any other plane says how that plane's
multiplier moves the values of the rest, and the multipliers of the active ones.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import first, largest, one_hot, outer, pick, ratio
from jaxgp._base.tolerances import tolerances


class Progress(NamedTuple):
    gram: Array
    """Each sweep leaves 2 on the diagonal of its plane, or takes it off again."""
    sweep: Array
    per_pivot: Array
    """The sweep that is still to be applied. In that order XLA can do it in place."""
    levels: Array
    """The multiplier of each active plane, and the value of each other."""
    side: Array
    """As floats."""
    plane: Array
    """The violated plane being approached; the number of planes if none is."""
    pending: Array
    """That plane's multiplier so far."""
    turns: Array


def find_active_set(gram: Array, values: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The side and the multiplier of each plane. `gram` has a unit diagonal.

    `values` are those at the unconstrained minimum. Whether this ended well is for the caller's
    certificate to say.
    """
    count, tol = len(values), tolerances(values)
    negligible, can_leave = tol.rounding * largest(values), lower != upper

    def worst_plane(levels: Array, side: Array) -> Array:
        violation = jnp.where(side == 0, jnp.maximum(lower - levels, levels - upper), 0)
        violation = jnp.where(violation > negligible, violation, 0)
        return first((violation == largest(violation)) & (violation > 0))

    def approach(old: Progress) -> Progress:
        gram = old.gram - outer(old.sweep * old.per_pivot, old.sweep)
        column, value = pick(gram, old.plane), pick(old.levels, old.plane)
        gap = jnp.clip(value, pick(lower, old.plane), pick(upper, old.plane)) - value
        sign, curvature = jnp.sign(gap), pick(column, old.plane)
        arriving = jnp.where(curvature > tol.dependence, curvature / jnp.abs(gap), 0)
        releasing = jnp.where(can_leave & (old.side != 0), sign * old.side * column, 0)
        releasing = jnp.where(releasing > 0, releasing / (jnp.abs(old.levels) + tol.eps**4), 0)
        soonest = largest(releasing)
        arrived, step = arriving >= soonest, sign * ratio(1.0, jnp.maximum(arriving, soonest))
        changed = jnp.where(arrived, old.plane, first(releasing == soonest))
        at, way = one_hot(changed, count), jnp.where(arrived, 1, -1).astype(gap.dtype)
        held = jnp.where(old.side > 0, lower, upper)
        moved = old.levels + step * jnp.where(old.side == 0, column, -column)
        levels = jnp.where(at, jnp.where(arrived, old.pending + step, held), moved)
        side, row = jnp.where(at, jnp.where(arrived, sign, 0), old.side), pick(gram, changed)
        pivot = pick(row, changed) + (way - 1)
        following = jnp.where(arrived, worst_plane(levels, side), old.plane)
        return Progress(
            gram=gram,
            sweep=jnp.where(at, pivot - way, row),
            per_pivot=1 / pivot,
            levels=levels,
            side=side,
            plane=jnp.where(step != 0, following, count),
            pending=jnp.where(arrived, 0, old.pending + step),
            turns=old.turns + 1,
        )

    zeros, zero = jnp.zeros_like(values), jnp.zeros((), values.dtype)
    start = Progress(
        gram, zeros, zero, values, zeros, worst_plane(values, zeros), zero, jnp.int32(0)
    )
    end = lax.while_loop(lambda now: (now.plane < count) & (now.turns < 4 * count), approach, start)
    return end.side.astype(jnp.int32), jnp.where(end.side != 0, end.levels, 0)
