"""Ending an attempt: whether to make another from a nudged point, and which ending to keep."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, first_that_holds, uneven
from jaxgp._engine.default.doubts import downward_curve, facing_inward, has_plateau
from jaxgp._engine.default.memory import Ending, Goal, Memory, fresh_memory
from jaxgp._engine.default.probe import Probe
from jaxgp._engine.default.view import View
from jaxgp._engine.shared.incumbent import is_outdone, settle
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._status import Verdict

_NUDGE = 1e-2
"""Far enough from a stationary point for slopes to show, near enough to stay in its basin."""
_ATTEMPTS = 8
"""Past the second, each must have gained on those before it."""
_HOPEFUL = (Verdict.LOCALLY_INFEASIBLE, Verdict.NON_FINITE_START, Verdict.STALLED, Verdict.ON_KINK)


def end_attempt(problem: Problem, state: State, view: View, probe: Probe | None) -> State:
    """A state from which to try again, or else the final one."""
    memory: Memory = state.memory
    prices = jnp.where(memory.goal == Goal.OPTIMIZE, view.basis.by_plane(view.proof.prices), 0)
    state = state._replace(side=view.basis.side, multipliers=prices)
    hint = downward_curve(view)
    if probe is not None:
        state = state._replace(verdict=_after_probe(state.verdict, probe))
        hint = jnp.where(jnp.any(probe.descent != 0), probe.descent, hint)
    doubtful = (state.verdict == Verdict.CONVERGED) & (
        jnp.any(hint != 0) | has_plateau(state, view)
    )
    gained = _is_better(Ending.of(state), memory.best, problem.tol * state.units.floor, problem.tol)
    best = choose(gained, Ending.of(state), memory.best)
    final = best.restore(state)
    outdone = (best.verdict == Verdict.CONVERGED) & is_outdone(problem, final, view.frame.allowance)
    hopeful = jnp.any(state.verdict == jnp.array(_HOPEFUL, jnp.int32))
    retry = (gained & (doubtful | hopeful | outdone)) & (memory.attempts + 1 < _ATTEMPTS)

    def again() -> State:
        start = choose(outdone, state.incumbent[:2], (state.x, state.values))
        fresh = fresh_memory(problem, state._replace(x=start[0]))._replace(
            goal=jnp.int32(Goal.PROJECT),
            nudge=jnp.where(outdone, 0, _nudge(problem, state, view, hint)),
            inset=memory.inset,
            best=best,
            attempts=memory.attempts + 1,
        )
        running = jnp.int32(Verdict.RUNNING)
        return state._replace(x=start[0], values=start[1], verdict=running, memory=fresh)

    return lax.cond(retry, again, lambda: settle(problem, final, view.frame.allowance))


def _after_probe(verdict: Array, probe: Probe) -> Array:
    return first_that_holds(
        ((verdict == Verdict.CONVERGED) & jnp.any(probe.descent != 0), Verdict.ON_KINK),
        ((verdict == Verdict.STALLED) & probe.kinked, Verdict.ON_KINK),
        ((verdict == Verdict.MAX_STEPS) & probe.kinked, Verdict.MAX_STEPS_ON_KINK),
        otherwise=verdict,
    )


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
    return shift + facing_inward(view, size, hint, 3 * _NUDGE)
