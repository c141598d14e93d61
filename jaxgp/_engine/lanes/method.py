"""The lanes' method: an interior approach, then Newton's steps on the face that it shows."""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import largest
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.lanes.approach import Limits, approach
from jaxgp._engine.lanes.newton import Local, Respond, newton_step
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Claim, Order, Request
from jaxgp._engine.shared.state import Restart, State
from jaxgp._status import Route

_FACE_STEPS = 8
_SETTLED = {"float64": 1e-7, "float32": 1e-4}
"""After a step of this share of the variables' sizes, Newton's error is down to rounding."""


def take_steps(
    problem: Problem, respond: Respond, limits: Limits, model: Model, state: State
) -> State:
    """The state that is to be judged, from the one at the start and the `model` there."""
    near = approach(problem, respond, limits, model, state.units)
    lower, upper = near.held
    side = jnp.where(limits.equality | lower, jnp.int32(1), -upper.astype(jnp.int32))
    most = jnp.where(near.near, jnp.minimum(near.steps + _FACE_STEPS, problem.max_steps), 0)
    state = state._replace(
        x=near.x,
        side=side,
        multipliers=jnp.where(side != 0, near.estimate(limits), 0),
        counts=state.counts.plus(near.steps, near.steps, near.steps + near.trials),
    )
    return lax.while_loop(
        lambda carry: carry[1] & (carry[0].counts.steps < most),
        lambda carry: _along_face(problem, respond, limits, carry[0]),
        (state, jnp.array(True)),
    )[0]


def _along_face(
    problem: Problem, respond: Respond, limits: Limits, state: State
) -> tuple[State, Array]:
    """A step, and whether to go on. Rows that it breaks enter; those of the wrong sign leave."""
    local = Local.at(problem, respond, state.units, state.x, state.multipliers, True)
    equality, limited = limits.equality, limits.equality | jnp.any(limits.sides, axis=0)
    held = equality | (limited & (state.side != 0))
    sigma = jnp.where(held, local.penalty, 0)
    misses = local.rows - problem.held_limits(state.side, local.rows)
    estimate = jnp.where(held, state.multipliers - sigma * misses, 0)
    step, changes = newton_step(local, sigma, estimate)
    multipliers, rows = estimate - sigma * changes, local.rows + changes
    stays = equality | (state.side.astype(step.dtype) * multipliers > 0)
    broken = jnp.where(rows < problem.lower, 1, -(rows > problem.upper).astype(jnp.int32))
    side = jnp.where(held, jnp.where(stays, state.side, 0), jnp.where(limited, broken, 0))
    x = jnp.clip(problem.held_limits(side, rows)[: problem.size], *problem.bounds)
    moving = (largest(step / local.size) > _SETTLED[x.dtype.name]) | jnp.any(side != state.side)
    real = jnp.abs(multipliers) * local.span > tolerances(x).noise * local.variation
    multipliers, counts = jnp.where(stays & real, multipliers, 0), state.counts.plus(1, 1, 1)
    return state._replace(x=x, side=side, multipliers=multipliers, counts=counts), moving


class NoSearch(NamedTuple):
    state: State


@dataclass(frozen=True)
class Arrived:
    """The engine that the supervisor sees. It claims the point that it is given, and stays."""

    route = Route.LANES
    trial_orders = (Order.VALUES,)

    def step_work(self, problem: Problem) -> int:
        return 0

    def start(self, problem: Problem, state: State, warm: Array, restart: Restart) -> State:
        return state

    def request(self, problem: Problem, state: State) -> Request:
        weights = lagrangian_weights(problem, state.multipliers)
        return Request(Order.HESSIAN, state.x, state.units.secant_scale, weights, jnp.array(True))

    def assess(self, problem: Problem, state: State, model: Model) -> tuple[State, None, Claim]:
        yes, no = jnp.array(True), jnp.array(False)
        return (
            state,
            None,
            Claim(yes, state.side, state.multipliers, yes, state.units.typical, no),
        )

    def plan(
        self, problem: Problem, state: State, view: None, newton: Array, wanted: Array
    ) -> tuple[NoSearch, Request]:
        return NoSearch(state), Request(jnp.int32(Order.NOTHING), state.x)

    def test_trial(
        self, problem: Problem, search: NoSearch, answer: Answer
    ) -> tuple[NoSearch, Request]:
        return search, Request(jnp.int32(Order.NOTHING), search.state.x)

    def advance(self, problem: Problem, search: NoSearch) -> State:
        return search.state
