"""The matrix-free method's steps, as the supervisor calls them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, first_that_holds, largest, norm, ratio
from jaxgp._engine.matrix_free import direction
from jaxgp._engine.matrix_free.lbfgs import KEPT
from jaxgp._engine.matrix_free.memory import MatrixFreeMemory, ProjectedSearch, fresh_memory
from jaxgp._engine.matrix_free.polyhedron import unit_rows
from jaxgp._engine.matrix_free.scaling import equilibrated, first_scale
from jaxgp._engine.matrix_free.search import judge_trial, trial_point
from jaxgp._engine.matrix_free.view import CauchyPoint, KktError, kkt_error, look
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Claim, Order, Request
from jaxgp._engine.shared.state import Restart, State, Stop
from jaxgp._engine.shared.stationarity import LOOSE
from jaxgp._engine.shared.units import far_out
from jaxgp._status import Route

_PATIENCE = 40
"""Steps that may pass without helping, and one more for every four taken."""
_MOST_FAILURES = 4


class MatrixFreeView(NamedTuple):
    view: CauchyPoint
    kkt: KktError
    claimed: Array
    repeats: Array
    """Whether the point seems stationary, and is to be seen again with its diagonal."""


class NextPoint(NamedTuple):
    state: State[MatrixFreeMemory]
    x: Array
    """Where the next one is."""


@dataclass(frozen=True)
class MatrixFree:
    products: bool
    """Whether JAX can multiply by the Hessian."""

    route = Route.MATRIX_FREE
    trial_orders = (Order.VALUES,)

    def step_work(self, problem: Problem) -> int:
        return problem.size * (10 * KEPT + (len(problem.lower) - problem.size) ** 2)

    def start(
        self, problem: Problem, state: State, warm: Array, restart: Restart
    ) -> State[MatrixFreeMemory]:
        state = state._replace(x=jnp.clip(state.x + restart.displacement, *problem.bounds))
        return state._replace(memory=fresh_memory(problem, state))

    def request(self, problem: Problem, state: State[MatrixFreeMemory]) -> Request:
        weights, memory = lagrangian_weights(problem, state.multipliers), state.memory
        return Request(Order.HESSIAN, state.x, memory.scale, weights, memory.thorough)

    def assess(
        self, problem: Problem, state: State[MatrixFreeMemory], model: Model
    ) -> tuple[State[MatrixFreeMemory], MatrixFreeView, Claim]:
        thorough, old = state.memory.thorough, state
        state = judge_trial(problem, state, model)
        settled = ~state.memory.search.pending
        state = state._replace(memory=_rescaled(problem, state, model, settled))
        memory = state.memory
        model = model._replace(hessian=replace(model.hessian, entries=memory.diagonal))
        idle = state.counts.steps - memory.helped_at
        patience = _PATIENCE + (state.counts.steps - memory.began) // 4
        slow = jnp.where(problem.tol > LOOSE, state.counts.steps - memory.gained_at, idle)
        stalling = (4 * slow > patience) | (memory.failures > 0)
        view = look(problem, state, model)
        kkt = kkt_error(problem, state, view, stalling)
        goal = problem.tol * jnp.where(stalling, 1, memory.goal)
        done = settled & model.finite & (kkt.optimality <= goal) & (kkt.gap <= 1)

        error = jnp.maximum(kkt.optimality / problem.tol, kkt.gap)
        gained = settled & (error < memory.least_error / 2)
        memory = memory._replace(
            least_error=jnp.where(gained, error, memory.least_error),
            helped_at=jnp.where(gained, state.counts.steps, memory.helped_at),
            gained_at=jnp.where(gained & ~stalling, state.counts.steps, memory.gained_at),
        )
        stuck = settled & ~done & ((idle > patience) | (memory.failures >= _MOST_FAILURES))
        stuck |= settled & (idle > patience + 1)
        stop = first_that_holds(
            (settled & ~model.finite, Stop.NON_FINITE),
            (stuck & ~view.consistent & (kkt.gap > 1), Stop.LEAST_VIOLATION),
            (stuck, Stop.STUCK),
            otherwise=Stop.NONE,
        )
        found = kkt.side, kkt.multipliers, kkt.optimality
        side, multipliers, optimality = choose(
            settled, found, (old.side, old.multipliers, old.optimality)
        )
        multipliers = jnp.where(view.consistent | ~settled, multipliers, 0)
        state = state._replace(
            side=side, multipliers=multipliers, optimality=optimality, stop=stop, memory=memory
        )
        no = jnp.array(False)
        claim = Claim(done & thorough, side, multipliers, no, state.units.typical, no)
        return state, MatrixFreeView(view, kkt, claim.stationary, done & ~thorough), claim

    def plan(
        self,
        problem: Problem,
        state: State[MatrixFreeMemory],
        seen: MatrixFreeView,
        newton: Array,
        wanted: Array,
    ) -> tuple[NextPoint, Request]:
        memory, stays = state.memory, ~wanted | seen.repeats
        begins = ~stays & ~memory.search.pending
        refused = jnp.minimum(memory.goal, seen.kkt.optimality / problem.tol) / 10
        memory = memory._replace(
            goal=jnp.where(wanted & seen.claimed, refused, memory.goal),
            spectral_step=jnp.where(begins, seen.view.spectral_step, memory.spectral_step),
        )
        search, penalty, products = lax.cond(
            begins,
            lambda: self._begin(problem, state, seen),
            lambda: (memory.search, memory.penalty, jnp.int32(0)),
        )
        search, x = trial_point(problem, memory.scale, search)
        age = state.counts.steps + 1 - memory.began
        due = (age & (age - 1) == 0) | self._uses_products(state)
        far = largest(state.x / jnp.maximum(state.units.typical, 1)) > far_out(x)
        memory = memory._replace(search=search, penalty=penalty, thorough=stays | due | far)
        state = state._replace(memory=memory, counts=state.counts.plus(effort=1 + products))
        round = NextPoint(state, jnp.where(stays, state.x, x))
        return round, Request(jnp.int32(Order.NOTHING), state.x)

    def test_trial(
        self, problem: Problem, search: NextPoint, answer: Answer
    ) -> tuple[NextPoint, Request]:
        """Its trials are whole rounds, so it never asks for this."""
        return search, Request(jnp.int32(Order.NOTHING), search.x)

    def advance(self, problem: Problem, search: NextPoint) -> State[MatrixFreeMemory]:
        return search.state._replace(x=search.x)

    def _uses_products(self, state: State[MatrixFreeMemory]) -> Array:
        return (state.counts.steps >= state.memory.products_from) & self.products

    def _begin(
        self, problem: Problem, state: State[MatrixFreeMemory], seen: MatrixFreeView
    ) -> tuple[ProjectedSearch, Array, Array]:
        """A new search, its penalty, and how many products it took."""
        view, memory, none = seen.view, state.memory, jnp.int32(0)
        ways: list[Callable[[], tuple[Array, Array]]] = [
            lambda: (jnp.zeros_like(state.x), none),
            lambda: (direction.by_lbfgs(state, view), none),
            *[partial(direction.by_products, state, view)] * self.products,
        ]
        # A stationary point has only to get back onto its rows.
        lands = (state.optimality <= problem.tol * memory.goal) & (seen.kkt.gap > 1)
        way = jnp.where(lands, 0, 1 + self._uses_products(state).astype(jnp.int32))

        def optimize() -> tuple[ProjectedSearch, Array, Array]:
            along, products = lax.switch(way, ways)
            return *direction.optimizing(problem, state, view, along), products

        def restore() -> tuple[ProjectedSearch, Array, Array]:
            return direction.restoring(problem, state, view), memory.penalty, none

        return (
            optimize() if len(state.values) == 1 else lax.cond(view.consistent, optimize, restore)
        )


def _rescaled(
    problem: Problem, state: State[MatrixFreeMemory], model: Model, settled: Array
) -> MatrixFreeMemory:
    """With a new diagonal, the scales are equilibrated. The first also sets the radius and step."""
    memory, (lower, upper), size = state.memory, problem.bounds, state.units.size(state.x)
    fresh = memory.radius == 0

    def measure() -> tuple[Array, ...]:
        diagonal, free = model.hessian.diagonal(), (lower < state.x) & (state.x < upper)
        scale = jnp.where(
            fresh, first_scale(size), equilibrated(memory.scale, diagonal, size, free)
        )
        radius = jnp.where(fresh, norm(size / scale) / 2, memory.radius)
        spectral_step = ratio(1.0, jnp.mean(diagonal * scale**2), jnp.inf)
        return diagonal, scale, radius, jnp.where(fresh, spectral_step, memory.spectral_step)

    kept = memory.diagonal, memory.scale, memory.radius, memory.spectral_step
    diagonal, scale, radius, spectral_step = lax.cond(
        settled & memory.thorough, measure, lambda: kept
    )
    renew = settled & (memory.search.merit.objective > 0)
    per_length = jnp.where(renew, unit_rows(model.jacobian, scale), memory.per_length)
    return memory._replace(
        diagonal=diagonal,
        scale=scale,
        radius=radius,
        spectral_step=spectral_step,
        per_length=per_length,
    )
