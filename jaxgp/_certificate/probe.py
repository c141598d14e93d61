"""Values of the true functions around a final point, for what its derivatives cannot show.

Along a flat direction a higher term decides, as at the inflection of x**3. And at a kink autodiff
gives one slope of several, with which the Kuhn-Tucker conditions may be content.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._base.arrays import diagonal, dot, first, join, largest, matvec, pick, ratio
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


class Probe(NamedTuple):
    turn: Array
    """Of the direction in hand. Past the last, probing is done."""
    x: Array
    descent: Array
    """A step that went downhill, or zero."""
    on_kink: Array
    """Whether that step was short and feasible, so that it disproves an optimum."""
    kinked: Array
    """Whether a slope was seen to jump."""


class Probes(NamedTuple):
    """The softest directions at length; for a nonsmooth model, the mixtures at a middle length,
    which shows a jump in the curvature, and then every edge at a short one."""

    curvature: Curvature
    problem: Problem
    model: Model
    units: Units
    first: FirstOrder
    second: SecondOrder

    @property
    def _mixtures(self) -> int:
        return min(self.curvature.mixtures, len(self.second.edges))

    @property
    def _count(self) -> int:
        return 2 + self._mixtures + len(self.second.edges)

    def is_pending(self, probe: Probe) -> Array:
        return probe.turn < self._count

    def none(self) -> Probe:
        x, no = self.model.x, jnp.array(False)
        return Probe(jnp.int32(self._count), x, jnp.zeros_like(x), no, no)

    def begin(self) -> Probe:
        return self._aim(self.none()._replace(turn=jnp.int32(-1)), jnp.array(True))

    def hear(self, probe: Probe, values: Array) -> Probe:
        """The next probe, given the values at this one."""
        problem, model, first_order = self.problem, self.model, self.first
        step, limits = probe.x - model.x, tolerances(probe.x)
        rates, multipliers = model.change(step), first_order.multipliers
        nonlinear = slice(problem.linear_count, None)
        bending = multipliers[nonlinear] * (values[1:] - model.rows[nonlinear] - rates[nonlinear])
        # The Lagrangian, plus the cost of leaving an inequality.
        leaving = jnp.where(problem.equality, 0, jnp.maximum(multipliers * rates, 0))
        follows_rows = self.curvature.follows_rows
        expected = dot(first_order.residual, step) + (jnp.sum(leaving) if follows_rows else 0)
        surplus = values[0] - model.value - dot(model.gradient, step) - jnp.sum(bending)
        rise, bend = expected + surplus, dot(step, matvec(model.hessian, step)) / 2

        forces = first_order.terms * jnp.abs(step)
        steepness = jnp.sum(forces) if follows_rows else largest(forces)
        terms = jnp.abs(model.value) + dot(first_order.terms, jnp.abs(model.x))
        noise = _NOISE * limits.rounding * terms
        slack = _JUMP * jnp.sum(jnp.abs(bending)) + 10 * problem.tol * jnp.sum(forces)
        sags = rise < -(noise + slack + limits.noise * self.units.floor)
        if follows_rows:
            noise += _NOISE * limits.rounding * dot(jnp.abs(diagonal(model.hessian)), model.x**2)
        noise += dot(model.error, jnp.abs(step))
        doubt, shortfall = (
            _JUMP * steepness + noise,
            jnp.minimum(expected, 0) + jnp.minimum(bend, 0) - rise,
        )
        falls = jnp.where(
            probe.turn < 2,
            sags,
            shortfall > jnp.minimum(100 * problem.tol * steepness + noise, doubt),
        )

        short = probe.turn >= 2 + self._mixtures
        decisive = short & (follows_rows | (probe.turn < self._count - 1))
        jumps = jnp.abs(surplus - bend) > doubt + jnp.abs(bend) + limits.row_noise * terms
        probe = probe._replace(
            descent=jnp.where(falls, step, probe.descent),
            on_kink=decisive & (shortfall > doubt),
            kinked=probe.kinked | (short & (jumps | (shortfall > doubt))),
        )
        return self._aim(probe, ~probe.on_kink)

    def _aim(self, probe: Probe, wanted: Array) -> Probe:
        problem, model, edges = self.problem, self.model, self.second.edges
        directions = join(self.second.softest, edges[: self._mixtures], edges)
        reach = jnp.max(jnp.abs(directions) / self.units.size(model.x)[None, :], axis=1)
        short = tolerances(model.x).eps ** (3 / 8)  # far above rounding, while its square is not
        lengths = np.repeat([_LONG, (_LONG * short) ** 0.5, short], [2, self._mixtures, len(edges)])
        shares = ratio(jnp.asarray(lengths, reach.dtype), reach)
        steps = shares[:2, None] * self.second.softest
        # Where it curves up by more than a quartic term would, no higher term matters.
        flat = (
            jax.vmap(lambda step: dot(step, matvec(model.hessian, step)))(steps)
            <= _LONG**4 * self.units.objective
        )
        worth = join(
            flat,
            jnp.full(self._count - 2, False if problem.nonsmooth is None else problem.nonsmooth),
        )
        later = jnp.arange(self._count, dtype=jnp.int32) > probe.turn
        index = first(wanted & later & (reach > 0) & worth)
        step = pick(shares, index) * pick(directions, index)

        rates = model.change(step)
        room = jnp.where(rates > 0, problem.upper - model.rows, model.rows - problem.lower)
        blocks = (room > self.first.allowance) & (index < 2 + self._mixtures)
        step /= jnp.maximum(largest(jnp.where(blocks, rates / room, 0)), 1)
        x = jnp.clip(model.x + step, *problem.bounds)
        excess = jnp.abs(problem.excess(model.rows + model.change(x - model.x)))
        inside = jnp.all((excess <= 2 * self.first.allowance)[: problem.linear_count])
        return probe._replace(turn=index, x=jnp.where(inside, x, model.x))
