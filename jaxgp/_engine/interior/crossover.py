"""Crossover: Newton steps on an exact active set, which change many of its rows at once."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import join, largest
from jaxgp._engine.interior.memory import InteriorMemory
from jaxgp._engine.interior.newton import Conditions, Move
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.units import within_bounds

_LONGEST_STEP = 1.0
"""A mask that moves a variable by more than its size, from near the optimum, is a wrong one."""
_LOOSENING = 0.1
"""The proximity falls by this factor at each step, and by it again for every two failed masks. It
may be holding a variable that has left its bound, and has far to go."""


def widen_mask(problem: Problem, side: Array, model: Model, allowance: Array) -> Array:
    """The mask, with every row that is beyond a limit."""
    excess = problem.excess(model.rows)
    broken = (jnp.abs(excess) > allowance / 2) & (side == 0)
    return jnp.where(broken, -jnp.sign(excess).astype(jnp.int32), side)


def crossover_error(
    problem: Problem, state: State[InteriorMemory], model: Model, antigradient: Array
) -> Array:
    """The largest of the active rows' scaled gaps and the free variables' scaled slopes."""
    memory = state.memory
    size, objective = memory.scales.size, memory.scales.objective
    gaps = (problem.held_limits(state.side, model.rows) - model.rows) / size
    unbalanced = (
        jnp.where(state.side[: problem.size] == 0, antigradient, 0)
        * size[: problem.size]
        / objective
    )
    return jnp.maximum(largest(gaps), largest(unbalanced))


def crossover_conditions(
    problem: Problem, state: State[InteriorMemory], model: Model
) -> Conditions:
    """The mask's rows are held on their limits. The others keep a share of the barrier's Sigma."""
    gaps, zeros = (
        problem.held_limits(state.side, model.rows) - model.rows,
        jnp.zeros_like(model.rows),
    )
    sigma = state.memory.crossover.proximity * state.memory.iterate.sigma
    return Conditions(state.side != 0, gaps, sigma, state.multipliers, zeros)


def take_crossover_step(
    problem: Problem, state: State[InteriorMemory], move: Move
) -> State[InteriorMemory]:
    """The whole step. Each bound that it crosses enters, and a row of the wrong sign leaves."""
    (lower, upper), size = problem.bounds, problem.size
    x = problem.held_limits(
        state.side, jnp.pad(state.x, (0, len(state.side) - size)) + move.slacks
    )[:size]
    multipliers = jnp.where(state.side != 0, state.multipliers + move.multipliers, 0)
    memory = state.memory
    length = largest(move.slacks[:size] / memory.scales.size[:size])
    wild = (length > _LONGEST_STEP) & ~memory.crossover.warm
    patience = jnp.where(wild, 0, memory.crossover.patience)
    loosening = _LOOSENING ** (1 + memory.crossover.failures // 2).astype(x.dtype)
    crossover = memory.crossover._replace(
        proximity=loosening * memory.crossover.proximity, patience=patience
    )
    leaves = ~problem.equality & (state.side.astype(x.dtype) * multipliers < 0)
    side = jnp.where(leaves, 0, state.side)
    crossed = jnp.where(x < lower, jnp.int32(1), jnp.where(x > upper, -1, side[:size]))
    return state._replace(
        x=within_bounds(problem, state.units, x, crossover.inset),
        side=join(crossed, side[size:]),
        multipliers=jnp.where(leaves, 0, multipliers),
        memory=memory._replace(crossover=crossover),
    )
