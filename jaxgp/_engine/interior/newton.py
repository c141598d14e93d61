"""Newton's step on the Kuhn-Tucker conditions, in any phase.

Each row's new multiplier is `pull - stiffness * (its change)`. The barrier gives every inequality a
finite stiffness; the mask holds it, or lets it go. What is held may give a little, so that
dependent rows do no harm and the factorization needs no pivoting.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.frontal import Factors, Frontal
from jaxgp._algebra.refinement import System, refine
from jaxgp._base.arrays import join
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.memory import Memory
from jaxgp._engine.shared.model import Model

_FIRST_SHIFT = 1e-4
"""As in IPOPT, but the shift is relative to the scales."""
REGULARIZATION_FACTOR = 10
"""By which it grows and fades."""
_FACTORIZATIONS = 24
"""Enough for the shift to pass any curvature that the scales can have missed."""
_UNREFINED = 1e-3
"""If refinement leaves this share of the residual, the rows give too much."""


class Springs(NamedTuple):
    """How each variable and each row resists a step."""

    held: Array
    gaps: Array
    """What it has to change by, if it is held; for any other row, to meet its stand-in."""
    stiffness: Array
    multipliers: Array
    give: Array
    """While restoring, how far each row is let off per unit of its multiplier."""


class Move(NamedTuple):
    slacks: Array
    """The change of each variable and of each row's stand-in."""
    multipliers: Array
    dual_regularization: Array
    """For the next step."""


def factor_newton(
    frontal: Frontal, model: Model, memory: Memory, springs: Springs, primal_regularization: Array
) -> tuple[Callable[[Array, Array, Array], Move], Array]:
    """The move as a function of the force, the pull and whether to be careful; and the shift.

    The force is minus the Lagrangian's gradient, without the bounds' part.
    """
    held, gaps, stiffness, multipliers, give = springs
    scales, own, rows = memory.scales, slice(len(model.x)), slice(len(model.x), None)
    yields = memory.dual_regularization * scales.give
    # With less stiffness, the change of a slack row's stand-in would be lost in cancellation.
    firm, limp = (
        1 / yields[own],
        1 / (stiffness + tolerances(primal_regularization).eps ** 0.8 / scales.give)[rows],
    )
    top = jnp.where(held[own], firm, stiffness[own])
    bottom = jnp.where(held[rows], 0, limp) + give[rows]
    metric = scales.objective / jnp.maximum(scales.size[own], jnp.abs(model.x)) ** 2

    def diagonal(primal_regularization: Array) -> Array:
        return join(
            top + (primal_regularization + memory.dual_regularization) * metric,
            -bottom - yields[rows],
        )

    factors, primal_regularization = _factor_convex(frontal, model, diagonal, primal_regularization)

    def system() -> System:
        exact = join(top + primal_regularization * metric, -bottom)
        weights = lax.rsqrt(jnp.abs(exact) + join(metric, scales.give[rows]))
        return System(model.hessian, model.jacobian, exact, weights)

    def move(force: Array, pull: Array, careful: Array) -> Move:
        on_variables = jnp.where(held[own], multipliers[own] + gaps[own] * firm, pull[own])
        slack = jnp.where(held[rows], 0, (pull - multipliers)[rows] * limp)
        right = join(force + on_variables, (gaps - give * multipliers)[rows] + slack)
        solution, first, last = refine(frontal, factors, system, right, careful)
        d_x, d_rows = solution[own], -solution[rows]
        d_stand_ins = jnp.where(held[rows], 0, slack - d_rows * limp)
        return Move(
            slacks=join(jnp.where(held[own], gaps[own], d_x), d_stand_ins),
            multipliers=join(jnp.where(held[own], (gaps[own] - d_x) * firm, 0), d_rows),
            dual_regularization=_next_softness(memory.dual_regularization, first, last),
        )

    return move, primal_regularization


def _factor_convex(
    frontal: Frontal, model: Model, diagonal: Callable[[Array], Array], primal_regularization: Array
) -> tuple[Factors, Array]:
    """The factors at the least shift that gives one negative pivot per row, and so a minimum."""
    rows = len(model.rows) - len(model.x)

    def attempt(carry: tuple[Factors, Array, Array, Array]) -> tuple[Factors, Array, Array, Array]:
        _, primal_regularization, tries, _ = carry
        primal_regularization = jnp.where(
            tries == 0,
            primal_regularization,
            jnp.maximum(REGULARIZATION_FACTOR * primal_regularization, _FIRST_SHIFT),
        )
        factors = frontal.factor(model.hessian, model.jacobian, diagonal(primal_regularization))
        return factors, primal_regularization, tries + 1, factors.has_inertia(rows)

    start = (
        frontal.blank(primal_regularization.dtype),
        primal_regularization,
        jnp.int32(0),
        jnp.array(False),
    )
    return lax.while_loop(lambda now: ~now[3] & (now[2] < _FACTORIZATIONS), attempt, start)[:2]


def _next_softness(dual_regularization: Array, first: Array, last: Array) -> Array:
    """Firmer if refinement was slow, as on a long chain; softer if rounding spoiled the factors."""
    eps = tolerances(dual_regularization).eps
    changed = jnp.where(
        first > 1,
        10 * dual_regularization,
        jnp.where(last > _UNREFINED, dual_regularization / 10, dual_regularization),
    )
    return jnp.clip(changed, eps**0.8, eps**0.4)
