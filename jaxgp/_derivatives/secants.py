"""Derivatives from nearby points, all of which lie within the bounds. In JAX or in NumPy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from jax import Array

from jaxgp._base.arrays import outer, reciprocal
from jaxgp._base.either import branch, each, namespace, scan
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives.gfp import (
    Flat,
    Secants,
    axis_offsets,
    axis_secants,
    forward_secants,
    shifted,
)
from jaxgp._engine.shared.protocol import Answer, Order, Request

Box = tuple[Array, Array]

_SHARP = 4
"""Curvature is checked if, over a probe's length, it comes to this many times the values."""
_NOISY = 10
"""It is put down to noise if it is this many times what wider secants show."""


def _weigh(weights: Array, rows: Array) -> Array:
    return (weights[:, None] * rows).sum(axis=0)


def from_values(order: int, fun: Flat, box: Box, request: Request) -> Answer:
    """An answer of any order from values alone.

    GFP's Jacobian takes n more points, or 2n if it is central. The Hessian takes one more for each
    pair of variables. A request with no `thrift` gets the best of each.
    """
    x, values, thrift = request.x, fun(request.x), request.thrift
    if order == Order.VALUES:
        return Answer(values, np.int32(1))
    xp, limits, size = namespace(x), tolerances(x), len(x)
    central, whole = (np.True_, np.True_) if thrift is None else thrift[:2]
    scale = request.secant_scale * xp.where(central, 1, limits.eps ** (1 / 6)).astype(x.dtype)
    near, far = axis_offsets(x, scale, *box)
    found = branch(
        central,
        lambda: axis_secants(fun, x, values, near, far),
        lambda: forward_secants(fun, x, values, near),
    )
    count = 1 + size + size * central.astype(np.int32)
    terms, inverse = _terms(x, values, found.jacobian), abs(reciprocal(near))
    if order != Order.HESSIAN:
        return Answer(values, count, found.jacobian, error=outer(limits.rounding * terms, inverse))

    magnitude = (abs(request.weights) * terms).sum()
    error = limits.rounding * magnitude * inverse
    diagonal = xp.diag(_weigh(request.weights, found.curvature))
    hessian = branch(
        whole, lambda: _hessian(fun, box, request, values, found, near), lambda: diagonal
    )
    hessian = xp.where(abs(hessian) > outer(error, inverse), hessian, 0)
    sharp = whole & (abs(hessian.diagonal()) * scale**2 > _SHARP * magnitude).any()
    hessian = branch(
        sharp, lambda: _without_noise(fun, box, request, values, hessian), lambda: hessian
    )
    count += size * (size - 1) // 2 * whole.astype(np.int32) + 2 * size * sharp.astype(np.int32)
    return Answer(values, count, found.jacobian, hessian, error)


def _terms(x: Array, values: Array, derivatives: Array) -> Array:
    """The size of what was summed to give each value."""
    return abs(values) + _weigh(abs(x), abs(derivatives).T)


def _hessian(
    fun: Flat, box: Box, request: Request, values: Array, found: Secants, near: Array
) -> Array:
    """With h the offsets and R the weighted values' rise, H_ij = (R_ij - R_i - R_j) / h_i h_j."""
    x, weights, xp = request.x, request.weights, namespace(request.x)
    curvature, inverse = _weigh(weights, found.curvature), reciprocal(near)
    if len(x) == 1:
        return xp.diag(curvature)
    corners = _corners(lambda at: (weights * (fun(at) - values)).sum(), x, xp.clip(x + near, *box))
    rises = _weigh(weights, found.jacobian) * near + curvature * near**2 / 2
    twist = (corners - rises[:, None] - rises[None, :]) * outer(inverse, inverse)
    return xp.where(np.eye(len(x), dtype=bool), xp.diag(curvature), twist)


def _corners(rise: Flat, x: Array, reached: Array) -> Array:
    """Entry (i, j) off the diagonal is the rise when both variables move to `reached`."""
    xp, axes = namespace(x), np.arange(len(x), dtype=np.int32)
    pairs = np.array(np.triu_indices(len(x), 1), np.int32)

    def corner(pair: Array) -> Array:
        return rise(xp.where((pair[0] == axes) | (pair[1] == axes), reached, x))

    serial = np.zeros((len(x), len(x)), np.int32)
    serial[*pairs] = np.arange(pairs.shape[1])
    return each(corner, xp.asarray(pairs.T))[serial + serial.T]


def _without_noise(fun: Flat, box: Box, request: Request, values: Array, hessian: Array) -> Array:
    """The Hessian, with the curvature from 2n wider points along any axis where it was noise.

    Noise that passed for curvature would shorten the probes, and so grow, until the certificate
    took any slope for the rounding of x.
    """
    x, xp = request.x, namespace(request.x)
    widening = tolerances(x).eps ** (-1 / 8)  # 90 in float64, which cuts the noise 8000-fold
    offsets = axis_offsets(x, widening * request.secant_scale, *box)
    wide = _weigh(request.weights, axis_secants(fun, x, values, *offsets).curvature)
    noisy = abs(hessian.diagonal()) > _NOISY * abs(wide)
    return xp.where(noisy[:, None] | noisy[None, :], xp.diag(wide), hessian)


def from_jacobians(
    order: int, jacobian: Callable[[Array], tuple[Array, Array]], box: Box, request: Request
) -> Answer:
    """The exact `jacobian(x) = (derivatives, values)`, and the Hessian from n more such calls."""
    if order == Order.JACOBIAN:
        derivatives, values = jacobian(request.x)
        return Answer(values, np.int32(1), derivatives)
    _, x, probe, weights = request[:4]
    xp, size = namespace(x), len(x)
    near, _ = axis_offsets(x, tolerances(x).eps ** (1 / 6) * probe, *box)
    # The point itself comes last, so that what is carried out of the loop belongs to it.
    points = xp.clip(xp.concatenate([shifted(x, near), x[None, :]]), *box)

    def visit(_: Any, point: Array) -> tuple[tuple[Array, Array], Array]:
        found = jacobian(point)
        return found, _weigh(weights, found[0])

    empty = xp.zeros((len(weights), size), x.dtype), xp.zeros_like(weights)
    (derivatives, values), gradients = scan(visit, empty, points)
    changes = (gradients[:-1] - gradients[-1:]) * reciprocal(near)[:, None]
    return Answer(
        values, np.int32(size + 1), derivatives, (changes + changes.T) / 2, xp.zeros_like(x)
    )
