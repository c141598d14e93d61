"""What the default method learns at a point, and its verdict there."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import diagonal, dot, first_that_holds, largest, only_if
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.projection.doubts import Doubts, second_look
from jaxgp._engine.projection.memory import PATIENCE, Goal, Memory
from jaxgp._engine.shared.frame import Frame, curvature_scale, make_frame
from jaxgp._engine.shared.incumbent import note_point
from jaxgp._engine.shared.linearize import lagrangian_weights, linearize
from jaxgp._engine.shared.model import Model, violation_model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer
from jaxgp._engine.shared.rays import look_along_ray
from jaxgp._engine.shared.redundancy import rebuild
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.stationarity import Certificate, certify, diverged
from jaxgp._status import Verdict
from jaxgp.basis import Basis

_POLISHED = 10
"""A certified point is left if Newton's step from it is this many times `tol`, and steps help."""


class View(NamedTuple):
    task: Problem
    """The problem, without its nonlinear rows unless the goal is to optimize."""
    model: Model
    frame: Frame
    basis: Basis
    proof: Certificate
    doubts: Doubts
    """All zero, unless the certificate holds."""


def curvature_weights(problem: Problem, state: State) -> Array:
    """The weights of the objective and the nonlinear rows in the present goal's Lagrangian."""
    memory: Memory = state.memory
    pull = memory.squares**2 * problem.nonlinear_excess(state.values[1:])
    weights = lagrangian_weights(problem, state.multipliers)
    return jnp.where(memory.goal == Goal.RESTORE, jnp.pad(pull, (1, 0)), weights)


def look(problem: Problem, state: State, answer: Answer) -> tuple[View, State]:
    """Model the present goal at the present point, and check the Kuhn-Tucker conditions for it."""
    memory: Memory = state.memory
    restoring = memory.goal == Goal.RESTORE
    model, state = linearize(problem, state, curvature_weights(problem, state), answer)
    if len(state.values) > 1:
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
    frame = make_frame(task, model, units, curvature_scale(model, units))
    basis, frame = rebuild(task, model, frame, jnp.where(waived, 0, state.side))
    proof = certify(task, model, frame, basis, units, lenient=memory.patience <= PATIENCE - 2)
    state = note_point(problem, state, model.rows, frame.allowance)
    blur = 0.0 if memory.kept is None else memory.kept.blur
    doubts = only_if(proof.holds, lambda: second_look(task, model, frame, basis, proof, blur))
    state = state._replace(optimality=proof.optimality)
    return View(task, model, frame, basis, proof, doubts), state


def judge(problem: Problem, state: State, view: View, rough_curvature: Array) -> Array:
    """`rough_curvature` says that the Hessian is only that of Gauss and Newton."""
    memory: Memory = state.memory
    model, started = view.model, jnp.any(state.x != memory.previous)
    exhausted, spent = memory.patience <= 0, state.counts.steps >= problem.max_steps
    converged, infeasible = only_if(
        view.proof.holds,
        lambda: (
            _is_optimum(problem, state, view, rough_curvature, exhausted | spent),
            _is_infeasible(problem, state, view.frame),
        ),
    )
    ray = look_along_ray(problem, state, model, state.units.typical)
    return first_that_holds(
        (ray.endless, Verdict.UNBOUNDED),
        (converged & ~ray.hides_a_slope, Verdict.CONVERGED),
        (infeasible, Verdict.LOCALLY_INFEASIBLE),
        (~model.finite & ~started & (memory.goal != Goal.PROJECT), Verdict.NON_FINITE_START),
        (diverged(problem, view.frame.slack, state) & started, Verdict.UNBOUNDED),
        (exhausted & (memory.cliff | ~model.finite), Verdict.NON_FINITE_AHEAD),
        (exhausted, Verdict.STALLED),
        (spent, Verdict.MAX_STEPS),
        otherwise=Verdict.RUNNING,
    )


def _is_optimum(problem: Problem, state: State, view: View, rough: Array, last: Array) -> Array:
    """Of a certified point: Newton's step promises no more than noise, and need not be taken."""
    memory, model, newton = state.memory, view.model, view.doubts.newton
    noise = tolerances(newton).rounding * dot(jnp.abs(diagonal(model.hessian)), model.x**2)
    promised = -dot(model.gradient, newton) - dot(model.error, jnp.abs(newton))
    worth = jnp.abs(model.value) + dot(model.terms, jnp.abs(model.x))
    hides_a_slope = promised > 100 * (noise + problem.tol * worth) + problem.tol**2
    far = largest(newton / state.units.size(state.x)) > _POLISHED * problem.tol
    polish = rough | (far & ~memory.polished & ~jnp.any(model.error > 0))
    return (memory.goal == Goal.OPTIMIZE) & ~hides_a_slope & (last | ~polish)


def _is_infeasible(problem: Problem, state: State, frame: Frame) -> Array:
    """Of a certified point: it is the violation that is stationary, and that is more than noise."""
    doubt = frame.allowance + tolerances(state.x).leniency * frame.rounding
    broken = jnp.abs(problem.nonlinear_excess(state.values[1:])) > doubt[problem.linear_count :]
    return (state.memory.goal == Goal.RESTORE) & jnp.any(broken)
