"""The default method: Lee's subproblem on a quadratic model, judged by a merit function."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import diagonal, dot, first_that_holds, matvec, uneven, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.default.backtracking import within_bounds
from jaxgp._engine.default.memory import PATIENCE, Goal, Memory, fresh_memory
from jaxgp._engine.default.step import View, take_step
from jaxgp._engine.shared.certificate import certify, diverged
from jaxgp._engine.shared.frame import curvature_scale, make_frame
from jaxgp._engine.shared.linearize import lagrangian_weights, linearize
from jaxgp._engine.shared.model import violation_model
from jaxgp._engine.shared.redundancy import rebuild
from jaxgp._engine.shared.state import Settings, State
from jaxgp._problem.flat import Problem
from jaxgp._status import Verdict

_NUDGE = 1e-2
"""Far enough from a stationary point for slopes to show, near enough to stay in its basin."""


@dataclass(frozen=True)
class ProjectedCg:
    def remember(self, problem: Problem, x: Array) -> Memory:
        return fresh_memory(problem, x)

    def advance(self, problem: Problem, settings: Settings, tol: Array, state: State) -> State:
        view, state = _examine(problem, settings, tol, state)
        verdict = _judge(problem, settings, state, view)
        usable = view.model.finite | (state.memory.goal == Goal.PROJECT)
        return lax.switch(
            jnp.where(verdict != Verdict.RUNNING, 0, jnp.where(usable, 2, 1)),
            [
                lambda: _finish(state, view, verdict),
                lambda: _back_off(problem, state),
                lambda: take_step(problem, state, view),
            ],
        )

    def second_chance(self, problem: Problem, state: State) -> State:
        """After an ending that a nudge might change, a state from which to try again."""
        hopeful = (Verdict.LOCALLY_INFEASIBLE, Verdict.NON_FINITE_START, Verdict.STALLED)
        retry = (state.verdict == Verdict.CONVERGED) & state.memory.doubtful
        for verdict in hopeful:
            retry |= state.verdict == verdict
        memory = fresh_memory(problem, state.x)
        return state._replace(
            verdict=jnp.where(retry, Verdict.RUNNING, state.verdict),
            memory=memory._replace(
                goal=jnp.int32(Goal.PROJECT), nudge=memory.nudge + _NUDGE, inset=state.memory.inset
            ),
        )


def _examine(problem: Problem, settings: Settings, tol: Array, state: State) -> tuple[View, State]:
    """Model the present goal at the present point, and check the Kuhn-Tucker conditions for it."""
    memory: Memory = state.memory
    weights = lagrangian_weights(problem, state.multipliers)
    restoring = memory.goal == Goal.RESTORE
    pull = memory.squares**2 * problem.nonlinear_excess(state.values[1:])
    weights = jnp.where(restoring, jnp.pad(pull, (1, 0)), weights)
    model, state = linearize(problem, settings.differentiate, state, weights)
    if len(weights) > 1:
        model = lax.cond(
            restoring, lambda: violation_model(problem, model, memory.squares), lambda: model
        )
    waived = problem.nonlinear & (memory.goal != Goal.OPTIMIZE)
    task = problem._replace(
        lower=jnp.where(waived, -jnp.inf, problem.lower),
        upper=jnp.where(waived, jnp.inf, problem.upper),
    )
    variation = jnp.where(restoring, memory.target, state.units.objective)
    units = state.units._replace(objective=variation)
    frame = make_frame(task, model, units, curvature_scale(model, units), tol)
    basis, frame = rebuild(task, model, frame, jnp.where(waived, 0, state.side))
    proof = certify(task, model, frame, basis, units, tol, lenient=memory.patience <= PATIENCE - 2)
    return View(task, model, frame, basis, proof), state._replace(optimality=proof.optimality)


def _judge(problem: Problem, settings: Settings, state: State, view: View) -> Array:
    memory: Memory = state.memory
    _, model, frame, _, proof = view
    limits = tolerances(state.x)
    doubt = (frame.allowance + limits.leniency * frame.rounding)[problem.linear_count :]
    infeasible = jnp.any(jnp.abs(problem.nonlinear_excess(state.values[1:])) > doubt)
    started = jnp.any(state.x != memory.previous)
    exhausted = memory.patience <= 0
    return first_that_holds(
        (proof.holds & (memory.goal == Goal.OPTIMIZE), Verdict.CONVERGED),
        (proof.holds & (memory.goal == Goal.RESTORE) & infeasible, Verdict.LOCALLY_INFEASIBLE),
        (~model.finite & ~started & (memory.goal != Goal.PROJECT), Verdict.NON_FINITE_START),
        (diverged(problem, frame, state) & started, Verdict.UNBOUNDED),
        (exhausted & (memory.cliff | ~model.finite), Verdict.NON_FINITE_AHEAD),
        (exhausted, Verdict.STALLED),
        (state.counts.steps >= settings.max_steps, Verdict.MAX_STEPS),
        otherwise=Verdict.RUNNING,
    )


def _finish(state: State, view: View, verdict: Array) -> State:
    multipliers = view.basis.by_plane(view.proof.prices)
    return state._replace(
        side=view.basis.side,
        multipliers=jnp.where(state.memory.goal == Goal.OPTIMIZE, multipliers, 0),
        verdict=verdict,
        memory=state.memory._replace(doubtful=_is_doubtful(state, view, multipliers)),
    )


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


def _back_off(problem: Problem, state: State) -> State:
    """Leave a point with no finite slopes: first off the bounds, then back along the step."""
    memory: Memory = state.memory
    x = jnp.where(memory.inset, (state.x + memory.previous) / 2, state.x)
    return state._replace(
        x=within_bounds(problem, state.units, x, jnp.array(True)),
        counts=state.counts.plus(steps=1),
        memory=memory._replace(inset=jnp.array(True), patience=memory.patience - 2),
    )
