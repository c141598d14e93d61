"""Limited-memory BFGS on a face: Nocedal's two-loop recursion, with each pair projected."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.face import Face
from jaxgp._base.arrays import dot, pick, put, ratio

KEPT = 10
"""Pairs (s, y). More save few steps, and each costs four passes over the variables."""


class LbfgsMemory(NamedTuple):
    """A ring of the last steps, and of what each did to the Lagrangian's gradient."""

    steps: Array
    changes: Array
    taken: Array

    @classmethod
    def none(cls, like: Array) -> "LbfgsMemory":
        blank = jnp.zeros((KEPT, len(like)), like.dtype)
        return cls(blank, blank, jnp.int32(0))

    def plus(self, step: Array, change: Array, wanted: Array) -> "LbfgsMemory":
        """The slot after the newest is always spare, so it can be written whatever is `wanted`."""
        slot = self.taken % KEPT
        count = self.taken + wanted.astype(jnp.int32)
        return LbfgsMemory(put(self.steps, slot, step), put(self.changes, slot, change), count)


def quasi_newton(
    lbfgs: LbfgsMemory, face: Face, scale: Array, gradient: Array, length: Array
) -> Array:
    """The direction for a projected gradient, in scaled variables. With no pair that curves up on
    this face, it is `length` times the steepest."""
    used, blank = jnp.minimum(lbfgs.taken, KEPT - 1), jnp.zeros(KEPT, gradient.dtype)

    def read(age: Array) -> tuple[Array, Array]:
        slot = (lbfgs.taken - 1 - age) % KEPT
        return pick(lbfgs.steps, slot) / scale, pick(lbfgs.changes, slot) * scale

    def back(age: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        vector, weights, inverses, first = carry
        step, change = read(age)
        change = face.project(change)
        curvature, squared = dot(step, change), dot(change, change)
        inverse = ratio(1.0, curvature)
        weight = inverse * dot(step, vector)
        first = jnp.where(first > 0, first, ratio(curvature, squared))
        return (
            vector - weight * change,
            put(weights, age, weight),
            put(inverses, age, inverse),
            first,
        )

    def forward(turn: Array, vector: Array) -> Array:
        age = used - 1 - turn
        step, change = read(age)
        weight = pick(weights, age) - pick(inverses, age) * dot(change, vector)
        return vector + weight * face.project(step)

    start = gradient, blank, blank, blank[0]
    vector, weights, inverses, first = lax.fori_loop(jnp.int32(0), used, back, start)
    vector *= jnp.where(first > 0, first, length)
    return -lax.fori_loop(jnp.int32(0), used, forward, vector)
