"""What SQP learns at a point, and whether it thinks that it is done or stuck."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import first_that_holds
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.frame import Frame, curvature_scale, make_frame
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._engine.shared.model import Model, violation_model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Claim
from jaxgp._engine.shared.redundancy import rebuild
from jaxgp._engine.shared.state import State, Stop
from jaxgp._engine.shared.stationarity import Stationarity, project_gradient
from jaxgp._engine.sqp.memory import PATIENCE, Goal, SqpMemory
from jaxgp.basis import Basis

_POLISHES = 5
"""Along a curved valley, a few of Newton's steps may be needed before one is seen to help."""


class SqpView(NamedTuple):
    task: Problem
    """The problem, without its nonlinear rows unless the goal is to optimize."""
    model: Model
    frame: Frame
    basis: Basis
    stationarity: Stationarity
    settled: Array
    """Whether the point is stationary for the task, and on the rows of its basis."""


def curvature_weights(problem: Problem, state: State[SqpMemory]) -> Array:
    """The weights of the objective and the nonlinear rows in the present goal's Lagrangian."""
    weighted_excess = state.memory.squares**2 * problem.nonlinear_excess(state.values[1:])
    weights = lagrangian_weights(problem, state.multipliers)
    return jnp.where(state.memory.goal == Goal.RESTORE, jnp.pad(weighted_excess, (1, 0)), weights)


def look(problem: Problem, state: State[SqpMemory], model: Model) -> SqpView:
    """Model the present goal at the present point, and project its gradient."""
    memory = state.memory
    restoring = memory.goal == Goal.RESTORE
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
    found = project_gradient(task, model, frame, basis, units, _is_stalling(memory))
    nearest = task.held_limits(basis.side, jnp.clip(model.rows, task.lower, task.upper))
    settled = found.holds & jnp.all(jnp.abs(model.rows - nearest) <= frame.noise)
    return SqpView(task, model, frame, basis, found, settled)


def _is_stalling(memory: SqpMemory) -> Array:
    return memory.patience <= PATIENCE - 2


def make_claim(state: State[SqpMemory], view: SqpView, has_full_hessian: Array) -> Claim:
    memory, optimizing = state.memory, state.memory.goal == Goal.OPTIMIZE
    return Claim(
        stationary=optimizing & view.settled & has_full_hessian,
        side=view.basis.side,
        multipliers=jnp.where(optimizing, view.basis.by_plane(view.stationarity.multipliers), 0),
        can_polish=(memory.polished < _POLISHES) & ~jnp.any(view.model.error > 0),
        sizes=state.units.typical,
        rows_met=jnp.array(False),
    )


def find_stop(problem: Problem, state: State[SqpMemory], view: SqpView) -> Array:
    """Stationary while restoring; at a point that is not finite; or out of patience."""
    memory, finite, frame = state.memory, view.model.finite, view.frame
    doubt = frame.noise + tolerances(state.x).leniency * frame.rounding
    broken = jnp.abs(problem.nonlinear_excess(state.values[1:])) > doubt[problem.linear_count :]
    unmoved = jnp.all(state.x == memory.previous) & (memory.goal != Goal.PROJECT)
    exhausted = memory.patience <= 0
    return first_that_holds(
        (state.stop != Stop.NONE, state.stop),
        ((memory.goal == Goal.RESTORE) & view.settled & jnp.any(broken), Stop.LEAST_VIOLATION),
        ((~finite & unmoved) | (exhausted & (memory.cliff | ~finite)), Stop.NON_FINITE),
        (exhausted, Stop.STUCK),
        otherwise=Stop.NONE,
    )
