"""The checks in turn, up to the probes, which need more values of the functions."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import diagonal, dot, largest, only_if
from jaxgp._base.tolerances import tolerances
from jaxgp._certificate.auxiliary import is_exact
from jaxgp._certificate.first_order import FirstOrder, check_first_order
from jaxgp._certificate.second_order import Curvature, SecondOrder
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Claim, Exact, Proof
from jaxgp._engine.shared.state import Units

_POLISHED = 10
"""Newton's step is worth taking if it moves a variable by this many times `tol`, of its size."""


class Certificate(NamedTuple):
    holds: Array
    saddle: Array
    recheck: Array
    """Whether it must first see the exact point, with the Hessian of these multipliers."""
    agrees: Array
    """Whether this is the exact point."""
    unfinished: Array
    """Whether Newton's step is still worth taking."""
    first: FirstOrder
    second: SecondOrder

    @property
    def proof(self) -> Proof:
        return Proof(self.first.holds, jnp.where(self.unfinished, self.second.newton, 0))


def certify(
    curvature: Curvature,
    problem: Problem,
    model: Model,
    units: Units,
    claim: Claim,
    exact: Exact,
    rechecked: Array,
    failing: Array,
) -> Certificate:
    """If the solve is `failing`, the multipliers and the edges are wanted whatever the claim."""
    first = check_first_order(problem, model, units, claim)
    first = first._replace(holds=first.holds & claim.stationary)
    agrees = is_exact(problem, model, units, first, exact)
    ready = first.holds & agrees & ~first.stale
    looks = (
        ready if problem.nonsmooth is None else ready | (failing & problem.nonsmooth & model.finite)
    )
    second = only_if(looks, lambda: curvature.check(problem, model, units, claim, first))
    far = largest(second.newton / units.size(model.x)) > _POLISHED * problem.tol
    unfinished = _hides_a_slope(problem, model, units, first, second)
    unfinished |= far & claim.can_polish & ~failing
    # Even slightly stale multipliers can turn a flat direction into one that curves down.
    doubted = first.holds & (~ready | second.indefinite)
    return Certificate(
        holds=ready & ~second.indefinite & ~unfinished,
        saddle=ready & second.indefinite & rechecked,
        recheck=doubted & ~rechecked,
        agrees=agrees,
        unfinished=ready & unfinished,
        first=first,
        second=second,
    )


def _hides_a_slope(
    problem: Problem, model: Model, units: Units, first: FirstOrder, second: SecondOrder
) -> Array:
    """In a narrow valley a gradient that passes for noise can still promise a large decrease."""
    rounding, tol = tolerances(model.x).rounding, problem.tol
    noise = rounding * dot(jnp.abs(diagonal(model.hessian)), model.x**2)
    if model.gauss_newton is not None:  # the residuals are rounded, and only then squared
        noise *= rounding
    reaction = (
        first.terms
        - model.terms
        + jnp.abs(first.multipliers[: problem.size])
        * first.strong[: problem.size].astype(tol.dtype)
    )
    scale = jnp.abs(model.value) + dot(reaction, jnp.abs(model.x))
    promised = second.decrease - dot(model.error, jnp.abs(second.newton))
    return promised > 100 * (noise + tol * scale) + tol**2 * units.floor
