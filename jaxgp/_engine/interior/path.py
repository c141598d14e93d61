"""On the central path: how the next barrier is to be set, and whether a mask is due."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, largest
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.barrier import (
    Errors,
    is_lowest,
    lacks_interior,
    lower_barrier,
    lowest_barrier,
    measure,
    unjam,
)
from jaxgp._engine.interior.memory import CREDIT, Course, InteriorMemory, Phase, as_side
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Stop

_STUCK = 0.02
"""After a step that was cut to less than this share, the bounds get new duals."""
_GAIN = 0.9
"""A step earns credit if it brings the error down to this share of the least so far."""
_NEAR_ENOUGH = 200
"""A mask is tried only if the error is within this many times the barrier at which it is due."""
_MASK_PATIENCE = 4
"""And one more for each mask that has failed."""
_WAIT = 10
"""Rounding may keep the error above what is due. A plain mask is then tried after so many steps."""
_FIRST_PROXIMITY = 0.05
"""On a flat face a wrong mask would otherwise send the first step to infinity."""
_PLAIN_BARRIER, _PLAIN_MARGIN = 1e-9, 100
"""Below this barrier, steps are too much noise to point to a mask. A limit then holds if its
scaled dual is this many times its scaled distance."""


def on_path(problem: Problem, course: Course, model: Model) -> Course:
    state, old = course.state, course.state.memory
    iterate = lax.cond(
        old.step_length < _STUCK,
        lambda: unjam(problem, old.iterate, course.antigradient),
        lambda: old.iterate,
    )
    memory = old._replace(iterate=iterate, no_interior=old.no_interior | lacks_interior(old))
    errors = measure(problem, model, memory, course.antigradient)
    memory = _try_crossover(_set_barrier(memory, errors), errors, state.counts.steps > 0)
    infeasible = _is_infeasible(problem, model, memory, errors)
    state = state._replace(
        side=_likely_mask(problem, old._replace(iterate=iterate), state.side),
        optimality=jnp.maximum(errors.gradient, errors.most),
        stop=jnp.where(infeasible, Stop.LEAST_VIOLATION, state.stop),
        memory=memory,
    )
    return course._replace(state=state, error=jnp.maximum(errors.rows, errors.gradient))


def _likely_mask(problem: Problem, memory: InteriorMemory, by_step: Array) -> Array:
    """In float32 the barrier never falls as far, so there a plain mask is the second choice."""
    iterate, low = memory.iterate, memory.iterate.barrier < _PLAIN_BARRIER
    odds = iterate.duals * iterate.inverse_distances * memory.scales.compliance[None]
    plain = as_side(problem, odds > jnp.where(low, _PLAIN_MARGIN, 1))
    second = is_lowest(iterate.barrier) & (memory.crossover.failures > 0)
    return jnp.where(low | second, plain, by_step)


def _set_barrier(memory: InteriorMemory, errors: Errors) -> InteriorMemory:
    """With credit, each step chooses its own. Without, it is fixed until its path is reached."""
    old, restoring = memory.iterate.barrier, memory.phase == Phase.RESTORE
    gained = errors.off_path(0.0) < _GAIN * memory.least_error
    credit = jnp.where(restoring, -1, jnp.where(gained | memory.convex, CREDIT, memory.credit - 1))
    fixed = lower_barrier(old, errors)
    barrier = jnp.where((credit > 0) & jnp.any(memory.iterate.inverse_distances > 0), old, fixed)
    return memory._replace(
        iterate=memory.iterate._replace(barrier=barrier),
        filter=choose((credit >= 0) | (barrier != old), memory.filter.cleared(), memory.filter),
        least_error=jnp.where(gained, errors.off_path(0.0), memory.least_error),
        credit=credit,
    )


def _try_crossover(memory: InteriorMemory, errors: Errors, has_stepped: Array) -> InteriorMemory:
    """It is due once max(mu, error / 200) has fallen to the level that the last one set."""
    crossover, level = memory.crossover, errors.off_path(0.0) / _NEAR_ENOUGH
    level = jnp.maximum(memory.iterate.barrier, level)
    plain = level < lowest_barrier(level) ** 0.5
    due = (plain & (crossover.patience > _WAIT)) | (
        (level <= crossover.due) & (crossover.patience >= 0)
    )
    due &= (memory.phase == Phase.BARRIER) & has_stepped
    crossover = crossover._replace(
        patience=jnp.where(due, _MASK_PATIENCE + crossover.failures, crossover.patience + 1),
        error=jnp.full_like(level, jnp.inf),
        proximity=jnp.full_like(level, _FIRST_PROXIMITY),
    )
    return memory._replace(phase=jnp.where(due, Phase.CROSSOVER, memory.phase), crossover=crossover)


def _is_infeasible(problem: Problem, model: Model, memory: InteriorMemory, errors: Errors) -> Array:
    """Whether restoring has come to rest with a row still broken."""
    excess, barrier = jnp.abs(problem.excess(model.rows)), memory.iterate.barrier
    worst = largest(excess / memory.scales.size)
    level = jnp.maximum(errors.off_path(barrier), barrier / jnp.minimum(worst, 1))
    rests = (memory.phase == Phase.RESTORE) & (level <= tolerances(worst).first_order * worst)
    return rests & memory.scales.is_broken(excess)
