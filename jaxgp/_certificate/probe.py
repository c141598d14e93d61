"""Values of the true functions around a final point, for what its derivatives cannot show.

Along a flat direction a higher term decides, as at the inflection of x**3. And at a kink autodiff
gives one slope of several, with which the Kuhn-Tucker conditions may be content.
"""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._algebra.operator import Products
from jaxgp._base.arrays import diagonal, dot, first, join, largest, matvec, only_if, pick, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._certificate.first_order import FirstOrder
from jaxgp._certificate.second_order import Curvature, SecondOrder
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Units

_LONG = 1e-2
"""As a share of each variable's size. Its cube is far above rounding."""
_JUMP = 1e-3
"""Over a short probe, a smooth function's slope changes by far less than this share."""
_NOISE = 100
"""A difference of two values is believed once it is this many times their rounding."""


class Kind:
    LONG = 0
    """Along a softest direction, if that is flat."""
    MIDDLE = 1
    """Along a mixture of edges, far enough to show a jump in the curvature."""
    INWARD = 2
    """Short, and off many bounds at once. What that costs is not known, so it proves nothing."""
    SHORT = 3


class Probe(NamedTuple):
    """One point, and what the Lagrangian may do there beyond what its gradient says."""

    wanted: Array
    x: Array
    linear: Array
    """The objective, and the sum of the rows times their multipliers, by their gradients."""
    suspect: Array
    """A surplus below this may be a way down."""
    fatal: Array
    """One below this is."""
    smooth: Array
    """The least and the most surplus that a smooth function could have."""


class Findings(NamedTuple):
    turn: Array
    """The probe in hand. Past the last, probing is done."""
    descent: Array
    """The last that went downhill, or -1."""
    on_kink: Array
    """Whether that disproves an optimum."""
    kinked: Array
    """Whether a slope was seen to jump."""

    @classmethod
    def begin(cls, probes: Probe, wanted: Array) -> "Findings":
        return cls(first(probes.wanted & wanted), jnp.int32(-1), jnp.array(False), jnp.array(False))


def record_probe(probes: Probe, found: Findings, multipliers: Array, values: Array) -> Findings:
    """Take in the `values` at the probe in hand. The `multipliers` are the nonlinear rows'."""
    linear, suspect, fatal, smooth = (pick(column, found.turn) for column in probes[2:])
    bending = dot(multipliers, values[1:]) - linear[1]
    surplus = values[0] - linear[0] - bending
    # A straight probe leaves a curved row, and the multiplier allows for that only to first order.
    falls, on_kink = surplus + _JUMP * jnp.abs(bending) < suspect, surplus < fatal
    later = jnp.arange(len(probes.wanted), dtype=jnp.int32) > found.turn
    return Findings(
        turn=first(probes.wanted & later & ~on_kink),
        descent=jnp.where(falls | on_kink, found.turn, found.descent),
        on_kink=on_kink,
        kinked=found.kinked | on_kink | (surplus < smooth[0]) | (surplus > smooth[1]),
    )


def plan_probes(
    curvature: Curvature,
    problem: Problem,
    model: Model,
    units: Units,
    first_order: FirstOrder,
    second: SecondOrder,
) -> Probe:
    """One row for each."""
    # A product would cost more than the probe that it might spare.
    if by_products := isinstance(model.hessian, Products):
        model = model._replace(hessian=abs(model.hessian))
    edges, mixtures = second.edges, second.edges[: curvature.mixtures]
    kinds = np.repeat(
        np.array([Kind.LONG, Kind.MIDDLE, Kind.SHORT], np.int32), [2, len(mixtures), len(edges)]
    )
    if len(edges) and not curvature.follows_rows:
        kinds[-1] = Kind.INWARD
    short = tolerances(model.x).eps ** (3 / 8)  # far above rounding, while its square is not
    lengths = np.array([_LONG, (_LONG * short) ** 0.5, short, short], model.x.dtype)[kinds]
    size, aim = (
        units.size(model.x),
        partial(_aim, curvature.follows_rows, problem, model, units, first_order),
    )

    def plan(each: tuple[Array, Array, Array]) -> Probe:
        direction, length, kind = each
        step = direction * ratio(length, largest(direction / size))
        # Where it curves up by more than a quartic term would, no higher term matters.
        flat = dot(step, matvec(model.hessian, step)) <= _LONG**4 * units.objective
        flat |= by_products
        wanted = jnp.where(kind == Kind.LONG, flat, problem.nonsmooth) if len(edges) else flat
        return only_if(wanted & jnp.any(step != 0), lambda: aim(step, kind))

    return lax.map(plan, (join(second.softest, mixtures, edges), lengths, kinds))


def _aim(
    follows_rows: bool,
    problem: Problem,
    model: Model,
    units: Units,
    first_order: FirstOrder,
    step: Array,
    kind: Array,
) -> Probe:
    limits, multipliers, allowance = (
        tolerances(step),
        first_order.multipliers,
        first_order.allowance,
    )
    rates = model.change(step)
    room = jnp.where(rates > 0, problem.upper - model.rows, model.rows - problem.lower)
    blocks = (room > allowance) & (kind <= Kind.MIDDLE)
    x = jnp.clip(
        model.x + step / jnp.maximum(largest(jnp.where(blocks, rates / room, 0)), 1),
        *problem.bounds,
    )
    step, rates = x - model.x, model.change(x - model.x)
    rows, nonlinear = model.rows + rates, slice(problem.linear_count, None)
    inside = jnp.all((jnp.abs(problem.excess(rows)) <= 2 * allowance)[: problem.linear_count])

    forces = first_order.terms * jnp.abs(step)
    expected, steepness = dot(first_order.residual, step), largest(forces)
    if follows_rows:  # then leaving an inequality costs what it costs
        expected += jnp.sum(jnp.where(problem.equality, 0, jnp.maximum(multipliers * rates, 0)))
        steepness = jnp.sum(forces)
    else:
        leaving = jnp.where(kind == Kind.SHORT, multipliers[: problem.size] * step, 0)
        expected += jnp.sum(jnp.maximum(leaving, 0))
    terms = jnp.abs(model.value) + dot(first_order.terms, jnp.abs(model.x))
    noise = _NOISE * limits.rounding * terms
    sag = -expected - noise - 10 * problem.tol * jnp.sum(forces) - limits.noise * units.floor
    if follows_rows:
        noise += _NOISE * limits.rounding * dot(jnp.abs(diagonal(model.hessian)), model.x**2)
    noise += dot(model.error, jnp.abs(step))
    quadratic = dot(step, matvec(model.hessian, step)) / 2
    # Beside a singular point the Hessian is huge, and excuses nothing.
    level = jnp.clip(quadratic, -_JUMP * steepness, 0) - jnp.maximum(expected, 0) - noise
    spread = _JUMP * steepness + noise + jnp.abs(quadratic) + limits.row_noise * terms
    spread = jnp.where(kind >= Kind.INWARD, spread, jnp.inf)
    return Probe(
        wanted=inside,
        x=x,
        linear=jnp.stack(
            [model.value + dot(model.gradient, step), dot(multipliers[nonlinear], rows[nonlinear])]
        ),
        suspect=jnp.where(kind == Kind.LONG, sag, level - 100 * problem.tol * steepness),
        fatal=jnp.where(kind == Kind.SHORT, level - _JUMP * steepness, -jnp.inf),
        smooth=jnp.stack([quadratic - spread, quadratic + spread]),
    )
