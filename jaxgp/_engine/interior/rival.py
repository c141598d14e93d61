"""A second path from `x0`, after the first has ended among shallow optima.

A model that still curves down once the barrier is low has ridges too small for the barrier to have
shown. A limit that a trajectory touches at one stage or at the next is the usual cause. Which side
of a ridge the solve ends on is then chance, so it goes down once more and keeps the lower end.
"""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, largest
from jaxgp._engine.interior.memory import Memory, Phase
from jaxgp._engine.interior.start import fresh_memory
from jaxgp._engine.shared.ends import Ending, cold_guess
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._status import Verdict

_LOW_BARRIER = 1e-4
_SAME_PLACE = 0.05
"""The second path is given up once it is this near the first one's end, as a share of each size."""
_MOST_STEPS = 3
"""Or once both together have taken this many times the steps of the first. Neither
applies once it has found a feasible point that is lower."""


def shows_a_ridge(memory: Memory, model: Model, barrier: Array, shift: Array) -> Array:
    """Of a step to this `barrier`. A model with no curvature is shifted only against rounding."""
    curves_down = (shift > 0) & jnp.any(model.hessian.entries != 0)
    return curves_down & (memory.phase == Phase.BARRIER) & (barrier < _LOW_BARRIER)


def wants_a_rival(problem: Problem, end: State) -> Array:
    memory: Memory = end.memory
    doubtful = (end.verdict == Verdict.CONVERGED) & memory.ridged & memory.cold & ~memory.is_rival
    return doubtful & (end.counts.steps < problem.max_steps)


def start_rival(problem: Problem, end: State) -> State:
    guess = cold_guess(problem)
    start = end._replace(
        x=guess.x,
        side=guess.side,
        multipliers=guess.multipliers,
        verdict=jnp.int32(Verdict.RUNNING),
        counts=end.counts.plus(steps=1),
        incumbent=end.incumbent._replace(violation=jnp.full_like(end.optimality, jnp.inf)),
    )
    memory = fresh_memory(problem, start, jnp.array(False))
    return start._replace(memory=memory._replace(first_end=Ending.of(end)))


def is_hopeless(state: State) -> Array:
    memory: Memory = state.memory
    first, size = memory.first_end, memory.scales.size[: len(state.x)]
    same = largest((state.x - first.x) / size) < _SAME_PLACE
    ahead = (state.incumbent.violation == 0) & (state.incumbent.values[0] < first.values[0])
    late = state.counts.steps >= _MOST_STEPS * first.steps
    return memory.is_rival & ~ahead & (same | late)


def lower_end(problem: Problem, state: State) -> State:
    """The rival's end if it is a lower optimum, and otherwise the first. All steps are counted."""
    first: Ending = state.memory.first_end
    margin = problem.tol * (jnp.abs(first.values[0]) + state.units.floor)
    wins = (state.verdict == Verdict.CONVERGED) & (state.values[0] < first.values[0] - margin)
    loses = state.memory.is_rival & ~wins
    return choose(loses, first, Ending.of(state)).restore(state)._replace(counts=state.counts)
