"""Ending on an exact active set: Newton steps on a mask, and the certificate."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import join, largest, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.memory import Memory
from jaxgp._engine.interior.newton import Move, Springs
from jaxgp._engine.shared.certificate import gradient_reference, is_sound, share_of
from jaxgp._engine.shared.frame import row_tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._knobs import K

_COUPLING = K("COUP", 1e-3)
"""With no basis to project by, an entry of the gradient is also judged against this share of the
largest force, as the entries that it is coupled to would let it be."""
_LONGEST_STEP = 1.0
"""A mask that moves a variable by more than its size, from near the optimum, is a wrong one."""
_LOOSENING = K("LOOS", 0.1)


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
    # An infimum that is only approached leaves a slope, but one that has all but vanished.
    vanished = jnp.where(state.memory.finish.failures > 0, tolerances(tol).noise * units.floor, 0)
    terms += vanished / (tol * units.size(state.x))
    reference = gradient_reference(model._replace(terms=terms), state.side, units, tol, lenient)
    optimality = tol * share_of(force + prices[:size], tol * reference)
    rows = row_tolerances(problem, model, units)
    sound = is_sound(problem, model, rows, state.side, units, prices)
    memory = state.memory._replace(
        scales=state.memory.scales._replace(allowance=rows.allowance)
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
    size, worth = memory.scales.size, memory.scales.worth
    gaps = (problem.held_limits(state.side, model.rows) - model.rows) / size
    unbalanced = jnp.where(state.side[: problem.size] == 0, force, 0) * size[: problem.size] / worth
    return jnp.maximum(largest(gaps), largest(unbalanced))


def mask_springs(problem: Problem, state: State, model: Model) -> Springs:
    gaps, zeros = (
        problem.held_limits(state.side, model.rows) - model.rows,
        jnp.zeros_like(model.rows),
    )
    stiffness = state.memory.finish.tether * state.memory.inside.stiffness
    return Springs(state.side != 0, gaps, stiffness, state.multipliers, zeros)


def take_mask_step(problem: Problem, state: State, move: Move) -> State:
    """The whole step. Each bound that it crosses enters, and each row that pulls inward leaves."""
    (lower, upper), size = problem.bounds, problem.size
    x = problem.held_limits(
        state.side, jnp.pad(state.x, (0, len(state.side) - size)) + move.heights
    )[:size]
    multipliers = jnp.where(state.side != 0, state.multipliers + move.multipliers, 0)
    memory: Memory = state.memory
    length = largest(move.heights[:size] / memory.scales.size[:size])
    wild = (length > _LONGEST_STEP) & ~memory.finish.warm
    patience = jnp.where(wild, 0, memory.finish.patience)
    finish = memory.finish._replace(tether=_LOOSENING * memory.finish.tether, patience=patience)
    leaves = ~problem.equality & (state.side.astype(x.dtype) * multipliers < 0)
    side = jnp.where(leaves, 0, state.side)
    crossed = jnp.where(x < lower, jnp.int32(1), jnp.where(x > upper, -1, side[:size]))
    return state._replace(
        x=jnp.clip(x, lower, upper),
        side=join(crossed, side[size:]),
        multipliers=jnp.where(leaves, 0, multipliers),
        memory=memory._replace(finish=finish),
    )
