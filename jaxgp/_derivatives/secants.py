"""Derivatives from nearby points, all of which lie within the bounds."""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import choose, diagonal, dot, matvec, one_hot, outer, reciprocal, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives.gfp import axis_offsets, axis_secants, shifted
from jaxgp._engine.shared.state import Derivatives
from jaxgp._problem.flat import Problem

_POINTS_AT_ONCE = 256
"""Caps the memory for the n**2 / 2 points of a Hessian."""
_SHARP = 4
"""Curvature is checked if, over a probe's length, it comes to this many times the values."""
_NOISY = 10
"""It is put down to noise if it is this many times what wider secants show."""


def from_values(problem: Problem, x: Array, weights: Array | None, probe: Array) -> Derivatives:
    """GFP's Jacobian from 2n points, and the Hessian from one more per pair of variables."""
    size, tol = len(x), tolerances(x)
    near, far = axis_offsets(x, probe, *problem.bounds)
    values = problem.functions(x)
    found = axis_secants(problem.functions, x, values, near, far)
    if weights is None:
        return Derivatives(values, found.jacobian, jnp.int32(2 * size + 1))
    reached = jnp.clip(x + near, *problem.bounds)
    inverse = reciprocal(near)
    hessian = jnp.diag(vecmat(weights, found.curvature))
    if size > 1:
        pairs = np.array(np.triu_indices(size, 1), np.int32)

        def corner(pair: Array) -> Array:
            both = one_hot(pair[0], size) | one_hot(pair[1], size)
            return dot(weights, problem.functions(jnp.where(both, reached, x)) - values)

        corners = lax.map(corner, pairs.T, batch_size=min(_POINTS_AT_ONCE, pairs.shape[1]))
        serial = np.zeros((size, size), np.int32)
        serial[*pairs] = np.arange(pairs.shape[1])
        rises = vecmat(weights, found.jacobian) * near + jnp.diag(hessian) * near**2 / 2
        twist = corners[serial + serial.T] - rises[:, None] - rises[None, :]
        hessian = jnp.where(np.eye(size, dtype=bool), hessian, twist * outer(inverse, inverse))

    magnitude = dot(jnp.abs(weights), jnp.abs(values) + matvec(jnp.abs(found.jacobian), jnp.abs(x)))
    error = tol.rounding * magnitude * jnp.abs(inverse)
    hessian = jnp.where(jnp.abs(hessian) > outer(error, jnp.abs(inverse)), hessian, 0)
    sharp = jnp.any(jnp.abs(diagonal(hessian)) * probe**2 > _SHARP * magnitude)
    hessian = lax.cond(
        sharp, lambda: _without_noise(problem, x, values, weights, probe, hessian), lambda: hessian
    )
    evaluations = (size + 1) * (size + 2) // 2 + 2 * size * sharp.astype(jnp.int32)
    return Derivatives(values, found.jacobian, evaluations, hessian, error)


def _without_noise(
    problem: Problem, x: Array, values: Array, weights: Array, probe: Array, hessian: Array
) -> Array:
    """The Hessian, with the curvature from 2n wider points along any axis where it was noise.

    Noise that passed for curvature would shorten the probes, and so grow, until the certificate
    took any slope for the rounding of x.
    """
    widening = tolerances(x).eps ** (-1 / 8)  # 90 in float64, which cuts the noise 8000-fold
    offsets = axis_offsets(x, widening * probe, *problem.bounds)
    wide = vecmat(weights, axis_secants(problem.functions, x, values, *offsets).curvature)
    noisy = jnp.abs(diagonal(hessian)) > _NOISY * jnp.abs(wide)
    return jnp.where(noisy[:, None] | noisy[None, :], jnp.diag(wide), hessian)


def from_jacobians(
    jacobian: Callable[[Array], tuple[Array, Array]],
    problem: Problem,
    x: Array,
    weights: Array,
    probe: Array,
) -> Derivatives:
    """The exact `jacobian(x) = (slopes, values)`, and the Hessian from n more such calls."""
    size = len(x)
    near, _ = axis_offsets(x, tolerances(x).eps ** (1 / 6) * probe, *problem.bounds)
    points = jnp.clip(jnp.concatenate([x[None, :], shifted(x, near)]), *problem.bounds)

    def visit(
        first: tuple[Array, Array], item: tuple[Array, Array]
    ) -> tuple[tuple[Array, Array], Array]:
        index, point = item
        found = jacobian(point)
        return choose(index == 0, found, first), vecmat(weights, found[0])

    empty = jnp.zeros((len(weights), size), x.dtype), jnp.zeros_like(weights)
    (slopes, values), gradients = lax.scan(visit, empty, (jnp.arange(size + 1), points))
    changes = (gradients[1:] - gradients[:1]) * reciprocal(near)[:, None]
    return Derivatives(
        values, slopes, jnp.int32(size + 1), (changes + changes.T) / 2, jnp.zeros_like(x)
    )
