"""The variables' scales, which precondition every step."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import ratio

_SIZES_ALIKE = 30.0
"""Sizes within this factor of the usual may be chance, as among a network's weights."""
_CURVATURES_ALIKE = 4.0
"""And so may estimates of curvature within this factor."""


def _beyond(logarithms: Array, counted: Array, factor: float) -> tuple[Array, Array]:
    """The mean of those that count, and by how much each is further from it than this factor."""
    total = jnp.sum(jnp.where(counted, logarithms, 0))
    mean = ratio(total, jnp.sum(counted, dtype=total.dtype))
    away, near = jnp.where(counted, logarithms - mean, 0), jnp.log(jnp.asarray(factor, total.dtype))
    return mean, away - jnp.clip(away, -near, near)


def first_scale(size: Array) -> Array:
    mean, away = _beyond(jnp.log(size), size > 0, _SIZES_ALIKE)
    return jnp.exp(mean + away)


def equilibrated(scale: Array, diagonal: Array, size: Array, free: Array) -> Array:
    """One sweep of Ruiz's method on the scaled Hessian. A flat variable is not given more room
    than its size, or than is usual."""
    away = _beyond(jnp.log(diagonal * scale**2), free & (diagonal > 0), _CURVATURES_ALIKE)[1]
    usual = jnp.exp(jnp.mean(jnp.log(scale)))
    roomiest = jnp.maximum(jnp.maximum(size, scale), usual)
    return jnp.minimum(scale * jnp.exp(-away / 2), roomiest)
