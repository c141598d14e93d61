"""Standing in for a Hessian that would cost n²/2 values, and allowing for the noise in those."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import (
    diagonal,
    dot,
    finite_or_zero,
    largest,
    matvec,
    norm,
    outer,
    ratio,
    vecmat,
)
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.model import SCATTER
from jaxgp._engine.shared.protocol import Answer, Request, Thrift
from jaxgp._engine.shared.state import Estimate, State, Stop

NEAR = 1e-4
"""A measured Hessian still serves after x, or a multiplier, has changed by this share. That is a
tenth of the error which the certificate allows a Hessian from secants."""
_FIRST_CURVATURE = 0.1
"""The least that is assumed, as a share of the steepest slope, so that BFGS has some to scale."""
_FAIR, _OBLIQUE = 0.1, 1e-4
"""The least cosine in the denominator of an SR1 update, and in that of a BFGS update."""
_MOST_CUT = 0.8
"""Powell's damping takes at most this share off the curvature along a step."""
_USUAL_MEASUREMENTS = 4
"""A solve that measures the Hessian so often has its noise measured too, and at each doubling."""
_LOUDER = 4.0
"""Noise counts as news if it is so many times what was known, as estimates scatter by half."""
_WIDER = 4.0
"""The most that a secant grows in a round, while it shows nothing but noise."""
_WIDEST = 0.5
"""Of a variable's size, for a secant."""


def first_estimate(state: State) -> Estimate:
    """A restart forgets all but the noise."""
    x, values, old = state.x, state.values, state.estimate
    noise, share = jnp.zeros_like(values), jnp.zeros((), x.dtype)
    return Estimate(
        x=jnp.full_like(x, jnp.nan),
        jacobian=jnp.zeros((len(values), len(x)), x.dtype),
        hessian=jnp.zeros((len(x), len(x)), x.dtype),
        measured_at=jnp.full_like(x, jnp.nan),
        measured_with=noise,
        measurements=jnp.int32(0),
        noise=noise if old is None else old.noise,
        noise_share=share if old is None else old.noise_share,
        narrow=jnp.array(False),
    )


def outdated(known: Estimate, misled: Array) -> Estimate:
    """A Hessian that has misled a step serves no longer, however near it was measured."""
    return known._replace(measured_at=jnp.where(misled, jnp.nan, known.measured_at))


def thrifty(state: State, request: Request, balked: Array) -> Request:
    """The request, for as few values as will do.

    With noise that is a share e of a function's variation, a central secant is best at (3 e)^(1/3)
    of a variable's size (Moré and Wild, 2012).
    """
    known, size = state.estimate, state.units.size(state.x)
    assert known is not None
    first, noisy, count = jnp.isnan(known.x[0]), known.noise_share > 0, known.measurements
    same = jnp.abs(request.weights - known.measured_with) <= NEAR * jnp.abs(known.measured_with)
    reach = NEAR * jnp.minimum(size, request.secant_scale)  # less, where the model bends sharply
    near = jnp.all(jnp.abs(state.x - known.measured_at) <= reach) & jnp.all(same)
    measures = noisy | (request.thorough & ~near)
    # Values with few digits do not balk a step. They drag the solve out, or show no slope at all.
    overdue = (count >= _USUAL_MEASUREMENTS) & (count & (count - 1) == 0)
    level = ~first & jnp.all(known.jacobian[0] == 0) & (count == 0)
    width = jnp.minimum(jnp.cbrt(3 * known.noise_share), _WIDEST) * size
    thorough = request.thorough | noisy
    return request._replace(
        secant_scale=jnp.maximum(request.secant_scale, width / tolerances(size).secant),
        thorough=thorough,
        thrift=Thrift(thorough | first, measures, balked | (measures & (overdue | level))),
    )


def complete(state: State, request: Request, found: Answer) -> tuple[State, Answer]:
    """The answer with the estimated Hessian, unless one was measured; and with its noise."""
    assert state.estimate is not None
    known, fit = _with_hessian(state, state.estimate, request, found), found.gauss_newton
    if fit is None:
        found = found._replace(hessian=known.hessian)
    else:
        whole = found.hessian - fit.rest + known.hessian
        found = found._replace(hessian=whole, gauss_newton=fit._replace(rest=known.hessian))
    offsets = tolerances(state.x).secant * request.secant_scale
    known, is_news = _with_noise(known, state.units.size(state.x), offsets, found)
    spread = dot(jnp.abs(request.weights), known.noise) / (2**0.5 * offsets)
    error = found.error + jnp.where(found.error > 0, spread, 0)
    # The attempt begins again, as all that it has learned may be noise.
    state = state._replace(estimate=known, stop=jnp.where(is_news, Stop.NOISE, state.stop))
    return state, found._replace(error=error, noise=known.noise)


def _with_hessian(state: State, known: Estimate, request: Request, found: Answer) -> Estimate:
    """Of a fit's, only what Gauss and Newton leave out is estimated, and only if a row binds."""
    fit, size, measured = found.gauss_newton, state.units.size(state.x), request.thrift.curvature
    jacobian, error, whole = finite_or_zero((found.jacobian, found.error, found.hessian))
    given = whole if fit is None else finite_or_zero(fit.rest)
    step = finite_or_zero(state.x - known.x)
    change = vecmat(request.weights, jacobian - known.jacobian) - matvec(whole - given, step)
    updates = ~request.thorough & (fit is None or jnp.any(request.weights[1:] != 0))
    kept = jnp.where(updates, _updated(known.hessian, step, change, size, error), known.hessian)
    if fit is None:
        least = jnp.where(error > 0, _FIRST_CURVATURE * largest(jacobian[0] * size) / size**2, 0)
        first = jnp.diag(jnp.maximum(jnp.abs(diagonal(given)), least))
        kept = jnp.where(jnp.isnan(known.x[0]), first, kept)
    return known._replace(
        x=state.x,
        jacobian=jacobian,
        hessian=jnp.where(measured, given, kept),
        measured_at=jnp.where(measured, state.x, jnp.where(updates, jnp.nan, known.measured_at)),
        measured_with=jnp.where(measured, request.weights, known.measured_with),
        measurements=known.measurements + measured.astype(jnp.int32),
    )


def _updated(matrix: Array, step: Array, change: Array, size: Array, error: Array) -> Array:
    """With s the step, y the change of the gradient, and r = y - B s (Nocedal and Wright):

        B + r r' / r's                       if that adds curvature (SR1, 6.24)
        B - B s s'B / s'B s + z z' / z's     if not, with z between y and B s (damped BFGS, 18.16)

    SR1 alone invents negative curvature. There is no update if r's is within the secants' error.
    """
    image = matvec(matrix, step)
    miss, curvature = change - image, dot(image, step)
    bend = dot(miss, step)

    def rank_one(vector: Array, cosine: float) -> tuple[Array, Array]:
        fair = dot(vector, step) > cosine * norm(vector * size) * norm(step / size)
        return jnp.where(fair, outer(vector, vector) / dot(vector, step), 0), fair

    damped = (
        image
        + jnp.where(-bend > _MOST_CUT * curvature, ratio(_MOST_CUT * curvature, -bend), 1) * miss
    )
    bfgs = rank_one(damped, _OBLIQUE)[0] - rank_one(image, 0)[0]
    sr1, adds = rank_one(miss, _FAIR)
    seen = jnp.abs(bend) > dot(error, jnp.abs(step))
    return matrix + jnp.where(seen, jnp.where(adds, sr1, bfgs), 0)


def _with_noise(
    known: Estimate, size: Array, offsets: Array, found: Answer
) -> tuple[Estimate, Array]:
    """With any that was just measured; and whether that is news."""
    values, slopes, bends, heard = map(
        jnp.abs,
        finite_or_zero((found.values, found.jacobian, diagonal(found.hessian), found.noise)),
    )
    of_objective = jnp.arange(len(values)) == 0
    terms = values + matvec(slopes, size) + jnp.where(of_objective, dot(bends, size * offsets), 0)
    heard = jnp.where(heard > tolerances(size).noise * terms, heard, 0)
    is_news = jnp.any(heard > _LOUDER * known.noise)
    noise = jnp.where(is_news, jnp.maximum(heard, known.noise), known.noise)
    noise = jnp.where(heard > 0, (heard + noise) / 2, noise)

    # Only what stands clear of the noise counts as variation. At the news, the values must do.
    blur = SCATTER * outer(noise, 1 / offsets)
    rises = matvec(jnp.maximum(slopes - blur, 0), size)
    rises += jnp.where(
        of_objective, largest(jnp.maximum(bends - 2 * blur[0] / offsets, 0) * size**2), 0
    )
    share = largest(ratio(noise, jnp.maximum(jnp.where(is_news, values, rises), noise)))
    narrow = is_news | (share > _WIDER**2 * known.noise_share)
    share = jnp.where(is_news, share, jnp.minimum(share, _WIDER**3 * known.noise_share))
    return known._replace(noise=noise, noise_share=share, narrow=narrow), is_news
