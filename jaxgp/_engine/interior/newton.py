"""Newton's step on the Kuhn-Tucker conditions, in any phase.

With Sigma each limit's dual over its distance, and y the multiplier estimate, the system is

    [ H + Sigma_x    A'           ] [  dx ]   [ -grad L + y_x                        ]
    [ A              -Sigma_c^-1  ] [ -dy ] = [ s - c(x) + Sigma_c^-1 (y_c - old y_c) ]

A row that the crossover holds has Sigma^-1 = 0.

The factorization does not pivot, so it needs a primal and a dual regularization, which refinement
then takes out again. Each is a small share of the pivot that its unknown is likely to have.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.ldl import Factors, Ldl
from jaxgp._algebra.refinement import System, refine
from jaxgp._base.arrays import join, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.memory import InteriorMemory
from jaxgp._engine.shared.model import Model

_FIRST_CORRECTION, _GROWTH = 1e-4, 10
"""Of the inertia correction, as in IPOPT, but relative to the scales."""


class Conditions(NamedTuple):
    """How each variable and each row enters the system."""

    held: Array
    gaps: Array
    """What it has to change by, if it is held; for any other row, to meet its slack."""
    sigma: Array
    multipliers: Array
    elasticity: Array
    """While restoring, how far each row is let off per unit of its multiplier."""


class Move(NamedTuple):
    slacks: Array
    """The change of each variable and of each row's slack."""
    multipliers: Array
    regularization: Array
    """For the next step."""


def factor_newton(
    ldl: Ldl, model: Model, memory: InteriorMemory, conditions: Conditions, correction: Array
) -> tuple[Callable[[Array, Array, Array], Move], Array]:
    """The move as a function of -grad L, the multiplier estimate and whether to refine; and the
    inertia correction, which is no less than the one given. The bounds are no part of L.
    """
    held, gaps, sigma, multipliers, elasticity = conditions
    scales, own, rows = memory.scales, slice(len(model.x)), slice(len(model.x), None)
    eps, (primal, dual) = tolerances(gaps).eps, memory.regularization
    metric = scales.objective / jnp.maximum(scales.size[own], jnp.abs(model.x)) ** 2
    curvature = metric + jnp.abs(model.hessian.diagonal())
    top = jnp.where(held[own], curvature / jnp.minimum(primal, dual), sigma[own])
    # With a smaller Sigma, the change of a row's slack would be lost in cancellation.
    inverse_sigma = jnp.where(held[rows], 0, 1 / (sigma + eps**0.8 / scales.compliance)[rows])
    pivots = model.jacobian.squared().times(1 / (curvature + jnp.where(held[own], 0, top)))
    pivots += jnp.where(pivots > 0, eps**0.5, 1).astype(gaps.dtype) * scales.compliance[rows]
    regularization = join(primal * metric, -dual * pivots)

    def diagonal(correction: Array) -> Array:
        return join(top + correction * metric, -inverse_sigma - elasticity[rows])

    def factor(correction: Array) -> Factors:
        return ldl.factor(model.hessian, model.jacobian, diagonal(correction) + regularization)

    factors, correction = _correct_inertia(ldl, factor, len(inverse_sigma), correction, memory)

    def system() -> System:
        exact = diagonal(correction)
        weights = lax.rsqrt(jnp.abs(exact) + join(curvature, pivots))
        return System(model.hessian, model.jacobian, exact, regularization, weights)

    def move(antigradient: Array, estimate: Array, careful: Array) -> Move:
        # A held bound begins with the multiplier that balances its slope, and so changes it least.
        on_variables = jnp.where(held[own], gaps[own] * top, antigradient + estimate[own])
        slack = (estimate - multipliers)[rows] * inverse_sigma
        right = join(on_variables, (gaps - elasticity * multipliers)[rows] + slack)
        solution, _, causes = refine(ldl, factors, system, right, careful)
        d_x, d_rows = solution[own], -solution[rows]
        of_bounds = (gaps[own] - d_x) * top - antigradient - multipliers[own]
        return Move(
            slacks=join(jnp.where(held[own], gaps[own], d_x), slack - d_rows * inverse_sigma),
            multipliers=join(jnp.where(held[own], of_bounds, 0), d_rows),
            regularization=_next_regularization(memory.regularization, causes),
        )

    return move, correction


def first_correction(memory: InteriorMemory) -> Array:
    """A share of the last step's, or none if that is small."""
    reduced = memory.correction / _GROWTH
    return jnp.where(reduced < _FIRST_CORRECTION / _GROWTH, 0, reduced)


def _correct_inertia(
    ldl: Ldl, factor: Callable[[Array], Factors], rows: int, first: Array, memory: InteriorMemory
) -> tuple[Factors, Array]:
    """The factors at the least correction that gives one negative pivot per row, so a minimum."""
    limits = tolerances(first)
    least = jnp.clip(memory.last_correction / _GROWTH, limits.eps**0.75, _FIRST_CORRECTION)

    def attempt(carry: tuple[Factors, Array, Array]) -> tuple[Factors, Array, Array]:
        last = carry[1]
        correction = jnp.where(last < 0, first, jnp.where(last > 0, _GROWTH * last, least))
        factors = factor(correction)
        return factors, correction, ~factors.has_inertia(rows) & (correction < limits.horizon)

    start = ldl.blank(first.dtype), -jnp.ones_like(first), jnp.array(True)
    return lax.while_loop(lambda now: now[2], attempt, start)[:2]


def _next_regularization(old: Array, causes: Array) -> Array:
    """Toward the size at which its own error equals that of rounding, which it holds down."""
    eps, own, rounding = tolerances(old).eps, causes[:2], causes[2]
    change = jnp.clip(jnp.sqrt(ratio(rounding, own, jnp.inf)), 0.03, 10)
    return jnp.clip(
        old * jnp.where(jnp.maximum(own, rounding) > eps**0.4, change, 1), eps, eps**0.4
    )
