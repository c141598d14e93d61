"""The default method: Lee's subproblem on a quadratic model, judged by a merit function.

Each step works toward one of three goals, all with the same certificate, subproblem and search.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._arrays import choose, diagonal, dot, largest, matvec, ratio, vecmat
from jaxgp._engine.certificate import Certificate, certify
from jaxgp._engine.frame import Frame, curvature_scale, make_frame, rebuild_basis
from jaxgp._engine.merit import Merit, Trial, merit_noise, search, update_penalty, within_bounds
from jaxgp._engine.model import Model, lagrangian_weights, linearize, violation_model
from jaxgp._engine.proposal import land, propose
from jaxgp._engine.state import Settings, State
from jaxgp._problem.flat import Problem
from jaxgp._status import Verdict
from jaxgp._tolerances import tolerances
from jaxgp.basis import Basis

PROJECT = 0
"""Get onto the linear constraints, whatever that does to the functions."""
OPTIMIZE = 1
"""Lower the objective."""
RESTORE = 2
"""Lower the squared violation of the nonlinear rows, because optimizing could not."""

_LENIENT_AFTER = 2
_STALLED_AFTER = 40
_FAILURE = 6


class Memory(NamedTuple):
    goal: Array
    radius: Array
    penalty: Array
    squares: Array
    target: Array
    previous: Array
    inset: Array
    quiet: Array
    nudge: Array
    doubtful: Array


@dataclass(frozen=True)
class ProjectedCg:
    def remember(self, problem: Problem, x: Array) -> Memory:
        rows = matvec(problem.matrix, x)
        linear = slice(problem.size, problem.linear_count)
        excess = rows - jnp.clip(rows, problem.lower[linear], problem.upper[linear])
        slack = tolerances(x).noise * matvec(jnp.abs(problem.matrix), jnp.abs(x))
        zeros, no = jnp.zeros_like(problem.lower), jnp.array(False)
        one = jnp.ones((), x.dtype)
        goal = jnp.where(jnp.any(jnp.abs(excess) > slack), jnp.int32(PROJECT), OPTIMIZE)
        return Memory(goal, one, zeros, zeros, one, x, no, jnp.int32(0), 0 * one, no)

    def advance(self, problem: Problem, settings: Settings, tol: Array, state: State) -> State:
        memory: Memory = state.memory
        restoring = memory.goal == RESTORE
        has_nonlinear = problem.linear_count < len(problem.lower)
        weights = lagrangian_weights(problem, state.multipliers)
        if has_nonlinear:
            pull = memory.squares**2 * problem.excess(problem.rows(state.x, state.values))
            weights = jnp.where(restoring, jnp.pad(pull[problem.linear_count :], (1, 0)), weights)
        model, state = linearize(problem, settings.differentiate, state, weights)
        if has_nonlinear:
            model = lax.cond(
                restoring, lambda: violation_model(problem, model, memory.squares), lambda: model
            )
        waived = problem.nonlinear & (memory.goal != OPTIMIZE)
        task = problem._replace(
            lower=jnp.where(waived, -jnp.inf, problem.lower),
            upper=jnp.where(waived, jnp.inf, problem.upper),
        )
        units = state.units._replace(
            objective=jnp.where(restoring, memory.target, state.units.objective)
        )
        frame = make_frame(task, model, units, curvature_scale(model, units), tol)
        basis = rebuild_basis(frame.planes, jnp.where(waived, 0, state.side))
        proof = certify(task, model, frame, basis, units, tol, memory.quiet >= _LENIENT_AFTER)
        verdict = _judge(problem, settings, state, model, frame, proof)

        def finish() -> State:
            force = model.terms + vecmat(jnp.abs(proof.multipliers), jnp.abs(model.jacobian))
            idle = (force == 0) & (diagonal(model.hessian) <= 0) & ~task.equality[: task.size]
            return state._replace(
                side=basis.side,
                multipliers=jnp.where(restoring, 0, proof.multipliers),
                verdict=verdict,
                optimality=proof.optimality,
                memory=memory._replace(doubtful=jnp.any(idle)),
            )

        def back_off() -> State:
            x = jnp.where(memory.inset, (state.x + memory.previous) / 2, state.x)
            return state._replace(
                x=within_bounds(problem, state.units, x, jnp.array(True)),
                counts=state.counts.plus(steps=1),
                memory=memory._replace(inset=jnp.array(True), quiet=memory.quiet + 2),
            )

        def step() -> State:
            now = state._replace(optimality=proof.optimality)
            return _step(problem, task, now, model, frame, basis, proof)

        usable = model.finite | (memory.goal == PROJECT)
        branch = jnp.where(verdict != Verdict.RUNNING, 0, jnp.where(usable, 2, 1))
        return lax.switch(branch, [finish, back_off, step])


def _judge(
    problem: Problem, settings: Settings, state: State, model: Model, frame: Frame, proof: Certificate
) -> Array:
    memory: Memory = state.memory
    limits = tolerances(state.x)
    excess = jnp.abs(problem.excess(model.rows))
    size = state.units.size(state.x)
    plainly = jnp.any(excess > limits.leniency * frame.rounding + frame.allowance)
    nearly_feasible = jnp.all(excess <= frame.allowance + 1e-6 * matvec(jnp.abs(model.jacobian), size))
    far = jnp.any(size > limits.horizon * state.units.typical)
    deep = state.values[0] < -(limits.horizon**2) * state.units.objective
    started = jnp.any(state.x != memory.previous)
    stalled = memory.quiet >= _STALLED_AFTER
    cases = [
        (proof.holds & (memory.goal == OPTIMIZE), Verdict.CONVERGED),
        (proof.holds & (memory.goal == RESTORE) & plainly, Verdict.LOCALLY_INFEASIBLE),
        (~model.finite & ~started & (memory.goal != PROJECT), Verdict.NON_FINITE_START),
        ((far | deep) & nearly_feasible & started, Verdict.UNBOUNDED),
        (stalled & ~model.finite, Verdict.NON_FINITE_AHEAD),
        (stalled, Verdict.STALLED),
        (state.counts.steps >= settings.max_steps, Verdict.MAX_STEPS),
    ]
    verdict = jnp.int32(Verdict.RUNNING)
    for condition, code in reversed(cases):
        verdict = jnp.where(condition, code, verdict)
    return verdict


def _step(
    problem: Problem,
    task: Problem,
    state: State,
    model: Model,
    frame: Frame,
    basis: Basis,
    proof: Certificate,
) -> State:
    memory: Memory = state.memory
    units = state.units
    size = units.size(state.x)
    projecting, optimizing, restoring = (memory.goal == g for g in (PROJECT, OPTIMIZE, RESTORE))
    reach = memory.radius * size / frame.scale
    lower, upper = problem.bounds
    inward = jnp.where(upper - state.x >= state.x - lower, 1, -1)
    jitter = 0.5 + 0.5 * (jnp.arange(1, problem.size + 1, dtype=size.dtype) * 0.6180339887 % 1)
    offset = memory.nudge * inward * jitter * jnp.minimum(size, upper - lower) / frame.scale
    landing = land(task, frame, basis, reach, offset)
    give_up = ~landing.feasible & ~projecting
    landing = landing._replace(
        point=jnp.where(give_up, 0, landing.point),
    )
    resolution = jnp.where(projecting | ~landing.feasible, jnp.inf, proof.resolution)
    solution = propose(task, model, frame, landing, reach, resolution)
    proposal = solution.proposal
    proposal = proposal._replace(
        basis=proposal.basis._replace(side=jnp.where(landing.feasible, proposal.basis.side, 0))
    )

    penalty = update_penalty(memory.penalty, solution.multipliers, model, units, proposal)
    merit = Merit(
        objective=optimizing.astype(size.dtype),
        penalty=jnp.where(optimizing, penalty, 0),
        squares=jnp.where(restoring, memory.squares, 0),
    )
    noise = jnp.where(projecting, jnp.inf, merit_noise(merit, model, frame))
    zero = jnp.zeros((), size.dtype)
    start = Trial(
        state.x, state.values, zero + 1, zero, zero, jnp.array(False), 0 * size, memory.inset, jnp.int32(0)
    )
    trial = search(problem, model, frame, units, merit, proposal, noise, start)
    moved = trial.accepted & ~give_up
    share = jnp.where(moved, trial.share, 0)
    x, values = choose(moved, (trial.x, trial.values), (state.x, state.values))
    rows = problem.rows(x, values)
    excess = problem.excess(rows)
    feasible = jnp.all(jnp.abs(excess) <= frame.allowance)

    length = largest(proposal.step / size)
    good = trial.decrease >= 0.25 * trial.expected - noise
    grown = jnp.maximum(memory.radius, 3 * length)
    radius = jnp.where(
        share == 1,
        jnp.where(good, jnp.where(solution.limited, grown, memory.radius), 0.5 * jnp.minimum(memory.radius, length)),
        jnp.clip(share * length, 0.05 * jnp.minimum(length, memory.radius), memory.radius),
    )
    radius = jnp.where(projecting | (length == 0), memory.radius, radius)

    side = proposal.basis.side
    slack = side.astype(size.dtype) * (rows - problem.held_limits(side, rows))
    side = jnp.where((share == 1) | problem.equality | (slack <= frame.allowance), side, 0)
    multipliers = state.multipliers + share * (solution.multipliers - state.multipliers)

    progress = (share > 0) & ((trial.decrease > noise) | (solution.limited & (share == 1)) | projecting)
    idle = jnp.all(x == state.x)
    quiet = jnp.where(progress & ~idle, 0, memory.quiet + jnp.where(idle, jnp.int32(_FAILURE), 1))
    quiet = jnp.where(idle & jnp.any(side != state.side) & (share == 1), memory.quiet + 1, quiet)

    remaining = dot(memory.squares * excess, memory.squares * excess)
    to_restore = optimizing & ~feasible & ((share < 1e-2) | (quiet >= 2 * _FAILURE))
    to_restore &= problem.linear_count < len(problem.lower)
    to_optimize = (projecting & (share == 1)) | (restoring & (feasible | (remaining <= memory.target)))
    goal = jnp.where(to_restore, RESTORE, jnp.where(to_optimize, OPTIMIZE, memory.goal))
    squares = ratio(1.0, matvec(jnp.abs(model.jacobian), size) + jnp.abs(excess), 1.0)
    squares = jnp.where(problem.nonlinear, squares, 0)
    switched = goal != memory.goal
    new = Memory(
        goal=goal,
        radius=jnp.where(switched, jnp.maximum(radius, 0.1), radius),
        penalty=jnp.where(optimizing & ~switched, penalty, 0),
        squares=jnp.where(to_restore, squares, memory.squares),
        target=jnp.where(to_restore, 0.04 * dot(squares * excess, squares * excess), memory.target),
        previous=jnp.where(idle, memory.previous, state.x),
        inset=trial.inset,
        quiet=jnp.where(switched, jnp.minimum(quiet, memory.quiet + 1), quiet),
        nudge=zero,
        doubtful=memory.doubtful,
    )
    conflict = projecting & ~landing.feasible
    return state._replace(
        x=x,
        values=values,
        side=jnp.where(switched & problem.equality & (side == 0), 1, side),
        multipliers=jnp.where(optimizing & ~switched, multipliers, 0),
        verdict=jnp.where(conflict, Verdict.LINEAR_CONFLICT, state.verdict),
        counts=state.counts.plus(steps=1, evaluations=trial.count),
        memory=new,
    )
