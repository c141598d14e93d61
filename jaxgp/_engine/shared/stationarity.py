"""Lee's test for a stationary point (2-24, 2-25, 2-30), by which a dense method knows it is done.

It asks whether a small relative change of each gradient entry would make the projected gradient
zero. The user's units enter only as caps, which can make it stricter but never looser.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import diagonal, dot, largest, matvec, norm, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.frame import Frame
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Units
from jaxgp.basis import Basis
from jaxgp.directions import newton

_MARGIN = 0.1
"""Subproblems look this much more finely at the gradient than this test does, and as much again at
a stationary point that the certificate has refused."""
LOOSE = 1e-6
"""A `tol` above this asks for a good objective, and not for the digits of x."""


class Stationarity(NamedTuple):
    multipliers: Array
    """Per row of the basis matrix, in the user's units; zero if wrong in sign."""
    projected: Array
    """The scaled gradient along each free direction of the basis."""
    optimality: Array
    holds: Array
    resolution: Array
    """The part of each scaled gradient entry that a subproblem may ignore."""


def project_gradient(
    problem: Problem, model: Model, frame: Frame, basis: Basis, units: Units, stalling: Array
) -> Stationarity:
    """At `model.x`, with the rows of `basis` as the active set."""
    tol = problem.tol
    resolution = tol * frame.scale * gradient_reference(model, basis.side, units, tol, stalling)
    coordinates = matvec(basis.matrix, frame.scale * model.gradient)
    held = basis.by_row(jnp.where(problem.equality, 0, basis.side)).astype(tol.dtype)
    wrong = basis.free | (held * coordinates < 0)
    residual = jnp.where(wrong, coordinates, 0)
    optimality = tol * share_of(residual, matvec(jnp.abs(basis.matrix), resolution))
    holds = stationary = model.finite & (optimality <= tol)
    if tol.dtype == jnp.float32:
        holds = lax.cond(stationary, lambda: _is_resolved(model, frame, basis), lambda: stationary)
    return Stationarity(
        multipliers=(coordinates - residual) * basis.by_row(frame.per_length),
        projected=jnp.where(basis.free, coordinates, 0),
        optimality=jnp.where(model.finite, optimality, jnp.nan),
        holds=holds,
        resolution=jnp.where(stationary, _MARGIN, 1) * _MARGIN * resolution,
    )


def _is_resolved(model: Model, frame: Frame, basis: Basis) -> Array:
    """Whether float32 can locate the objective, or noise may hide a slope along a flat valley.

    The doubt arises only for an objective that is small beside its curvature, yet not zero.
    """
    limits, scale, value = tolerances(model.x), frame.scale, jnp.abs(model.value)
    curvature = jnp.abs(diagonal(model.hessian) * model.x)
    terms = dot(curvature, jnp.abs(model.x))
    noise = limits.noise * scale * curvature
    step = newton(basis, lambda v: scale * matvec(model.hessian, scale * v), noise)
    hidden = -dot(noise, step) > limits.first_order * value
    return ~(hidden & (value > 30 * limits.noise**2 * terms) & (value < 100 * limits.noise * terms))


def gradient_reference(
    model: Model, side: Array, units: Units, tol: Array, stalling: Array
) -> Array:
    """What each gradient entry is compared with: its own size, plus its noise divided by `tol`.

    The noise is what rounding x does to the gradient. An optimum at zero has no such noise, so
    there a variable also counts as settled once it and its slope have both all but vanished.
    `stalling` says that steps have stopped helping. Then more noise is believed, and so is any
    slope too small to change the objective's last digit.
    """
    limits = tolerances(model.x)
    magnitude, curvature = jnp.abs(model.x), abs(model.hessian)
    zero = limits.optimality * units.typical
    vanished = limits.noise * units.floor / units.typical
    settled = jnp.where(magnitude <= zero, jnp.minimum(diagonal(curvature) * zero, vanished), 0)
    size = units.size(model.x)
    # Rounding in the basis passes a little of the largest entry to the others that it couples.
    held = (side[len(size) :] != 0).astype(size.dtype)
    coupled = (side[: len(size)] == 0) & (vecmat(held, abs(model.jacobian)) > 0)
    leak = jnp.where(coupled, limits.noise * largest(jnp.where(coupled, model.terms * size, 0)), 0)
    leak += jnp.where(stalling, limits.eps * jnp.abs(model.value), 0)
    noise = limits.noise * matvec(curvature, magnitude) + settled
    noise = jnp.where(stalling, limits.leniency, 1) * noise + leak / size + model.error
    terms = jnp.where(stalling, limits.leniency**0.5, 1) * model.terms
    return terms + noise * (1 / jnp.minimum(tol, limits.optimality))


def share_of(residual: Array, reference: Array) -> Array:
    """The largest |residual| / reference; infinite if either is not a number."""
    share = ratio(jnp.abs(residual), reference, jnp.where(residual == 0, 0, jnp.inf))
    return jnp.max(jnp.where(jnp.isfinite(reference) & ~jnp.isnan(share), share, jnp.inf))


def pooled_optimality(
    model: Model, units: Units, residual: Array, tol: Array, stalling: Array
) -> Array:
    """By what share the objective changes, to first order, if each variable moves by its own size
    in a random sense. A constant in the objective counts for no more than its other terms.

    Where a loose `tol` is approached slowly, it is the square: the share that is left to gain.
    """
    size = units.size(model.x)
    variation = dot(model.terms + diagonal(model.hessian) * size, size)
    # A variable that is tiny by chance may have much further to go than its size.
    reach = jnp.maximum(size, jnp.minimum(ratio(jnp.abs(residual), diagonal(model.hessian)), 1))
    share = share_of(norm(residual * reach), jnp.minimum(jnp.abs(model.value), variation))
    return jnp.where(stalling & (tol > LOOSE), share * jnp.minimum(share, 1), share)
