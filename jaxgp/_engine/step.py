"""One step of the default method, from a point that the certificate did not accept."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._arrays import choose, diagonal, dot, largest, ratio, vecmat
from jaxgp._engine.certificate import Certificate
from jaxgp._engine.frame import Frame
from jaxgp._engine.memory import PATIENCE, Goal, Memory, K
from jaxgp._engine.merit import Merit, Trial, merit_noise, search, update_penalty
from jaxgp._engine.model import Model
from jaxgp._engine.proposal import Proposal, land, limit_moves, propose
from jaxgp._engine.state import State
from jaxgp._engine.walls import stiffen, wall_offsets
from jaxgp._problem.flat import Problem
from jaxgp._status import Verdict
from jaxgp.basis import Basis

_FAILURE = 6
"""The patience spent by a step that goes nowhere. One that only fails to help spends 1."""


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
    _, model, frame, _, _ = view
    proposal, consistent = _solve_subproblem(state, view)
    merit = _merit(state, view, proposal)
    projecting = memory.goal == Goal.PROJECT
    noise = jnp.where(projecting, jnp.inf, merit_noise(merit, model, frame))
    trial = search(problem, state, model, frame, merit, proposal, noise, consistent | projecting)

    x, values = choose(trial.accepted, (trial.x, trial.values), (state.x, state.values))
    share = jnp.where(trial.accepted, trial.share, 0)
    rows = problem.rows(x, values)
    side = _kept_sides(problem, frame, jnp.where(consistent, proposal.basis.side, 0), rows, share)
    moved, full = jnp.any(x != state.x), share == 1
    helped = moved & ((trial.decrease > noise) | (proposal.limited & full) | projecting)
    failed = ~moved & ~(full & jnp.any(side != state.side))
    radius = _next_radius(memory.radius, proposal, trial, share, state.units.size(state.x), noise)
    learned = memory._replace(
        radius=jnp.where(projecting, memory.radius, radius),
        penalty=merit.penalty,
        previous=jnp.where(moved, state.x, memory.previous),
        bend=diagonal(model.hessian),
        inset=trial.inset,
        patience=jnp.where(helped, PATIENCE, memory.patience - jnp.where(failed, jnp.int32(_FAILURE), 1)),
        nudge=jnp.zeros_like(memory.nudge),
    )
    learned = _next_goal(problem, frame, learned, problem.excess(rows), share)
    same_goal = learned.goal == memory.goal
    multipliers = state.multipliers + share * (proposal.multipliers - state.multipliers)
    return state._replace(
        x=x,
        values=values,
        side=jnp.where(~same_goal & problem.equality & (side == 0), 1, side),
        multipliers=jnp.where(same_goal & (memory.goal == Goal.OPTIMIZE), multipliers, 0),
        verdict=jnp.where(projecting & ~consistent, Verdict.LINEAR_CONFLICT, state.verdict),
        counts=state.counts.plus(steps=1, evaluations=trial.count),
        memory=learned,
    )


def _solve_subproblem(state: State, view: View) -> tuple[Proposal, Array]:
    """The proposed step, and whether the linearized constraints could be met."""
    memory: Memory = state.memory
    task, model, frame, basis, proof = view
    size = state.units.size(state.x)
    reach = memory.radius * size / frame.scale
    landing = land(task, frame, basis, reach, memory.nudge * _nudge(task, model, size) / frame.scale)

    offset = wall_offsets(task, model, memory)
    force = -vecmat(proof.projected, basis.matrix) / frame.scale
    wall = landing.point + K("FB",0.99) * (offset / frame.scale - landing.point)
    lowest = jnp.maximum(landing.point - reach, jnp.where(offset < 0, wall, -jnp.inf))
    highest = jnp.minimum(landing.point + reach, jnp.where(offset > 0, wall, jnp.inf))
    planes = limit_moves(frame.planes, lowest, highest)
    descend = landing.feasible & (memory.goal != Goal.PROJECT)
    resolution = jnp.where(descend, proof.resolution, jnp.inf)
    reduction = jnp.minimum(K("E0",1e-3), K("E1",1)*proof.optimality)
    model = stiffen(model, offset, force)
    return propose(task, model, frame, landing, planes, resolution, reduction), landing.feasible


def _nudge(problem: Problem, model: Model, size: Array) -> Array:
    """A shift of each variable: downhill if there is room, else away from the nearer bound.

    Its entries are uneven, so that it breaks any symmetry.
    """
    lower, upper = problem.bounds
    below, above = model.x - lower, upper - model.x
    uneven = 0.5 + 0.5 * (np.arange(1, len(size) + 1) * (5**0.5 - 1) / 2 % 1).astype(size.dtype)
    shift = uneven * jnp.minimum(size, upper - lower)
    free = (model.gradient != 0) & (below > 0) & (above > 0)
    return jnp.where(jnp.where(free, model.gradient < 0, above >= below), shift, -shift)


def _merit(state: State, view: View, proposal: Proposal) -> Merit:
    memory: Memory = state.memory
    optimizing = memory.goal == Goal.OPTIMIZE
    penalty = update_penalty(memory.penalty, view.model, view.frame, state.units, proposal)
    return Merit(
        objective=optimizing.astype(penalty.dtype),
        penalty=jnp.where(optimizing, penalty, 0),
        squares=jnp.where(memory.goal == Goal.RESTORE, memory.squares, 0),
    )


def _kept_sides(problem: Problem, frame: Frame, side: Array, rows: Array, share: Array) -> Array:
    """The subproblem's active set; after a shortened step, only the rows that it has reached."""
    slack = side.astype(rows.dtype) * (rows - problem.held_limits(side, rows))
    return jnp.where((share == 1) | problem.equality | (slack <= frame.allowance), side, 0)


def _next_radius(
    radius: Array, proposal: Proposal, trial: Trial, share: Array, size: Array, noise: Array
) -> Array:
    """The usual trust-region rule: widen after a step that kept its promise, else narrow."""
    length = largest(proposal.step / size)
    kept_promise = (share == 1) & (trial.decrease >= 0.25 * trial.expected - noise)
    wider = jnp.where(proposal.limited, K("GR",3) * radius, radius)
    used = jnp.minimum(length, radius)
    narrower = jnp.clip(jnp.minimum(share, 0.5) * length, 0.05 * used, radius)
    return jnp.where(kept_promise | (length == 0), wider, narrower)


def _next_goal(problem: Problem, frame: Frame, memory: Memory, excess: Array, share: Array) -> Memory:
    goal = jnp.where((memory.goal == Goal.PROJECT) & (share == 1), Goal.OPTIMIZE, memory.goal)
    if problem.linear_count == len(excess):
        return memory._replace(goal=goal)

    infeasible = jnp.any(problem.nonlinear & (jnp.abs(excess) > frame.allowance))
    stuck = (share < K("SH",1e-2)) | (memory.patience <= PATIENCE - 2 * _FAILURE)
    begin = (memory.goal == Goal.OPTIMIZE) & infeasible & stuck
    fresh = jnp.where(problem.nonlinear, ratio(1.0, frame.span + jnp.abs(excess), 1.0), 0)
    squares = jnp.where(begin, fresh, memory.squares)
    remaining = dot(squares * excess, squares * excess)
    end = (memory.goal == Goal.RESTORE) & (~infeasible | (remaining <= memory.target))
    return memory._replace(
        goal=jnp.where(begin, Goal.RESTORE, jnp.where(end, Goal.OPTIMIZE, goal)),
        radius=jnp.where(begin | end, jnp.maximum(memory.radius, 0.1), memory.radius),
        squares=squares,
        target=jnp.where(begin, K("TG",0.04) * remaining, memory.target),
    )
