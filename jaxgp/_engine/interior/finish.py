"""On a mask: certify the point, or mend the mask for another step, or give the mask up."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, diagonal, wobble
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.barrier import is_lowest, lowest_barrier
from jaxgp._engine.interior.mask import mask_error, widen_mask
from jaxgp._engine.interior.memory import Course, Memory, Phase, find_force
from jaxgp._engine.interior.start import FIRST_BARRIER, step_inside
from jaxgp._engine.shared.entrywise import certify_entrywise, rightly_signed
from jaxgp._engine.shared.incumbent import is_outdone
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._status import Verdict

_LENIENT = 3
"""After so many masks have failed, the certificate allows for more noise. So it does on the last
step of a mask whose error is already rounding."""
_NEXT_FINISH = 0.03
"""After a mask has failed, the next is due at a barrier that is lower by this factor."""
_PAUSE = 2
"""And not before this many steps on the path."""
_MARKDOWN, _MOST_MARKDOWNS = 0.1, 6
"""If a mask fails at float32's lowest barrier, the objective's scale was set too high, as by
one stiff variable. Lowering it lowers the barrier further."""
_SADDLE_SHIFT = 2e-4
"""A mask that needs more than this added to its scaled Hessian does not hold a minimum."""
_NUDGE = 1e-2
"""Far enough from a saddle for slopes to show, as a share of each size."""


def on_mask(problem: Problem, course: Course, model: Model, entering: Array) -> Course:
    """`entering` says that the last step was on the path."""
    state, old = course.state, course.state.memory
    state = state._replace(multipliers=rightly_signed(problem, state.side, state.multipliers))
    spent = (old.finish.patience <= 1) & (old.finish.error < tolerances(state.x).eps)
    force, lenient = find_force(state, model), spent | (old.finish.failures >= _LENIENT)
    sizes = old.scales.size[: problem.size]
    priced, holds, allowance = certify_entrywise(problem, state, model, force, sizes, lenient)
    # A point of the path can be within tolerance, but an answer lies exactly on its bounds.
    holds &= jnp.all((problem.held_limits(state.side, model.rows) == model.rows)[: problem.size])
    state = priced._replace(
        side=jnp.where(holds, state.side, widen_mask(problem, state.side, model, allowance)),
        multipliers=jnp.where(holds, priced.multipliers, state.multipliers),
    )
    error = mask_error(problem, state, model, force)
    patience = old.finish.patience - jnp.where(error < old.finish.error / 2, 0, 1)
    memory: Memory = old._replace(
        scales=old.scales._replace(allowance=allowance),
        finish=old.finish._replace(patience=patience, error=jnp.minimum(error, old.finish.error)),
    )
    curves_down = old.shift > _SADDLE_SHIFT
    gained = model.value < old.saddle - problem.tol * (jnp.abs(model.value) + old.scales.worth)
    outdone, best = is_outdone(problem, state, allowance), state.incumbent
    doubtful = holds & (curves_down | outdone) & gained
    leaves = doubtful | ~holds & (~model.finite | (patience <= 0) | (curves_down & ~entering))

    def leave() -> Memory:
        rows = jnp.where(outdone, problem.rows(best.x, best.values), model.rows)
        return _leave(problem, memory, model._replace(rows=rows), doubtful)

    left = lax.cond(leaves, leave, lambda: memory)
    verdict = jnp.where(holds & ~doubtful, Verdict.CONVERGED, state.verdict)
    return Course(state._replace(verdict=verdict, memory=left), force, leaves, course.error)


def _leave(problem: Problem, memory: Memory, model: Model, doubtful: Array) -> Memory:
    """Back to the path; or begin again beside `model.rows`, after a warm start, at a saddle, or
    from a point that was lower than this optimum."""
    inside, finish, size = memory.inside, memory.finish, memory.scales.size
    barrier = jnp.full_like(inside.barrier, _NUDGE * FIRST_BARRIER)
    nudged = step_inside(problem, model.rows + _NUDGE * size * wobble(size), memory.scales, barrier)
    again = doubtful | finish.warm
    later = jnp.minimum(_NEXT_FINISH * finish.due, _NEXT_FINISH**0.5 * inside.barrier)
    stiff = jnp.any(diagonal(model.hessian) != 0) & (size.dtype == jnp.float32)
    overrated = stiff & ~again & is_lowest(inside.barrier) & (finish.failures < _MOST_MARKDOWNS)
    markdown, scales = jnp.where(overrated, _MARKDOWN, 1).astype(size.dtype), memory.scales
    return memory._replace(
        phase=jnp.where(again, jnp.int32(Phase.BEGIN), Phase.BARRIER),
        inside=choose(doubtful, nudged, inside),
        scales=scales._replace(worth=scales.worth * markdown, give=scales.give / markdown),
        finish=finish._replace(
            due=jnp.where(again, finish.due, jnp.maximum(later, lowest_barrier(later))),
            patience=jnp.int32(-_PAUSE),
            failures=finish.failures + 1,
            warm=jnp.array(False),
        ),
        least_error=jnp.where(again, jnp.inf, memory.least_error),
        saddle=jnp.where(doubtful, model.value, memory.saddle),
    )
