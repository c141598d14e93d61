"""The checks in turn, up to the probes, which need more values of the functions."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import diagonal, dot, largest, only_if
from jaxgp._base.tolerances import tolerances
from jaxgp._certificate.auxiliary import anchored_side, is_exact
from jaxgp._certificate.first_order import FirstOrder, check_first_order
from jaxgp._certificate.probe import Probe, plan_probes
from jaxgp._certificate.second_order import Curvature, SecondOrder
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Claim, Exact
from jaxgp._engine.shared.state import Units

_POLISHED = 10
"""Newton's step is worth taking if it moves a variable by this many times `tol`, of its size."""


class Certificate(NamedTuple):
    holds: Array
    """Unless a probe goes downhill."""
    saddle: Array
    recheck: Array
    """Whether it must first see the exact point, with the Hessian of these multipliers."""
    degenerate: Array
    escape: Array
    """These two are as in `SecondOrder`."""
    optimality: Array
    error: Array
    """|residual * size|, at its largest. Unlike the optimality, it does not depend on any slack."""
    side: Array
    multipliers: Array
    """These two are for the exact point."""
    allowance: Array
    newton: Array
    """Newton's step, if it is still worth taking, and else zero."""
    probes: Probe


def certify(
    curvature: Curvature,
    problem: Problem,
    model: Model,
    units: Units,
    claim: Claim,
    exact: Exact,
    stalling: Array,
    rechecked: Array,
    failing: Array,
) -> Certificate:
    """If the solve is `failing`, the multipliers and the edges are wanted whatever the claim."""
    first = check_first_order(problem, model, units, claim, stalling)
    first = first._replace(holds=first.holds & claim.stationary)
    agrees = is_exact(problem, model, units, first, exact)
    ready = first.holds & agrees & ~first.stale
    looks = (
        ready if problem.nonsmooth is None else ready | (failing & problem.nonsmooth & model.finite)
    )

    def look() -> tuple[SecondOrder, Probe]:
        second = curvature.check(problem, model, units, claim, first)
        return second, plan_probes(curvature, problem, model, units, first, second)

    second, probes = only_if(looks, look)
    far = largest(second.newton / units.size(model.x)) > _POLISHED * problem.tol
    unfinished = _hides_a_slope(problem, model, units, first, second)
    unfinished |= far & claim.can_polish & ~failing
    # Even slightly stale multipliers can turn a flat direction into one that curves down.
    doubted = first.holds & (~ready | second.indefinite)
    side = anchored_side(problem, claim.side, first, exact, agrees)
    return Certificate(
        holds=ready & ~second.indefinite & ~unfinished,
        saddle=ready & second.indefinite & rechecked,
        recheck=doubted & ~rechecked,
        degenerate=second.degenerate,
        escape=second.escape,
        optimality=first.optimality,
        error=largest(first.residual * units.size(model.x)),
        side=side,
        multipliers=jnp.where((side != 0) | problem.equality, first.multipliers, 0),
        allowance=first.allowance,
        newton=jnp.where(ready & unfinished, second.newton, 0),
        probes=probes,
    )


def _hides_a_slope(
    problem: Problem, model: Model, units: Units, first: FirstOrder, second: SecondOrder
) -> Array:
    """In a narrow valley a gradient that passes for noise can still promise a large decrease.

    Rounding puts the gradient off by eps |H| |x|, so it explains that much times Newton's step.
    """
    rounding, tol, x = tolerances(model.x).rounding, problem.tol, jnp.abs(model.x)
    reach = jnp.clip(jnp.abs(second.newton), rounding * x, x)
    if model.gauss_newton is not None:  # the residuals are rounded, and only then squared
        reach = rounding * x
    noise = rounding * dot(jnp.abs(diagonal(model.hessian)) * x, reach)
    reaction = (
        first.terms
        - model.terms
        + jnp.abs(first.multipliers[: problem.size])
        * first.strong[: problem.size].astype(tol.dtype)
    )
    scale = jnp.abs(model.value) + dot(reaction, jnp.abs(model.x))
    promised = second.decrease - dot(model.error, jnp.abs(second.newton))
    return promised > model.with_scatter(100 * (noise + tol * scale) + tol**2 * units.floor)
