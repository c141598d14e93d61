"""The best point seen, which a failure returns and a success has to match."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, dot, largest
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Incumbent, State
from jaxgp._status import Verdict

_MATERIAL = 100
"""An objective is better if it is lower by this many times `tol`, relative to its size."""


def note_point(problem: Problem, state: State, rows: Array, allowance: Array) -> State:
    """The state, with its own point as the incumbent unless an earlier one is better."""
    excess, old = jnp.abs(problem.excess(rows)), state.incumbent
    violation = largest(jnp.where(excess > allowance, excess, 0))
    lower = (violation == old.violation) & (state.values[0] <= old.values[0])
    better = ((violation < old.violation) | lower) & ~jnp.isnan(jnp.sum(state.values))
    return state._replace(
        incumbent=choose(better, Incumbent(state.x, state.values, violation), old)
    )


def is_outdone(problem: Problem, state: State, allowance: Array) -> Array:
    """Whether the incumbent is feasible, and lower by more than its allowances could buy."""
    value, best = state.values[0], state.incumbent
    bought = 10 * dot(jnp.abs(state.multipliers), allowance)
    margin = problem.tol * (_MATERIAL * jnp.abs(value) + state.units.floor) + bought
    return (best.violation == 0) & (best.values[0] < value - margin)


def settle(problem: Problem, state: State, allowance: Array) -> State:
    """The final state: at the incumbent, unless it succeeded at a point that is as good."""
    converged, best = state.verdict == Verdict.CONVERGED, state.incumbent
    outdone = converged & is_outdone(problem, state, allowance)
    failed = ~(converged | state.running | (state.verdict == Verdict.UNBOUNDED))
    elsewhere = jnp.isfinite(best.violation) & jnp.any(best.x != state.x)
    there = state._replace(
        x=best.x,
        values=best.values,
        side=jnp.zeros_like(state.side),
        multipliers=jnp.zeros_like(state.multipliers),
        optimality=jnp.full_like(state.optimality, jnp.nan),
        verdict=jnp.where(outdone, Verdict.OUTDONE, state.verdict),
    )
    return choose((failed | outdone) & elsewhere, there, state)
