"""Taking a barrier step, and learning from its search."""

import jax.numpy as jnp

from jaxgp._base.arrays import choose, largest
from jaxgp._engine.interior.barrier import Centring, follow
from jaxgp._engine.interior.line_filter import Trial
from jaxgp._engine.interior.memory import InteriorMemory
from jaxgp._engine.interior.newton import Move
from jaxgp._engine.interior.restoration import next_phase, survey
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State, Stop

_WILD = 1e4
"""A move of so many sizes is beyond what a search can cut back. The next step is then given a
correction that keeps it within its scales."""
_CLIFF = 5
"""After so many failed searches, one that meets a NaN ends the solve."""


def take_barrier_step(
    problem: Problem, state: State[InteriorMemory], move: Move, centring: Centring, trial: Trial
) -> State[InteriorMemory]:
    """The state at the accepted trial, or in place after a failed search; with its next phase."""
    memory = state.memory
    seen = survey(problem, state, move, trial)
    taken = trial.accepted & ~seen.recalls
    values, step_length = (
        jnp.where(taken, trial.values, state.values),
        jnp.where(taken, trial.step_length, 0),
    )
    iterate, side = follow(problem, memory, move, centring, step_length, values)
    # With no multipliers yet, a model can lack all curvature. The rows are not to blame for that.
    sizes = jnp.maximum(memory.scales.size, jnp.abs(iterate.slacks))
    wild = largest((move.slacks / sizes)[: problem.size]) > _WILD
    memory = memory._replace(
        iterate=iterate,
        step_length=step_length,
        filter=choose(trial.accepted, trial.filter, trial.filter.cleared()),
        correction=jnp.where(wild & ~trial.accepted, 10, memory.correction),
        troubles=memory.troubles + (~trial.accepted).astype(jnp.int32),
    )
    rows = problem.rows(iterate.slacks[: problem.size], values)
    gaps = iterate.slacks - rows
    memory = next_phase(problem, memory, rows, trial, seen, ~trial.accepted & ~wild)
    # A point that no search can leave may be as good as rounding allows.
    due = jnp.where(trial.accepted | memory.scales.is_broken(gaps), memory.crossover.due, jnp.inf)
    blocked = ~trial.accepted & ~trial.finite & (memory.troubles >= _CLIFF)
    return state._replace(
        x=memory.iterate.slacks[: problem.size],
        values=values,
        side=side,
        multipliers=memory.iterate.multipliers,
        stop=jnp.where(blocked, Stop.NON_FINITE, state.stop),
        memory=memory._replace(crossover=memory.crossover._replace(due=due)),
    )
