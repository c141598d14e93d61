"""Primal-dual interior steps, until it is plain which limits hold the optimum."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import largest, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.lanes.newton import Local, Respond, newton_step
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Order, Request
from jaxgp._engine.shared.state import Units

_INSET = 0.01
"""The least slack at the start, and the first barrier, in the problem's own units."""
_RADIUS = 0.5
"""The longest step, as a share of each variable's size."""
_NEAR_GAP, _NEAR_STEP = 1e-5, 0.01
"""A mean gap and a step below these shares end the approach."""
_SHORT_STEP = 1e-3
"""A shorter one is taken on trust, since what it gains may be lost in rounding."""
_MOST_STEPS, _MOST_TRIALS = 30, 10
"""A whole block waits for its slowest lane, so that one is better handed on."""
_TO_BOUNDARY = 0.99


def _signed(array: Array) -> Array:
    """As it is for the lower limits, and negated for the upper."""
    return np.array([[1], [-1]], array.dtype) * array


class Limits(NamedTuple):
    """Those that the rows have. If this is known when they are traced, the rest cost nothing."""

    sides: Array
    """Of the inequalities: a row for the lower limits, and one for the upper."""
    equality: Array

    def sided(self, array: Array) -> Array:
        return jnp.where(self.sides, array, 0)

    def per_row(self, of_sides: Array, of_equalities: Array) -> Array:
        return jnp.sum(self.sided(of_sides), axis=0) + jnp.where(self.equality, of_equalities, 0)


class Iterate(NamedTuple):
    x: Array
    multipliers: Array
    """Of the equalities."""
    slacks: Array
    duals: Array
    held: Array
    """Where the dual is the larger of the two. These three are laid out as `Limits.sides`."""
    step_length: Array
    """Of the last step. It is zero if no share helped."""
    near: Array
    steps: Array
    trials: Array

    def estimate(self, limits: Limits) -> Array:
        """The multiplier of every row."""
        return limits.per_row(_signed(self.duals), self.multipliers)


def approach(
    problem: Problem, respond: Respond, limits: Limits, model: Model, units: Units
) -> Iterate:
    """From the `model` at the start."""
    most = jnp.minimum(problem.max_steps, _MOST_STEPS)

    def step(now: Iterate) -> Iterate:
        local = Local.at(problem, respond, units, now.x, now.estimate(limits), thorough=False)
        return _step(problem, respond, limits, local, now)

    first = _first(problem, model, units)
    return lax.while_loop(
        lambda now: ~now.near & (now.step_length > 0) & (now.steps < most), step, first
    )


def _gaps(problem: Problem, rows: Array) -> Array:
    return jnp.stack([rows - problem.lower, problem.upper - rows])


def _first(problem: Problem, model: Model, units: Units) -> Iterate:
    """Slacks of at least `_INSET` of each row's span, with duals on the central path."""
    room = jnp.minimum(model.sweep(units.size(model.x)), problem.upper - problem.lower)
    (lower, upper), margin = problem.bounds, _INSET * room[: problem.size]
    x = jnp.clip(model.x, lower + margin, upper - margin)
    gaps = _gaps(problem, model.rows + model.change(x - model.x))
    slacks = jnp.maximum(gaps, _INSET * jnp.where(room > 0, room, 1)[None, :])
    return Iterate(
        x=x,
        multipliers=jnp.zeros_like(room),
        slacks=slacks,
        duals=_INSET * units.objective / slacks,
        held=jnp.zeros(slacks.shape, bool),
        step_length=jnp.ones_like(model.value),
        near=jnp.array(False),
        steps=jnp.int32(0),
        trials=jnp.int32(0),
    )


def _step(
    problem: Problem, respond: Respond, limits: Limits, local: Local, now: Iterate
) -> Iterate:
    """One primal-dual step toward s z = mu, where mu is 0.01 to 0.1 of the mean product.

    The slacks and duals are eliminated, so that each limit adds Sigma = z / s to Newton's matrix.
    """
    bound = (np.arange(len(local.rows)) < problem.size)[None, :]  # its slack is its gap
    slacks = jnp.where(bound, _gaps(problem, local.rows), now.slacks)

    def residuals(rows: Array, slacks: Array) -> tuple[Array, Array]:
        return jnp.where(bound, 0, _gaps(problem, rows) - slacks), rows - problem.lower

    def violation(*residuals: Array) -> Array:
        return jnp.sum(limits.per_row(*map(jnp.abs, residuals)) * ratio(1.0, local.span))

    count = jnp.maximum(jnp.sum(limits.sides), 1).astype(slacks.dtype)
    gap = jnp.sum(limits.sided(slacks * now.duals)) / count
    fall = jnp.clip(jnp.sqrt(gap / local.variation), 0.01, 0.1)
    barrier = gap * jnp.maximum(fall, (1 - now.step_length) ** 2)
    (lacks, misses), sigma = residuals(local.rows, slacks), now.duals / slacks
    targets, estimate = barrier / slacks - sigma * lacks, now.multipliers - local.penalty * misses
    step, changes = newton_step(
        local, limits.per_row(sigma, local.penalty), limits.per_row(_signed(targets), estimate)
    )
    moves = _signed(changes[None, :])
    growth, turn = limits.sided((moves + lacks) / slacks), targets - sigma * moves - now.duals
    length, before = largest(step / local.size), violation(lacks, misses)

    def moved(step_length: Array) -> Array:
        return jnp.clip(now.x + step_length * step, *problem.bounds)

    def helps(step_length: Array) -> Array:
        """A filter with no memory: either the barrier function or the violation must fall."""
        x, factors, noise = moved(step_length), 1 + step_length * growth, tolerances(step_length)
        values = respond(Order.VALUES, Request(Order.VALUES, x, x)).values
        after = violation(*residuals(problem.rows(x, values), slacks * factors))
        rise = values[0] - local.value - barrier * jnp.log(jnp.prod(factors))
        lower = rise <= noise.noise * (jnp.abs(local.value) + local.variation)
        nearer = after < (1 - step_length / 10) * before - noise.row_noise
        return jnp.isfinite(rise + after) & (lower | nearer | (length < _SHORT_STEP))

    step_length, trials = _halve_until(helps, jnp.minimum(_inside(growth), _RADIUS / length))
    slacks *= 1 + step_length * growth
    duals = now.duals + _inside(limits.sided(turn / now.duals)) * turn
    return Iterate(
        x=jnp.where(step_length > 0, moved(step_length), now.x),
        multipliers=now.multipliers
        + step_length * (estimate - local.penalty * changes - now.multipliers),
        slacks=slacks,
        duals=duals,
        held=limits.sides & (duals * local.span[None, :] ** 2 > slacks * local.variation),
        step_length=step_length,
        near=(gap < _NEAR_GAP * local.variation) & (length < _NEAR_STEP) & (step_length > 0.5),
        steps=now.steps + 1,
        trials=now.trials + trials,
    )


def _inside(growth: Array) -> Array:
    """The share of a step that keeps positive whatever it changes by these factors."""
    return 1 / jnp.maximum(-jnp.min(growth) / _TO_BOUNDARY, 1)


def _halve_until(helps: Callable[[Array], Array], step_length: Array) -> tuple[Array, Array]:
    """The first share that helps, or zero; and how many were tried."""
    step_length, helped, trials = lax.while_loop(
        lambda carry: ~carry[1] & (carry[2] < _MOST_TRIALS),
        lambda carry: (carry[0] / 2, helps(carry[0] / 2), carry[2] + 1),
        (2 * step_length, jnp.array(False), jnp.int32(0)),
    )
    return jnp.where(helped, step_length, 0), trials
