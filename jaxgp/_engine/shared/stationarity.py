"""The Kuhn-Tucker certificate (2-24, 2-25, 2-30), without which nothing is `CONVERGED`.

It asks whether a small relative change of each gradient entry would make the conditions hold
exactly. The user's units enter only as caps, which can make it stricter but never looser.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import diagonal, dot, largest, matvec, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.frame import Frame, RowTolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State, Units
from jaxgp.basis import Basis
from jaxgp.directions import newton

_MARGIN = 0.1
"""Subproblems look this much more finely at the gradient than the certificate does, and as much
again at a stationary point that it has refused."""


class Certificate(NamedTuple):
    prices: Array
    """Per row of the basis matrix, its multiplier in the user's units; zero if wrong in sign."""
    projected: Array
    """The scaled gradient along each free direction of the basis."""
    optimality: Array
    holds: Array
    resolution: Array
    """The part of each scaled gradient entry that a subproblem may ignore."""


def certify(
    problem: Problem,
    model: Model,
    frame: Frame,
    basis: Basis,
    units: Units,
    lenient: Array,
) -> Certificate:
    """Check the true functions at `model.x`, with the rows of `basis` as the active set."""
    tol = problem.tol
    resolution = tol * frame.scale * gradient_reference(model, basis.side, units, tol, lenient)
    coordinates = matvec(basis.matrix, frame.scale * model.gradient)
    held = basis.by_row(jnp.where(problem.equality, 0, basis.side)).astype(tol.dtype)
    wrong = basis.free | (held * coordinates < 0)
    residual = jnp.where(wrong, coordinates, 0)
    optimality = tol * share_of(residual, matvec(jnp.abs(basis.matrix), resolution))

    prices = (coordinates - residual) * basis.by_row(frame.per_length)
    stationary = model.finite & (optimality <= tol)

    def holds() -> Array:
        sound = is_sound(
            problem, model, RowTolerances(*frame[3:]), basis.side, units, basis.by_plane(prices)
        )
        return sound & _is_resolved(model, frame, basis) if tol.dtype == jnp.float32 else sound

    return Certificate(
        prices=prices,
        projected=jnp.where(basis.free, coordinates, 0),
        optimality=jnp.where(model.finite, optimality, jnp.nan),
        holds=lax.cond(stationary, holds, lambda: stationary),
        resolution=jnp.where(stationary, _MARGIN, 1) * _MARGIN * resolution,
    )


def is_sound(
    problem: Problem,
    model: Model,
    rows: RowTolerances,
    side: Array,
    units: Units,
    prices: Array,
) -> Array:
    """Feasibility and complementarity, and multipliers that can be believed."""
    tol = problem.tol
    gaps = jnp.abs(model.rows - problem.held_limits(side, model.rows))
    feasible = jnp.all(jnp.maximum(jnp.abs(problem.excess(model.rows)), gaps) <= rows.allowance)
    # Near a cusp the prices are so large that even a gap within the allowance is worth closing.
    worth = jnp.abs(model.value) + dot(model.terms, units.size(model.x)) + tol * units.floor
    tight = jnp.all(jnp.abs(prices) * (gaps - rows.rounding) <= 10 * tol * worth)
    # The noise was judged from a Hessian, which must not rest on multipliers far above these.
    assumed = dot(jnp.abs(model.weights[1:]), rows.span[problem.linear_count :])
    found = dot(jnp.abs(prices), rows.span)
    # Nor may they magnify the error of secants to the size of the gradient.
    blurred = jnp.any(model.error > 0) & (tolerances(tol).eps ** 0.5 * found > worth)
    return feasible & tight & (assumed <= 10 * (found + worth)) & ~blurred


def _is_resolved(model: Model, frame: Frame, basis: Basis) -> Array:
    """Whether float32 can locate the objective, or noise may hide a slope along a flat valley.

    The doubt arises only for an objective that is small beside its curvature, yet not zero.
    """
    limits, scale, value = tolerances(model.x), frame.scale, jnp.abs(model.value)
    bend = jnp.abs(diagonal(model.hessian) * model.x)
    terms = dot(bend, jnp.abs(model.x))
    noise = limits.noise * scale * bend
    step = newton(basis, lambda v: scale * matvec(model.hessian, scale * v), noise)
    hidden = -dot(noise, step) > limits.first_order * value
    return ~(hidden & (value > 30 * limits.noise**2 * terms) & (value < 100 * limits.noise * terms))


def diverged(problem: Problem, slack: Array, state: State) -> Array:
    """Whether x or the objective has passed the horizon, where each row is within its `slack`."""
    limits, units = tolerances(state.x), state.units
    far = jnp.any(jnp.abs(state.x) > limits.horizon * jnp.maximum(units.typical, 1))
    deep = state.values[0] / limits.horizon < -limits.horizon * jnp.maximum(units.objective, 1)
    slack = slack[problem.linear_count :]
    return (far | deep) & jnp.all(jnp.abs(problem.nonlinear_excess(state.values[1:])) <= slack)


def gradient_reference(
    model: Model, side: Array, units: Units, tol: Array, lenient: Array
) -> Array:
    """What each gradient entry is compared with: its own size, plus its noise divided by `tol`.

    The noise is what rounding x does to the gradient. An optimum at zero has no such noise, so
    there a variable also counts as settled once it and its slope have both all but vanished.
    `lenient` says that steps have stopped helping. Then more noise is believed, and so is any
    slope too small to change the objective's last digit.
    """
    limits = tolerances(model.x)
    magnitude, bend = jnp.abs(model.x), abs(model.hessian)
    zero = limits.optimality * units.typical
    vanished = limits.noise * units.floor / units.typical
    settled = jnp.where(magnitude <= zero, jnp.minimum(diagonal(bend) * zero, vanished), 0)
    size = units.size(model.x)
    # Rounding in the basis passes a little of the largest entry to the others that it couples.
    held = (side[len(size) :] != 0).astype(size.dtype)
    coupled = (side[: len(size)] == 0) & (vecmat(held, abs(model.jacobian)) > 0)
    leak = jnp.where(coupled, limits.noise * largest(jnp.where(coupled, model.terms * size, 0)), 0)
    leak += jnp.where(lenient, limits.eps * jnp.abs(model.value), 0)
    noise = limits.noise * matvec(bend, magnitude) + settled
    noise = jnp.where(lenient, limits.leniency, 1) * noise + leak / size + model.error
    terms = jnp.where(lenient, limits.leniency**0.5, 1) * model.terms
    return terms + noise * (1 / jnp.minimum(tol, limits.optimality))


def share_of(residual: Array, reference: Array) -> Array:
    """The largest |residual| / reference; infinite if either is not a number."""
    share = ratio(jnp.abs(residual), reference, jnp.where(residual == 0, 0, jnp.inf))
    return jnp.max(jnp.where(jnp.isfinite(reference) & ~jnp.isnan(share), share, jnp.inf))
