"""Where to begin again, beside a point that an attempt could not leave."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import largest, ratio, uneven
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Units

_NUDGE = 1e-2
"""Far enough from a stationary point for slopes to show, near enough to stay in its basin."""
_STRIDE = 0.9
"""Along a level direction, a way down is more likely to open at the far end than nearby."""


def displacement(problem: Problem, model: Model, units: Units, hint: Array, level: Array) -> Array:
    """Along the hint; and each variable downhill if it has room, else off its nearer bound."""
    (lower, upper), gradient, size = problem.bounds, model.gradient, units.size(model.x)
    below, above = model.x - lower, upper - model.x
    nudge = _NUDGE * uneven(size) * jnp.minimum(size, upper - lower)
    free = (gradient != 0) & (below > 0) & (above > 0)
    nudge = jnp.where(jnp.where(free, gradient < 0, above >= below), nudge, -nudge)
    length = jnp.where(level, _STRIDE, 3 * _NUDGE).astype(size.dtype)
    return nudge + _facing_inward(problem, model, size, hint * ratio(length, largest(hint / size)))


def _facing_inward(problem: Problem, model: Model, size: Array, move: Array) -> Array:
    """The move or its opposite, whichever the inequalities cut less."""
    change, per_span = model.change(move), ratio(1.0, model.sweep(size))

    def cut(rows: Array) -> Array:
        return jnp.sum(jnp.where(problem.equality, 0, jnp.abs(problem.excess(rows)) * per_span))

    return jnp.where(cut(model.rows - change) < cut(model.rows + change), -move, move)
