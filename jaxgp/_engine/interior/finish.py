"""On a mask: claim the point and, if that is refused, mend the mask or give it up."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import diagonal
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.barrier import is_lowest, lowest_barrier
from jaxgp._engine.interior.crossover import crossover_error, widen_mask
from jaxgp._engine.interior.memory import InteriorMemory, Phase, find_antigradient
from jaxgp._engine.shared.frame import row_tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Claim
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.units import NEGLIGIBLE

_NEXT_FINISH = 0.03
"""After a mask has failed, the next is due at a barrier that is lower by this factor."""
_PAUSE = 2
"""And not before this many steps on the path."""
_MARKDOWN, _MOST_MARKDOWNS = 0.1, 6
"""If a mask fails at float32's lowest barrier, the objective's scale was set too high, as by
one stiff variable. Lowering it lowers the barrier further."""
_SADDLE_CORRECTION = 2e-4
"""A mask that needs more than this added to its scaled Hessian does not hold a minimum."""


def make_claim(problem: Problem, state: State[InteriorMemory], model: Model) -> Claim:
    memory = state.memory
    # A point of the path can be within tolerance, but an answer lies exactly on its bounds.
    held = problem.held_limits(state.side, model.rows)[: problem.size]
    margin = 2 * tolerances(held).eps * state.units.size(state.x)
    on_bounds = jnp.all(jnp.abs(held - state.x) <= jnp.where(memory.crossover.inset, margin, 0))
    return Claim(
        stationary=(memory.phase == Phase.CROSSOVER) & on_bounds,
        side=state.side,
        multipliers=jnp.where(memory.phase == Phase.RESTORE, 0, state.multipliers),
        can_polish=jnp.array(False),
        sizes=memory.scales.size[: problem.size],
        rows_met=memory.strayed & (memory.phase != Phase.RESTORE),
    )


def review_crossover(
    problem: Problem, state: State[InteriorMemory], model: Model, entering: Array
) -> tuple[State[InteriorMemory], Array, Array]:
    """The state, -grad L there, and whether the mask was given up.

    `entering` says that the last step was on the path.
    """
    old, units = state.memory, state.units
    state = state._replace(multipliers=problem.rightly_signed(state.side, state.multipliers))
    typical = jnp.maximum(units.typical, NEGLIGIBLE * old.scales.size[: problem.size])
    allowance = row_tolerances(problem, model, units._replace(typical=typical)).allowance
    state = state._replace(side=widen_mask(problem, state.side, model, allowance))
    antigradient = find_antigradient(state, model)
    error = crossover_error(problem, state, model, antigradient)
    patience = old.crossover.patience - jnp.where(error < old.crossover.error / 2, 0, 1)
    memory = old._replace(
        scales=old.scales._replace(allowance=allowance),
        crossover=old.crossover._replace(
            patience=patience, error=jnp.minimum(error, old.crossover.error)
        ),
    )
    leaves = ~model.finite | (patience <= 0) | ((old.correction > _SADDLE_CORRECTION) & ~entering)
    left = lax.cond(leaves, lambda: _leave(memory, model), lambda: memory)
    return state._replace(memory=left), antigradient, leaves


def _leave(memory: InteriorMemory, model: Model) -> InteriorMemory:
    """Back to the path. After a warm start there is none, so it begins from that start."""
    iterate, crossover, size, again = (
        memory.iterate,
        memory.crossover,
        memory.scales.size,
        memory.crossover.warm,
    )
    later = jnp.minimum(_NEXT_FINISH * crossover.due, _NEXT_FINISH**0.5 * iterate.barrier)
    stiff = jnp.any(diagonal(model.hessian) != 0) & (size.dtype == jnp.float32)
    overrated = stiff & ~again & is_lowest(iterate.barrier) & (crossover.failures < _MOST_MARKDOWNS)
    markdown, scales = jnp.where(overrated, _MARKDOWN, 1).astype(size.dtype), memory.scales
    return memory._replace(
        phase=jnp.where(again, jnp.int32(Phase.BEGIN), Phase.BARRIER),
        scales=scales._replace(
            objective=scales.objective * markdown, compliance=scales.compliance / markdown
        ),
        crossover=crossover._replace(
            due=jnp.where(again, crossover.due, jnp.maximum(later, lowest_barrier(later))),
            patience=jnp.int32(-_PAUSE),
            failures=crossover.failures + 1,
            warm=jnp.array(False),
            inset=crossover.inset | ~model.finite,
        ),
        least_error=jnp.where(again, jnp.inf, memory.least_error),
    )
