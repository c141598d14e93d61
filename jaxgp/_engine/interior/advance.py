"""Taking a barrier step, and going into and out of restoration."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, largest, only_if
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.barrier import Aim, follow
from jaxgp._engine.interior.line_filter import Trial
from jaxgp._engine.interior.memory import Memory, Phase
from jaxgp._engine.interior.newton import Move
from jaxgp._engine.interior.start import FIRST_BARRIER, centred
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.rays import far_out
from jaxgp._engine.shared.state import State
from jaxgp._status import Verdict

_CRAWL, _LONGEST_CRAWL = 0.01, 8
"""So many steps in a row, each cut to less than this share, show that the linear rows mislead."""
_IDLE = 1e-3
"""So do steps that change the violation by less than this share, because the rows give way."""
_INSET = 1e-3
"""Restoring begins off the limits that the steps have jammed against, by this share of the gaps."""
_RESTORED = 0.2
"""Restoring ends when the violation has fallen by this factor."""
_SOME_TRIES, _MANY_TRIES, _CAUTION = 4, 6, 1e-2
"""A search that takes more than some tries ends the credit; more than many, and the next step has
at least this shift."""
_WILD = 1e4
"""A move of so many sizes is beyond what a search can cut back."""
_CLIFF = 5
"""After so many failed searches, one that meets a NaN ends the solve."""


def take_barrier_step(problem: Problem, state: State, move: Move, aim: Aim, trial: Trial) -> State:
    memory: Memory = state.memory
    strays, off = _survey(problem, state, move, trial)
    # Far out, rounding hides whether the rows can be met at all. So that is settled first.
    recalled = strays & off
    values = jnp.where(trial.accepted & ~recalled, trial.values, state.values)
    share = jnp.where(trial.accepted & ~recalled, trial.share, 0)
    inside, side = follow(problem, memory, move, aim, share, values)
    # With no multipliers yet, a model can lack all curvature. The rows are not to blame for that.
    sizes = jnp.maximum(memory.scales.size, jnp.abs(inside.heights))
    wild = largest((move.heights / sizes)[: problem.size]) > _WILD
    cut, caution = trial.tries > _MANY_TRIES, jnp.where(wild, 10, _CAUTION).astype(share.dtype)
    memory = memory._replace(
        inside=inside,
        share=share,
        filter=choose(trial.accepted, trial.filter, trial.filter.cleared()),
        shift=jnp.where(cut, jnp.maximum(100 * memory.shift, caution), memory.shift),
        credit=jnp.where(trial.tries > _SOME_TRIES, jnp.minimum(memory.credit, 1), memory.credit),
        strayed=memory.strayed | strays,
        troubles=memory.troubles + (~trial.accepted).astype(jnp.int32),
    )
    gaps = inside.heights - problem.rows(inside.heights[: problem.size], values)
    infeasible, gaps = memory.scales.is_broken(gaps), gaps / memory.scales.size
    violation, restoring = jnp.sum(jnp.abs(gaps)), memory.phase == Phase.RESTORE
    idle = infeasible & (jnp.abs(violation - trial.violation) < _IDLE * violation)
    memory = memory._replace(crawl=jnp.where((share < _CRAWL) | idle, memory.crawl + 1, 0))
    stuck = (~trial.accepted & ~wild) | (memory.crawl >= _LONGEST_CRAWL)
    restored = ~infeasible | jnp.where(memory.strayed, ~off, violation <= memory.target)
    turn = jnp.where(restoring, restored, infeasible & (stuck | recalled))
    memory = lax.cond(turn, lambda: _turn(problem, memory, gaps), lambda: memory)
    # A point that no search can leave may be as good as rounding allows.
    due = jnp.where(trial.accepted | infeasible, memory.finish.due, jnp.inf)
    blocked = ~trial.accepted & ~trial.finite & (memory.troubles >= _CLIFF)
    return state._replace(
        x=memory.inside.heights[: problem.size],
        values=values,
        side=side,
        multipliers=memory.inside.multipliers,
        verdict=jnp.where(blocked, Verdict.NON_FINITE_AHEAD, state.verdict),
        memory=memory._replace(finish=memory.finish._replace(due=due)),
    )


def _survey(problem: Problem, state: State, move: Move, trial: Trial) -> tuple[Array, Array]:
    """Whether the trial is the first to lead far out; and, from then on, if a row is off."""
    memory: Memory = state.memory
    x, sizes = state.x + trial.share * move.heights[: problem.size], memory.scales.size
    far = trial.accepted & (largest(x / sizes[: problem.size]) > far_out(x))

    def is_off() -> Array:
        excess = problem.excess(problem.rows(x, trial.values))
        return ~trial.accepted | (largest(excess / sizes) > tolerances(x).first_order)

    strays = far & (memory.phase == Phase.BARRIER) & ~memory.strayed
    return strays, only_if(strays | memory.strayed, is_off)


def _turn(problem: Problem, memory: Memory, gaps: Array) -> Memory:
    """Begin restoring, with each row pulled in proportion to its gap, or end it."""
    ending, scales, worst = memory.phase == Phase.RESTORE, memory.scales, largest(gaps)
    barrier = FIRST_BARRIER * jnp.where(ending, jnp.clip(worst, 1e-4, 1), worst**2 / 10)
    width = problem.upper - problem.lower
    inset = jnp.minimum(_INSET * jnp.minimum(worst, 1) * scales.size, width / 4)
    heights = jnp.clip(memory.inside.heights, problem.lower + inset, problem.upper - inset)
    inside = centred(problem, jnp.where(ending, memory.inside.heights, heights), scales, barrier)
    return memory._replace(
        phase=jnp.where(ending, jnp.int32(Phase.BARRIER), Phase.RESTORE),
        inside=inside._replace(multipliers=jnp.where(ending, 0, gaps * scales.worth / scales.size)),
        filter=memory.filter.cleared(),
        shift=jnp.where(ending, 0, jnp.minimum(worst, 1)),
        crawl=jnp.int32(0),
        least_error=jnp.full_like(worst, jnp.inf),
        target=_RESTORED * jnp.sum(jnp.abs(gaps)),
    )
