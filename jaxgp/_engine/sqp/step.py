"""Taking the step that a search has found, and learning from it."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, diagonal, dot, largest, ratio
from jaxgp._engine.shared.frame import Frame
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.quasi_newton import NEAR, outdated
from jaxgp._engine.shared.state import State, Stop
from jaxgp._engine.sqp.backtracking import Path, Trial
from jaxgp._engine.sqp.memory import FIRST_RADIUS, KEPT_PROMISE, PATIENCE, Goal, SqpMemory
from jaxgp._engine.sqp.merit import Merit
from jaxgp._engine.sqp.watchdog import follow_watchdog

_FAILURE = 6
"""The patience spent by a step that goes nowhere. One that only fails to help spends 1."""
_HELP = 30
"""A step helps if it gains this many times the noise, more than a run of bad luck gives back."""
_FORESEEN = 0.1
"""Noise is unlikely to come this close to the predicted decrease."""
_SETTLED = 0.01
"""A fit whose full step promises less than this share of its objective is near its optimum."""
_LEAST_DAMPING = 0.04
"""After a step with no more than this, a fit goes on with none, to converge as fast as it can."""
_CRAWL = 0.01
"""A step cut to less than this share shows that the linearized rows mislead. One that moves no
variable by this share of its size counts as short."""
_RESTORED = 0.04
"""Restoring ends when the squared violation has fallen by this factor."""


def take_step(path: Path, trial: Trial, consistent: Array, settled: Array) -> State[SqpMemory]:
    """The state after a search, at its last trial if that was accepted."""
    problem, state, _, frame, _, proposal = path
    memory = state.memory
    x, values = choose(trial.accepted, (trial.x, trial.values), (state.x, state.values))
    step_length = jnp.where(trial.accepted, trial.step_length, 0)
    side = lax.cond(
        step_length == 1,
        lambda: proposal.basis.side,
        lambda: _reached(problem, frame, proposal.basis.side, problem.rows(x, values)),
    )
    learned = _learn(path, trial, step_length, jnp.any(x != state.x), jnp.any(side != state.side))
    learned = _next_goal(problem, frame, learned, values, step_length)
    if state.estimate is not None:
        learned = _with_secants(path, learned, x, step_length)
    learned = learned._replace(thorough=learned.thorough | settled)
    same_goal = learned.goal == memory.goal
    multipliers = state.multipliers + step_length * (proposal.multipliers - state.multipliers)
    conflict = (memory.goal == Goal.PROJECT) & ~consistent
    short = largest((x - state.x) / state.units.size(state.x)) < _CRAWL
    new = state._replace(
        x=x,
        values=values,
        side=jnp.where(~same_goal & problem.equality & (side == 0), 1, side),
        multipliers=jnp.where(same_goal & (memory.goal == Goal.OPTIMIZE), multipliers, 0),
        stop=jnp.where(conflict, Stop.LINEAR_CONFLICT, state.stop),
        counts=state.counts.plus(steps=1, effort=short.astype(jnp.int32)),
        memory=learned,
        estimate=state.estimate and outdated(state.estimate, (step_length < 1) | trial.trusted),
    )
    away = trial.trusted | (memory.watchdog.leeway > 0)
    return lax.cond(away, lambda: follow_watchdog(path, trial, new), lambda: new)


def _learn(path: Path, trial: Trial, step_length: Array, moved: Array, turned: Array) -> SqpMemory:
    """What a step teaches. `turned` says that it changed the active set."""
    _, state, model, _, merit, proposal = path
    memory = state.memory
    projecting, full = memory.goal == Goal.PROJECT, step_length == 1
    at_limit = proposal.limited & full & (memory.radius >= FIRST_RADIUS)
    helped = moved & (_gained(trial, merit) | at_limit | projecting)
    spent = jnp.where(~moved & ~(full & turned), jnp.int32(_FAILURE), 1)
    length = largest(proposal.step / state.units.size(state.x))
    radius = _next_radius(memory.radius, length, proposal.limited, step_length, trial, merit.noise)
    return memory._replace(
        radius=jnp.where(projecting, memory.radius, radius),
        penalty=merit.penalty,
        previous=jnp.where(moved, state.x, memory.previous),
        curvature=diagonal(model.hessian),
        inset=trial.inset,
        cliff=trial.cliff | (memory.cliff & ~helped),
        patience=jnp.where(helped, PATIENCE, memory.patience - spent),
        damping=jnp.where(full, _eased(memory), memory.damping),
        nudge=jnp.zeros_like(memory.nudge),
        thorough=_needs_true_curvature(path, trial, full),
    )


def _eased(memory: SqpMemory) -> Array:
    """The damping after a full step. A cautious attempt keeps it for much longer."""
    bold = jnp.where(memory.damping > _LEAST_DAMPING, memory.damping / 4, 0)
    return jnp.where(memory.cautious, memory.damping / 2, bold)


def _needs_true_curvature(path: Path, trial: Trial, full: Array) -> Array:
    """Whether a fit's residuals hardly shrink any more, so that they are large (Fletcher and Xu).

    Along a valley they hardly shrink either. There each kind of curvature is kept until it fails.
    """
    memory = path.state.memory
    failed = ~full | (trial.decrease < KEPT_PROMISE * trial.expected)
    settled = trial.expected < _SETTLED * path.model.value
    return settled & (~path.proposal.limited | (memory.thorough != failed))


def _with_secants(path: Path, memory: SqpMemory, x: Array, step_length: Array) -> SqpMemory:
    """The Hessian is measured once the steps are short, or the estimate has stopped helping."""
    state = path.state
    length = largest((x - state.x) / state.units.size(state.x))
    stepped = state.memory.goal != Goal.PROJECT
    short = stepped & (length < jnp.where(state.memory.thorough, _CRAWL, NEAR))
    troubled = memory.cautious | (memory.goal == Goal.RESTORE) | (memory.patience < PATIENCE - 1)
    return memory._replace(thorough=short | troubled, balked=stepped & (step_length < _CRAWL))


def _gained(trial: Trial, merit: Merit) -> Array:
    """Whether the decrease is real: well above the noise, or just what the model said it would be.

    The noise is a worst case, which a fit with small residuals is far below.
    """
    foreseen = jnp.abs(trial.decrease - trial.expected) < _FORESEEN * trial.expected
    return trial.decrease > _HELP * jnp.where(foreseen, merit.least_noise, merit.noise)


def _reached(problem: Problem, frame: Frame, side: Array, rows: Array) -> Array:
    """Of the subproblem's active set, the rows that a shortened step has got to."""
    slack = side.astype(rows.dtype) * (rows - problem.held_limits(side, rows))
    return jnp.where(problem.equality | (slack <= frame.noise), side, 0)


def _next_radius(
    radius: Array, length: Array, limited: Array, step_length: Array, trial: Trial, noise: Array
) -> Array:
    """The usual trust-region rule: widen after a step that kept its promise, else narrow."""
    kept_promise = (step_length == 1) & (trial.decrease >= KEPT_PROMISE * trial.expected - noise)
    wider = jnp.where(limited, 3 * radius, radius)
    # A shortened step that the model foretold well was cut further than it had to be.
    overcut = (step_length > 0) & (trial.decrease > 0.75 * trial.expected)
    narrowest = jnp.where(overcut, 0.5, 0.05) * jnp.minimum(length, radius)
    narrower = jnp.clip(jnp.minimum(step_length, 0.5) * length, narrowest, radius)
    return jnp.where(kept_promise | (length == 0), wider, narrower)


def _next_goal(
    problem: Problem, frame: Frame, memory: SqpMemory, values: Array, step_length: Array
) -> SqpMemory:
    """Restoring begins when a step crawls while a row is broken, and ends at its target."""
    goal = jnp.where((memory.goal == Goal.PROJECT) & (step_length == 1), Goal.OPTIMIZE, memory.goal)
    nonlinear = slice(problem.linear_count, None)
    violation = jnp.abs(problem.nonlinear_excess(values[1:]))
    infeasible = jnp.any(violation > frame.noise[nonlinear])
    stuck = (step_length < _CRAWL) | (memory.patience <= PATIENCE - 2 * _FAILURE)
    begin = (memory.goal == Goal.OPTIMIZE) & infeasible & stuck
    squares = jnp.where(begin, ratio(1.0, frame.span[nonlinear] + violation, 1.0), memory.squares)
    remaining = dot(squares * violation, squares * violation)
    end = (memory.goal == Goal.RESTORE) & (~infeasible | (remaining <= memory.target))
    return memory._replace(
        goal=jnp.where(begin, Goal.RESTORE, jnp.where(end, Goal.OPTIMIZE, goal)),
        radius=jnp.where(begin | end, jnp.maximum(memory.radius, FIRST_RADIUS), memory.radius),
        squares=squares,
        target=jnp.where(begin, _RESTORED * remaining, memory.target),
    )
