"""Going into and out of the phase that only lowers the violation."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import largest, only_if
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.line_filter import Trial
from jaxgp._engine.interior.memory import InteriorMemory, Phase
from jaxgp._engine.interior.newton import Move
from jaxgp._engine.interior.start import FIRST_BARRIER, centred
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.units import far_out

_CRAWL, _LONGEST_CRAWL = 0.01, 8
"""So many steps in a row, each cut to less than this share, show that the linear rows mislead."""
_IDLE = 1e-3
"""So do steps that change the violation by less than this share, because the rows give way."""
_INSET = 1e-3
"""Restoring begins off the limits that the steps have jammed against, by this share of the gaps."""
_RESTORED = 0.2
"""Restoring ends when the violation has fallen by this factor."""


class Survey(NamedTuple):
    strays: Array
    """Whether the trial is the first to lead far out."""
    off: Array
    """From then on, whether it leaves a row clearly broken."""

    @property
    def recalls(self) -> Array:
        """Far out, rounding hides whether the rows can be met at all. So that is settled first."""
        return self.strays & self.off


def survey(problem: Problem, state: State[InteriorMemory], move: Move, trial: Trial) -> Survey:
    memory = state.memory
    x, sizes = state.x + trial.step_length * move.slacks[: problem.size], memory.scales.size
    far = trial.accepted & (largest(x / sizes[: problem.size]) > far_out(x))

    def is_off() -> Array:
        excess = problem.excess(problem.rows(x, trial.values))
        return ~trial.accepted | (largest(excess / sizes) > tolerances(x).first_order)

    strays = far & (memory.phase == Phase.BARRIER) & ~memory.strayed & ~memory.convex
    return Survey(strays, only_if(strays | memory.strayed, is_off))


def next_phase(
    problem: Problem, memory: InteriorMemory, rows: Array, trial: Trial, seen: Survey, failed: Array
) -> InteriorMemory:
    """After a step that leads to these `rows`, or a search that `failed` by their fault."""
    gaps, met = memory.iterate.slacks - rows, ~memory.scales.is_broken(problem.excess(rows))
    infeasible, gaps = memory.scales.is_broken(gaps), gaps / memory.scales.size
    violation = jnp.sum(jnp.abs(gaps))
    idle = jnp.abs(violation - trial.violation) < _IDLE * violation
    idle &= violation > tolerances(gaps).first_order
    memory = memory._replace(
        crawl=jnp.where((memory.step_length < _CRAWL) | idle, memory.crawl + 1, 0),
        strayed=memory.strayed | seen.strays,
    )
    stuck = infeasible & (failed | seen.recalls | (memory.crawl >= _LONGEST_CRAWL))
    restored = met | jnp.where(memory.strayed, ~seen.off, violation <= memory.target)
    turn = jnp.where(memory.phase == Phase.RESTORE, restored, stuck)
    return lax.cond(turn, lambda: _turn(problem, memory, gaps), lambda: memory)


def _turn(problem: Problem, memory: InteriorMemory, gaps: Array) -> InteriorMemory:
    """Begin restoring, with each multiplier in proportion to its row's gap, or end it."""
    ending, scales, worst = memory.phase == Phase.RESTORE, memory.scales, largest(gaps)
    barrier = FIRST_BARRIER * jnp.where(ending, 1, worst**2 / 10)
    width = problem.upper - problem.lower
    inset = jnp.minimum(_INSET * jnp.minimum(worst, 1) * scales.size, width / 4)
    slacks = jnp.clip(memory.iterate.slacks, problem.lower + inset, problem.upper - inset)
    iterate = centred(problem, jnp.where(ending, memory.iterate.slacks, slacks), scales, barrier)
    return memory._replace(
        phase=jnp.where(ending, jnp.int32(Phase.BARRIER), Phase.RESTORE),
        iterate=iterate._replace(
            multipliers=jnp.where(ending, 0, gaps * scales.objective / scales.size)
        ),
        filter=memory.filter.cleared(),
        correction=jnp.where(ending, 0, jnp.minimum(worst, 1)),
        convex=jnp.array(False),
        crawl=jnp.int32(0),
        least_error=jnp.full_like(worst, jnp.inf),
        target=_RESTORED * jnp.sum(jnp.abs(gaps)),
    )
