"""One step of the default method, from a point that the certificate did not accept."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, diagonal, dot, largest, ratio, uneven, vecmat
from jaxgp._engine.default.backtracking import Trial, backtrack
from jaxgp._engine.default.memory import FIRST_RADIUS, PATIENCE, Goal, Memory
from jaxgp._engine.default.merit import Merit, make_merit
from jaxgp._engine.default.walls import WALL_SHARE, wall_offsets, wall_stiffness
from jaxgp._engine.shared.certificate import Certificate
from jaxgp._engine.shared.frame import Frame
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.proposal import Proposal, land, limit_moves, propose
from jaxgp._engine.shared.state import State
from jaxgp._problem.flat import Problem
from jaxgp._status import Verdict
from jaxgp.basis import Basis

_FAILURE = 6
"""The patience spent by a step that goes nowhere. One that only fails to help spends 1."""
_HELP = 30
"""A step helps if it gains this many times the noise, more than a run of bad luck gives back."""
_FORESEEN = 0.1
"""Noise is unlikely to come this close to the predicted decrease."""
_ROUGHEST = 0.03
"""The factor by which a subproblem cuts the projected gradient, at least. Near the answer it is
the optimality itself, which keeps Newton's rate of convergence."""
_CRAWL = 0.01
"""A step cut to less than this share shows that the linearized rows mislead."""
_RESTORED = 0.04
"""Restoring ends when the squared violation has fallen by this factor."""


class View(NamedTuple):
    """All that was learned at the present point."""

    task: Problem
    """The problem, without its nonlinear rows unless the goal is to optimize."""
    model: Model
    frame: Frame
    basis: Basis
    proof: Certificate


def take_step(problem: Problem, state: State, view: View) -> State:
    memory: Memory = state.memory
    projecting = memory.goal == Goal.PROJECT
    proposal, consistent = _solve_subproblem(state, view)
    merit = make_merit(problem, state, view.model, view.frame, proposal)
    trial = backtrack(
        problem, state, view.model, view.frame, merit, proposal, consistent | projecting
    )

    x, values = choose(trial.accepted, (trial.x, trial.values), (state.x, state.values))
    share = jnp.where(trial.accepted, trial.share, 0)
    moved, full = jnp.any(x != state.x), share == 1
    side = lax.cond(
        full,
        lambda: proposal.basis.side,
        lambda: _reached(problem, view.frame, proposal.basis.side, problem.rows(x, values)),
    )
    stride = proposal.limited & full & (memory.radius >= FIRST_RADIUS)
    helped = moved & (_gained(trial, merit) | stride | projecting)
    failed = ~moved & ~(full & jnp.any(side != state.side))
    spent = jnp.where(failed, jnp.int32(_FAILURE), 1)
    length = largest(proposal.step / state.units.size(state.x))
    radius = _next_radius(memory.radius, length, proposal.limited, share, trial, merit.noise)
    learned = memory._replace(
        radius=jnp.where(projecting, memory.radius, radius),
        penalty=merit.penalty,
        previous=jnp.where(moved, state.x, memory.previous),
        bend=diagonal(view.model.hessian),
        inset=trial.inset,
        cliff=trial.cliff | (memory.cliff & ~helped),
        patience=jnp.where(helped, PATIENCE, memory.patience - spent),
        nudge=jnp.zeros_like(memory.nudge),
    )
    learned = _next_goal(problem, view.frame, learned, values, share)
    same_goal = learned.goal == memory.goal
    multipliers = state.multipliers + share * (proposal.multipliers - state.multipliers)
    return state._replace(
        x=x,
        values=values,
        side=jnp.where(~same_goal & problem.equality & (side == 0), 1, side),
        multipliers=jnp.where(same_goal & (memory.goal == Goal.OPTIMIZE), multipliers, 0),
        verdict=jnp.where(projecting & ~consistent, Verdict.LINEAR_CONFLICT, state.verdict),
        counts=state.counts.plus(steps=1, evaluations=trial.tries),
        memory=learned,
    )


def _solve_subproblem(state: State, view: View) -> tuple[Proposal, Array]:
    """The proposed step, and whether the linearized constraints could be met."""
    memory: Memory = state.memory
    task, model, frame, basis, proof = view
    size, zeros = state.units.size(state.x), jnp.zeros_like(state.x)
    reach = memory.radius * size * frame.per_scale
    shift = lax.cond(
        memory.nudge > 0, lambda: memory.nudge * _nudge(task, model, size), lambda: zeros
    )
    landing = land(task, frame, basis, reach, shift * frame.per_scale)

    def repulsion() -> Array:
        force = -vecmat(proof.projected, basis.matrix) * frame.per_scale
        return wall_stiffness(model, offset, force)

    offset = wall_offsets(task, model, memory)
    stiffness = lax.cond(jnp.any(offset != 0), repulsion, lambda: zeros)
    wall = landing.point + WALL_SHARE * (offset * frame.per_scale - landing.point)
    lowest = jnp.maximum(landing.point - reach, jnp.where(offset < 0, wall, -jnp.inf))
    highest = jnp.minimum(landing.point + reach, jnp.where(offset > 0, wall, jnp.inf))
    planes = limit_moves(frame.planes, lowest, highest)
    descend = landing.feasible & (memory.goal != Goal.PROJECT)
    resolution = jnp.where(descend, proof.resolution, jnp.inf)
    reduction = jnp.minimum(_ROUGHEST, proof.optimality)
    proposal = propose(task, model, frame, landing, planes, stiffness, resolution, reduction)
    return proposal, landing.feasible


def _nudge(problem: Problem, model: Model, size: Array) -> Array:
    """A shift of each variable: downhill if there is room, else away from the nearer bound."""
    lower, upper = problem.bounds
    below, above = model.x - lower, upper - model.x
    shift = uneven(size) * jnp.minimum(size, upper - lower)
    free = (model.gradient != 0) & (below > 0) & (above > 0)
    return jnp.where(jnp.where(free, model.gradient < 0, above >= below), shift, -shift)


def _gained(trial: Trial, merit: Merit) -> Array:
    """Whether the decrease is real: well above the noise, or just what the model said it would be.

    The noise is a worst case, which a fit with small residuals is far below.
    """
    foreseen = jnp.abs(trial.decrease - trial.expected) < _FORESEEN * trial.expected
    return trial.decrease > _HELP * jnp.where(foreseen, merit.least_noise, merit.noise)


def _reached(problem: Problem, frame: Frame, side: Array, rows: Array) -> Array:
    """Of the subproblem's active set, the rows that a shortened step has got to."""
    slack = side.astype(rows.dtype) * (rows - problem.held_limits(side, rows))
    return jnp.where(problem.equality | (slack <= frame.allowance), side, 0)


def _next_radius(
    radius: Array, length: Array, limited: Array, share: Array, trial: Trial, noise: Array
) -> Array:
    """The usual trust-region rule: widen after a step that kept its promise, else narrow."""
    kept_promise = (share == 1) & (trial.decrease >= 0.25 * trial.expected - noise)
    wider = jnp.where(limited, 3 * radius, radius)
    # A shortened step that the model foretold well was cut further than it had to be.
    overcut = (share > 0) & (trial.decrease > 0.75 * trial.expected)
    narrowest = jnp.where(overcut, 0.5, 0.05) * jnp.minimum(length, radius)
    narrower = jnp.clip(jnp.minimum(share, 0.5) * length, narrowest, radius)
    return jnp.where(kept_promise | (length == 0), wider, narrower)


def _next_goal(
    problem: Problem, frame: Frame, memory: Memory, values: Array, share: Array
) -> Memory:
    goal = jnp.where((memory.goal == Goal.PROJECT) & (share == 1), Goal.OPTIMIZE, memory.goal)
    nonlinear = slice(problem.linear_count, None)
    violation = jnp.abs(problem.nonlinear_excess(values[1:]))
    infeasible = jnp.any(violation > frame.allowance[nonlinear])
    stuck = (share < _CRAWL) | (memory.patience <= PATIENCE - 2 * _FAILURE)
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
