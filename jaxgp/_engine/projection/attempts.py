"""Ending an attempt: whether to make another from a nudged point, and which ending to keep."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, diagonal, dot, largest, matvec, ratio, uneven
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.projection.doubts import has_plateau
from jaxgp._engine.projection.memory import FIRST_RADIUS, Goal, Memory, fresh_memory
from jaxgp._engine.projection.probe import Probe
from jaxgp._engine.projection.view import View
from jaxgp._engine.shared.ends import Ending, cold_guess
from jaxgp._engine.shared.incumbent import is_outdone, settle
from jaxgp._engine.shared.kink_signs import verdict_after_probe
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._status import Verdict

_NUDGE = 1e-2
"""Far enough from a stationary point for slopes to show, near enough to stay in its basin."""
_STRIDE = 0.9
"""Along a level direction, a way down is more likely to open at the far end than nearby."""
_CAUTIOUS_RADIUS, _CAUTIOUS_DAMPING = 0.1, 10.0
"""Bold steps can land on a plateau, or merge two terms of a model. These follow the slope."""
_ATTEMPTS = 8
"""Past the second, each must have gained on those before it."""
_HOPEFUL = (Verdict.LOCALLY_INFEASIBLE, Verdict.NON_FINITE_START, Verdict.STALLED, Verdict.ON_KINK)


def end_attempt(problem: Problem, state: State, view: View, probe: Probe | None) -> State:
    """A state from which to try again, or else the final one."""
    memory: Memory = state.memory
    prices = jnp.where(memory.goal == Goal.OPTIMIZE, view.basis.by_plane(view.proof.prices), 0)
    state = state._replace(side=view.basis.side, multipliers=prices)
    hint = view.doubts.flat
    if probe is not None:
        falls = jnp.any(probe.descent != 0)
        state = state._replace(verdict=verdict_after_probe(state.verdict, falls, probe.kinked))
        hint = jnp.where(falls, probe.descent, hint)
    plateau = has_plateau(problem, view.model, prices, state.counts.steps == 0)
    doubtful = (state.verdict == Verdict.CONVERGED) & (jnp.any(hint != 0) | plateau)
    gained = _is_better(Ending.of(state), memory.best, problem.tol * state.units.floor, problem.tol)
    best = choose(gained, Ending.of(state), memory.best)
    final = best.restore(state)
    outdone = (best.verdict == Verdict.CONVERGED) & is_outdone(problem, final, view.frame.allowance)
    hopeful = jnp.any(state.verdict == jnp.array(_HOPEFUL, jnp.int32))
    nearby = gained & (doubtful | hopeful | outdone)
    curved = jnp.any(view.model.hessian != 0) & (best.steps > 0)
    afresh = ~nearby & ~memory.cautious & curved & (doubtful | (state.verdict == Verdict.STALLED))
    retry = (nearby | afresh) & (memory.attempts + 1 < _ATTEMPTS)

    def again() -> State:
        x = jnp.where(afresh, cold_guess(problem).x, jnp.where(outdone, state.incumbent.x, state.x))
        fresh = fresh_memory(problem, state._replace(x=x))._replace(
            goal=jnp.int32(Goal.PROJECT),
            radius=jnp.where(afresh, _CAUTIOUS_RADIUS, FIRST_RADIUS).astype(x.dtype),
            damping=jnp.where(afresh, _CAUTIOUS_DAMPING, 0).astype(x.dtype),
            nudge=jnp.where(outdone | afresh, 0, _nudge(problem, state, view, hint)),
            inset=memory.inset,
            cautious=memory.cautious | afresh,
            attempts=memory.attempts + 1,
            best=best,
            kept=memory.kept,
        )
        return state._replace(x=x, verdict=jnp.int32(Verdict.RUNNING), memory=fresh)

    return lax.cond(retry, again, lambda: settle(problem, final, view.frame.allowance))


def _is_better(new: Ending, old: Ending, floor: Array, tol: Array) -> Array:
    lower = new.values[0] < old.values[0] - tol * jnp.abs(old.values[0]) - tol * floor
    decisive = (new.verdict == Verdict.CONVERGED) | (new.verdict == Verdict.UNBOUNDED)
    started = (old.verdict == Verdict.NON_FINITE_START) & jnp.isfinite(new.values[0])
    on_kinks = (old.verdict == Verdict.ON_KINK) & (new.verdict == Verdict.ON_KINK)
    beats = (decisive & (old.verdict != Verdict.CONVERGED)) | ((decisive | on_kinks) & lower)
    return (old.verdict == Verdict.RUNNING) | started | beats


def _nudge(problem: Problem, state: State, view: View, hint: Array) -> Array:
    """Along the hint; and each variable downhill if it has room, else off its nearer bound."""
    (lower, upper), gradient, size = problem.bounds, view.model.gradient, state.units.size(state.x)
    below, above = state.x - lower, upper - state.x
    shift = _NUDGE * uneven(size) * jnp.minimum(size, upper - lower)
    free = (gradient != 0) & (below > 0) & (above > 0)
    shift = jnp.where(jnp.where(free, gradient < 0, above >= below), shift, -shift)
    hessian = view.model.hessian
    noise = tolerances(hint).optimality * dot(jnp.abs(diagonal(hessian)), hint**2)
    level = jnp.abs(dot(hint, matvec(hessian, hint))) <= noise
    length = jnp.where(level & jnp.all(hint == view.doubts.flat), _STRIDE, 3 * _NUDGE).astype(
        size.dtype
    )
    return shift + _facing_inward(view, hint * ratio(length, largest(hint / size)))


def _facing_inward(view: View, shift: Array) -> Array:
    """The shift or its opposite, whichever the inequalities cut less."""
    change, rows = view.model.change(shift), view.model.rows

    def cut(moved: Array) -> Array:
        excess = jnp.abs(view.task.excess(moved)) * view.frame.per_length
        return jnp.sum(jnp.where(view.task.equality, 0, excess))

    return jnp.where(cut(rows - change) < cut(rows + change), -shift, shift)
