"""Ending on an exact active set: Newton steps on a mask, and the certificate."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import join, largest, vecmat
from jaxgp._engine.interior.memory import Memory
from jaxgp._engine.interior.newton import Springs, Step
from jaxgp._engine.shared.certificate import gradient_reference, is_sound, share_of
from jaxgp._engine.shared.frame import row_tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._knobs import K

_COUPLING = K("COUP", 1e-3)
"""With no basis to project by, an entry of the gradient is also judged against this share of the
largest force, as the entries that it is coupled to would let it be."""


def rightly_signed(problem: Problem, side: Array, multipliers: Array) -> Array:
    pushes = side.astype(multipliers.dtype) * multipliers > 0
    return jnp.where(problem.equality | pushes, multipliers, 0)


def certify(
    problem: Problem, state: State, model: Model, force: Array, lenient: Array
) -> tuple[State, Array]:
    """The state with its prices and its optimality, and whether the conditions hold."""
    size, tol, units = problem.size, problem.tol, state.units
    prices = rightly_signed(problem, state.side, join(-force, state.multipliers[size:]))
    terms = model.terms + vecmat(jnp.abs(prices[size:]), abs(model.jacobian))
    free, sizes = state.side[:size] == 0, state.memory.scales.size[:size]
    terms += _COUPLING * largest(jnp.where(free, terms * sizes, 0)) / sizes
    reference = gradient_reference(model._replace(terms=terms), state.side, units, tol, lenient)
    optimality = tol * share_of(force + prices[:size], tol * reference)
    tolerances = row_tolerances(problem, model, units)
    sound = is_sound(problem, model, tolerances, state.side, units, prices)
    memory = state.memory._replace(
        scales=state.memory.scales._replace(allowance=tolerances.allowance)
    )
    state = state._replace(
        multipliers=prices, optimality=jnp.where(model.finite, optimality, jnp.nan), memory=memory
    )
    return state, model.finite & (optimality <= tol) & sound


def widen_mask(problem: Problem, state: State, model: Model) -> Array:
    """The mask, with every row that is beyond a limit."""
    excess = problem.excess(model.rows)
    broken = (jnp.abs(excess) > state.memory.scales.allowance / 2) & (state.side == 0)
    return jnp.where(broken, -jnp.sign(excess).astype(jnp.int32), state.side)


def mask_error(problem: Problem, state: State, model: Model, force: Array) -> Array:
    memory: Memory = state.memory
    size, worth, _ = memory.scales
    gaps = (problem.held_limits(state.side, model.rows) - model.rows) / size
    unbalanced = jnp.where(state.side[: problem.size] == 0, force, 0) * size[: problem.size] / worth
    return jnp.maximum(largest(gaps), largest(unbalanced))


def mask_springs(problem: Problem, state: State, model: Model) -> Springs:
    gaps, zeros = (
        problem.held_limits(state.side, model.rows) - model.rows,
        jnp.zeros_like(model.rows),
    )
    return Springs(state.side != 0, gaps, zeros, zeros, state.multipliers, zeros)


def take_mask_step(problem: Problem, state: State, step: Step) -> State:
    """The whole step. Each bound that it crosses enters, and each row that pulls inward leaves."""
    (lower, upper), size = problem.bounds, problem.size
    x = problem.held_limits(
        state.side, jnp.pad(state.x, (0, len(state.side) - size)) + step.heights
    )[:size]
    multipliers = state.multipliers + step.multipliers
    leaves = ~problem.equality & (state.side.astype(x.dtype) * multipliers < 0)
    side = jnp.where(leaves, 0, state.side)
    crossed = jnp.where(x < lower, jnp.int32(1), jnp.where(x > upper, -1, side[:size]))
    return state._replace(
        x=jnp.clip(x, lower, upper),
        side=join(crossed, side[size:]),
        multipliers=jnp.where(leaves, 0, multipliers),
    )
