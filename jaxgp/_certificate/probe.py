"""Values of the true functions around a final point, for what its derivatives cannot show.

Along a flat direction a higher term decides, as at the inflection of x**3. And at a kink autodiff
gives one slope of several, with which the Kuhn-Tucker conditions may be content. And at
the tip of a smoothed norm the curvature is so large that any slope passes for the rounding of x.

For a step p, a probe measures the surplus of the Lagrangian L over its linear model,

    s = L(x + p) - L(x) - grad L'p,

and holds it against three thresholds that are worked out beforehand.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._algebra.operator import Products
from jaxgp._base.arrays import diagonal, dot, first, join, largest, matvec, only_if, pick, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._certificate.first_order import LONG, FirstOrder, material_fall
from jaxgp._certificate.second_order import Curvature, SecondOrder
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Units

_JUMP = 1e-3
"""Over a short probe, a smooth function's slope changes by far less than this share."""
_NOISE = 100
"""A difference of two values is believed once it is this many times their rounding."""


class Kind:
    LONG = 0
    """Along a softest direction, if that is flat."""
    EXCUSED = 1
    """Down a slope that passed only as noise, as far as Newton's step goes."""
    MIDDLE = 2
    """Along a mixture of edges, far enough to show a jump in the curvature."""
    INWARD = 3
    """Short, and off many bounds at once. What that costs is not known, so it proves nothing."""
    SHORT = 4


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

    @property
    def look_far(self) -> Array:
        """Of a whole plan: whether either of its long probes is wanted."""
        return jnp.any(self.wanted[:2])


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
        np.array([Kind.LONG, Kind.EXCUSED, Kind.MIDDLE, Kind.SHORT], np.int32),
        [2, 1, len(mixtures), len(edges)],
    )
    if len(edges) and not curvature.follows_rows:
        kinds[-1] = Kind.INWARD
    short, size = tolerances(model.x).probe, units.size(model.x)
    middle = (LONG * short) ** 0.5
    lengths = np.array([LONG, middle, middle, short, short], model.x.dtype)[kinds]
    model = model._replace(terms=first_order.terms)
    around = _Around(problem, model, units, first_order, curvature.follows_rows)

    def plan(each: tuple[Array, Array, Array]) -> Probe:
        direction, length, kind = each
        own = largest(direction / size)
        length = jnp.where(kind == Kind.EXCUSED, jnp.clip(own, length, LONG), length)
        step = direction * ratio(length, own)
        # Where it curves up by more than a quartic term would, no higher term matters.
        flat = dot(step, matvec(model.hessian, step)) <= LONG**4 * units.objective
        wanted = jnp.where(kind == Kind.LONG, flat | by_products, True)
        if len(edges):
            wanted &= (kind <= Kind.EXCUSED) | problem.nonsmooth
        return only_if(wanted & jnp.any(step != 0), lambda: around.probe(step, kind))

    directions = join(second.softest, second.suspect[None], mixtures, edges)
    return lax.map(plan, (directions, lengths, kinds))


class _Around(NamedTuple):
    """The point, whose model has the terms of the Lagrangian's gradient."""

    problem: Problem
    model: Model
    units: Units
    first_order: FirstOrder
    follows_rows: bool
    """Whether the steps keep to the active rows."""

    def probe(self, step: Array, kind: Array) -> Probe:
        problem, model, _, first_order, _ = self
        x = self._reach(step, kind)
        step, nonlinear = x - model.x, slice(problem.linear_count, None)
        rows = model.rows + model.change(step)
        inside = jnp.abs(problem.excess(rows)) <= 2 * first_order.allowance
        weighted = dot(first_order.multipliers[nonlinear], rows[nonlinear])
        linear = jnp.stack([model.value + dot(model.gradient, step), weighted])
        wanted = jnp.all(inside[: problem.linear_count])
        return Probe(wanted, x, linear, *self._thresholds(step, kind))

    def _reach(self, step: Array, kind: Array) -> Array:
        """x + t p within the bounds. For all but the short kinds, t <= 1 crosses no slack row."""
        problem, model = self.problem, self.model
        rates = model.change(step)
        room = jnp.where(rates > 0, problem.upper - model.rows, model.rows - problem.lower)
        blocks = (room > self.first_order.allowance) & (kind <= Kind.MIDDLE)
        overshoot = jnp.maximum(largest(jnp.where(blocks, rates / room, 0)), 1)
        return jnp.clip(model.x + step / overshoot, *problem.bounds)

    def _expected(self, step: Array, kind: Array) -> Array:
        """The objective's rise to first order: r'p, plus y times the move off each inequality."""
        problem, model, _, first_order, follows_rows = self
        costs = jnp.maximum(first_order.multipliers * model.change(step), 0)
        if follows_rows:
            leaving = jnp.sum(jnp.where(problem.equality, 0, costs))
        else:
            leaving = jnp.where(kind == Kind.SHORT, jnp.sum(costs[: problem.size]), 0)
        return dot(first_order.residual, step) + leaving

    def _thresholds(self, step: Array, kind: Array) -> tuple[Array, Array, Array]:
        """The last three fields of a `Probe`.

        With e the expected rise, q = p'Hp / 2, and S the size of the terms in grad L'p:

            long or excused:  suspect if  s + e < -noise, so that the objective really fell
            the others:       suspect if  s < min(q, 0) - e - noise - 100 tol S
            short:            fatal   if  s < min(q, 0) - e - noise - JUMP S
                              smooth  if  |s - q| < |q| + noise + JUMP S
        """
        problem, model, units, _, follows_rows = self
        limits, tol, expected = tolerances(step), problem.tol, self._expected(step, kind)
        slopes = model.terms * jnp.abs(step)
        steepness = jnp.sum(slopes) if follows_rows else largest(slopes)
        terms = jnp.abs(model.value) + dot(model.terms, jnp.abs(model.x))
        noise = 2 * model.with_scatter(_NOISE / 2 * limits.rounding * terms)
        fall = noise + 10 * tol * jnp.sum(slopes) + limits.noise * units.floor
        fall = jnp.where(kind == Kind.EXCUSED, fall + material_fall(problem, model, units), fall)

        if follows_rows:
            noise += _NOISE * limits.rounding * dot(jnp.abs(diagonal(model.hessian)), model.x**2)
        noise += dot(model.error, jnp.abs(step))
        quadratic = dot(step, matvec(model.hessian, step)) / 2
        # Beside a singular point the Hessian is huge, and excuses nothing.
        level = jnp.clip(quadratic, -_JUMP * steepness, 0) - jnp.maximum(expected, 0) - noise
        spread = _JUMP * steepness + noise + jnp.abs(quadratic) + limits.row_noise * terms
        spread = jnp.where(kind >= Kind.INWARD, spread, jnp.inf)
        return (
            jnp.where(kind <= Kind.EXCUSED, -expected - fall, level - 100 * tol * steepness),
            jnp.where(kind == Kind.SHORT, level - _JUMP * steepness, -jnp.inf),
            jnp.stack([quadratic - spread, quadratic + spread]),
        )
