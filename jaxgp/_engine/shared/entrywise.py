"""The certificate for a method that brings its own multipliers, and has no basis to project by."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import join, largest, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.frame import row_tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.stationarity import gradient_reference, is_sound, share_of
from jaxgp._engine.shared.units import NEGLIGIBLE

_COUPLING = 1e-3
"""An entry of the gradient is also judged against this share of the largest force, as the entries
that it is coupled to would let it be under a projection."""


def rightly_signed(problem: Problem, side: Array, multipliers: Array) -> Array:
    pushes = side.astype(multipliers.dtype) * multipliers > 0
    return jnp.where(problem.equality | pushes, multipliers, 0)


def certify_entrywise(
    problem: Problem, state: State, model: Model, force: Array, sizes: Array, lenient: Array
) -> tuple[State, Array, Array]:
    """The state with its prices and its optimality, whether the conditions hold, and each row's
    allowance. `force` is minus the Lagrangian's gradient, without the bounds' part."""
    size, tol, units = problem.size, problem.tol, state.units
    prices = rightly_signed(problem, state.side, join(-force, state.multipliers[size:]))
    signed = jnp.all((prices[size:] != 0) | (state.multipliers[size:] == 0))
    terms = model.terms + vecmat(jnp.abs(prices[size:]), abs(model.jacobian))
    terms += _COUPLING * largest(jnp.where(state.side[:size] == 0, terms * sizes, 0)) / sizes
    # An infimum that is only approached leaves a slope, but one that has all but vanished.
    vanished = jnp.where(lenient, tolerances(tol).noise * units.floor, 0) / units.size(state.x)
    reference = gradient_reference(model._replace(terms=terms), state.side, units, tol, lenient)
    optimality = tol * share_of(force + prices[:size], tol * reference + vanished)
    # A warm start may hold a variable at rounding, which is no measure for the rows that it is in.
    least = units._replace(typical=jnp.maximum(units.typical, NEGLIGIBLE * sizes))
    rows = row_tolerances(problem, model, least)
    holds = model.finite & signed & (optimality <= tol)
    holds &= is_sound(problem, model, rows, state.side, units, prices)
    optimality = jnp.where(model.finite, optimality, jnp.nan)
    return state._replace(multipliers=prices, optimality=optimality), holds, rows.allowance
