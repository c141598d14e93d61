"""Points far out on a straight ray, where rounding hides the slope that led there.

The gradient's noise grows with x, so on a semidefinite model any slope passes for noise in the end.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import diagonal, dot, largest, matvec, only_if, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Claim
from jaxgp._engine.shared.state import Units
from jaxgp._engine.shared.units import far_out

_MATERIAL = 0.01
"""A change of the objective by this share of its size cannot be passed over."""


class Ray(NamedTuple):
    hides_a_slope: Array
    """Going as far again may lower the objective, whatever the certificate says."""
    endless: Array
    """The objective has fallen far, no limit lies ahead, and going on would show no more."""


def look_along_ray(problem: Problem, model: Model, units: Units, claim: Claim) -> Ray:
    """Along the ray t x, once x is far out.

    It is straight if |x'Hx| is rounding. It hides a slope if then |g'x - y'Ax|, with its rounding,
    is a material share of the objective, and no multiplier holds the point back.
    """
    x, limits = model.x, tolerances(model.x)
    sizes = jnp.minimum(claim.sizes, jnp.maximum(units.typical, 1))  # a restart may be far out
    if claim.exact:  # and its sizes may have followed x there
        sizes = jnp.minimum(sizes, jnp.maximum(jnp.abs(problem.x0), 1))
    extent, faintest = jnp.abs(x), limits.leniency * limits.noise

    def look() -> Ray:
        reach = largest(x / sizes)
        # |x|'|H||x|. A diagonal entry that is only the rounding of its row counts as that row.
        rows = ratio(matvec(abs(model.hessian), sizes), sizes)
        rows = jnp.where(jnp.abs(diagonal(model.hessian)) <= limits.rounding * rows, rows, 0)
        terms = dot(extent, matvec(abs(model.hessian), extent) + rows * extent)
        blur = dot(model.error, extent)
        level = limits.noise * terms + jnp.minimum(blur, faintest * terms)
        straight = jnp.abs(dot(x, matvec(model.hessian, x))) <= level
        material = _MATERIAL * (jnp.abs(model.value) + units.objective)
        rates = model.change(x)
        unpaid = jnp.abs(dot(model.gradient, x) - dot(claim.multipliers, rates))
        slope = unpaid + limits.rounding * terms + blur

        drift = model.sweep(sizes) * (reach / far_out(x))
        rates = jnp.where(jnp.abs(rates) > drift, rates, 0)
        ahead = jnp.where(rates > 0, problem.upper, problem.lower)
        blocked = jnp.any((rates != 0) & jnp.isfinite(ahead))
        held = dot(claim.multipliers, rates) < -material
        slack = jnp.where(claim.rows_met, drift, limits.violation + faintest * model.sweep(extent))
        feasible = jnp.all(jnp.abs(problem.excess(model.rows)) <= slack)
        deep = -model.value > far_out(x) ** 0.5 * units.objective
        drowned = (faintest * terms > material) | ((reach > limits.eps**-0.9) & (blur == 0))
        return Ray(
            hides_a_slope=straight & ~held & (slope > material),
            endless=straight
            & ~blocked
            & feasible
            & deep
            & (drowned | (claim.rows_met & claim.exact)),
        )

    return only_if(model.finite & jnp.any(extent > far_out(x) * sizes), look)
