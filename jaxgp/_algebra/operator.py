"""A Hessian that is known only by its products with vectors."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Products:
    entries: Array
    """An estimate of the size of each row, which stands in for the diagonal; or else zeros."""
    prepare: Any = field(metadata={"static": True})
    """It does what all products have in common, and returns the function that finishes one."""

    def times(self, vector: Array) -> Array:
        return self.prepare()(vector)

    def diagonal(self) -> Array:
        return self.entries

    def __abs__(self) -> "Products":
        return replace(self, prepare=lambda: lambda vector: self.entries * vector)


def random_signs(like: Array, seed: Array | int) -> Array:
    """Entries of 1 and -1 in no pattern, by a multiplicative hash of their places."""
    bits = jnp.arange(len(like), dtype=jnp.uint32) + jnp.uint32(seed + 1) * jnp.uint32(0x9E3779B9)
    for factor in (0x85EBCA6B, 0xC2B2AE35):
        bits = (bits ^ (bits >> 15)) * jnp.uint32(factor)
    return jnp.where(bits >> 31 == 0, jnp.ones_like(like), -1)


def row_lengths(times: Callable[[Array], Array], scale: Array, probes: int) -> Array:
    """Of H diag(scale), from its products with random signs (Bradley and Murray).

    The estimate is never above the sum of a row's magnitudes, so it cannot overstate the noise.
    """

    def add(total: Array, seed: Array) -> tuple[Array, None]:
        return total + times(scale * random_signs(scale, seed)) ** 2, None

    seeds = jnp.arange(probes, dtype=jnp.int32)
    return jnp.sqrt(jax.lax.scan(add, jnp.zeros_like(scale), seeds)[0] / probes)
