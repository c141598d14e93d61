"""Newton's step on the Kuhn-Tucker conditions, in any phase.

Each row's new multiplier is `pull - stiffness * (its change)`. The barrier gives every inequality a
finite stiffness; the mask gives it none, or holds it. What is held may give a little, so that
dependent rows do no harm and the factorization needs no pivoting.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.frontal import Factors, Frontal
from jaxgp._algebra.refinement import System, refine
from jaxgp._base.arrays import join
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.memory import Memory
from jaxgp._engine.shared.model import Model
from jaxgp._knobs import K

_FIRST_SHIFT = K("SH0", 1e-4)
_SHIFT_GROWTH = K("SHG", 10.0)
_FACTORIZATIONS = 24
"""Enough for the shift to pass any curvature that the scales can have missed."""


class Springs(NamedTuple):
    """How each variable and each row resists a step."""

    held: Array
    gaps: Array
    """What it has to change by, if it is held; for any other row, to meet its stand-in."""
    stiffness: Array
    pull: Array
    multipliers: Array
    give: Array
    """While restoring, how far each row is let off per unit of its multiplier."""


class Step(NamedTuple):
    heights: Array
    """The change of each variable and of each row's stand-in."""
    multipliers: Array
    shift: Array
    softness: Array
    """For the next step."""


def newton_step(
    frontal: Frontal,
    model: Model,
    memory: Memory,
    springs: Springs,
    force: Array,
    shift: Array,
    careful: Array,
) -> Step:
    """`force` is minus the Lagrangian's gradient, without the bounds' part. `shift` is tried first."""
    held, gaps, stiffness, pull, multipliers, give = springs
    size, scales, eps = len(model.x), memory.scales, tolerances(shift).eps
    own, rows = slice(size), slice(size, None)
    unit = scales.worth / scales.size**2
    yields = memory.softness / unit
    limp = 1 / jnp.maximum(stiffness, eps**1.5 * unit)

    top = jnp.where(held, 1 / yields, stiffness)[own]
    bottom = (jnp.where(held, 0, limp) + give)[rows]
    on_variables = force + jnp.where(held, multipliers + gaps / yields, pull)[own]
    on_rows = (gaps + jnp.where(held, 0, (pull - multipliers) * limp) - give * multipliers)[rows]
    metric = scales.worth / jnp.maximum(scales.size[own], jnp.abs(model.x)) ** 2

    def diagonal(shift: Array) -> Array:
        return join(
            top + (shift + K("PREG", 1.0) * memory.softness) * metric, -bottom - yields[rows]
        )

    factors, shift = _factor_convex(frontal, model, diagonal, shift)
    exact = join(top + shift * metric, -bottom)
    system = System(
        model.hessian,
        model.jacobian,
        exact,
        lax.rsqrt(jnp.abs(exact) + join(unit[own], 1 / unit[rows])),
    )
    solution, first, last = refine(frontal, factors, system, join(on_variables, on_rows), careful)
    d_x, d_rows = solution[own], -solution[rows]
    d_held = jnp.where(held[own], (gaps[own] - d_x) / yields[own], 0)
    d_stand_ins = jnp.where(held[rows], 0, ((pull - multipliers)[rows] - d_rows) * limp[rows])
    heights = join(jnp.where(held[own], gaps[own], d_x), d_stand_ins)
    return Step(heights, join(d_held, d_rows), shift, _next_softness(memory.softness, first, last))


def _factor_convex(frontal: Frontal, model: Model, diagonal, shift: Array) -> tuple[Factors, Array]:
    """The factors at the least shift that gives one negative pivot per row, and so a minimum."""
    arranged, rows = frontal.arrange(model.hessian, model.jacobian), len(model.rows) - len(model.x)

    def attempt(carry: tuple[Factors, Array, Array, Array]) -> tuple[Factors, Array, Array, Array]:
        _, shift, tries, _ = carry
        shift = jnp.where(tries == 0, shift, jnp.maximum(_SHIFT_GROWTH * shift, _FIRST_SHIFT))
        factors = frontal.factor(arranged, diagonal(shift))
        convex = (factors.negatives == rows) & jnp.isfinite(jnp.sum(factors.inverse_pivots))
        return factors, shift, tries + 1, convex

    start = Factors(arranged, arranged[:, 0]), shift, jnp.int32(0), jnp.array(False)
    return lax.while_loop(lambda now: ~now[3] & (now[2] < _FACTORIZATIONS), attempt, start)[:2]


def _next_softness(softness: Array, first: Array, last: Array) -> Array:
    """Firmer if refinement was slow, as on a long chain; softer if rounding spoiled the factors."""
    eps = tolerances(softness).eps
    factor = jnp.where(first > 1, 10, jnp.where(last > K("SLOWR", 1e-3), 0.1, 1))
    return jnp.clip(softness * factor, eps ** K("SMIN", 0.8), eps**0.4)
