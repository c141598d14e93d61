"""Ending an attempt: whether to make another from a nudged point, and which ending to keep."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, diagonal, dot, matvec, uneven, vecmat
from jaxgp._engine.default.memory import Ending, Goal, Memory, fresh_memory
from jaxgp._engine.default.view import View
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._status import Verdict

_NUDGE = 1e-2
"""Far enough from a stationary point for slopes to show, near enough to stay in its basin."""
_HOPEFUL = (Verdict.LOCALLY_INFEASIBLE, Verdict.NON_FINITE_START, Verdict.STALLED)


def end_attempt(problem: Problem, state: State, view: View) -> State:
    """A state from which to try again, or else the best ending so far."""
    memory: Memory = state.memory
    multipliers = view.basis.by_plane(view.proof.prices)
    retry = (state.verdict == Verdict.CONVERGED) & _is_doubtful(state, view, multipliers)
    for verdict in _HOPEFUL:
        retry |= state.verdict == verdict
    multipliers = jnp.where(memory.goal == Goal.OPTIMIZE, multipliers, 0)
    state = state._replace(side=view.basis.side, multipliers=multipliers)
    ending = Ending.of(state)
    first = memory.best.verdict == Verdict.RUNNING
    best = choose(first | _better(ending, memory.best, problem.tol), ending, memory.best)
    fresh = fresh_memory(problem, state)
    again = fresh._replace(
        goal=jnp.int32(Goal.PROJECT), nudge=fresh.nudge + _NUDGE, inset=memory.inset, best=best
    )
    state = state._replace(verdict=jnp.int32(Verdict.RUNNING), memory=again)
    return choose(first & retry, state, best.restore(state))


def _better(new: Ending, old: Ending, tol: Array) -> Array:
    lower = new.values[0] < old.values[0] - tol * jnp.abs(old.values[0])
    decisive = (new.verdict == Verdict.CONVERGED) | (new.verdict == Verdict.UNBOUNDED)
    started = (old.verdict == Verdict.NON_FINITE_START) & jnp.isfinite(new.values[0])
    return started | (decisive & (lower | (old.verdict != Verdict.CONVERGED)))


def _is_doubtful(state: State, view: View, multipliers: Array) -> Array:
    """Whether a stationary point shows a sign of being no minimum."""
    task, model, frame, basis, _ = view
    # First derivatives say nothing about a variable on which no force acts at all.
    reaction = vecmat(jnp.abs(multipliers[task.size :]), jnp.abs(model.jacobian))
    idle = (model.terms + reaction == 0) & ~task.equality[: task.size]
    plateau = jnp.any(idle & ((diagonal(model.hessian) <= 0) | (state.counts.steps == 0)))
    # A symmetric start can sit on a maximum, where every free direction curves down.
    along = frame.scale * vecmat(jnp.where(basis.free, uneven(model.x), 0), basis.matrix)
    return plateau | (jnp.any(basis.free) & (dot(along, matvec(model.hessian, along)) <= 0))
