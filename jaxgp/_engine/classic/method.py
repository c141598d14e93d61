"""The dissertation's outer loop (steps 1 to 7): linearize, step back, solve the subproblem.

Two safeguards let it end. A move limit is halved when its variable turns back, since a subproblem
without curvature would otherwise swing for ever. And when the step back finds no point within
half the move limit, as at an infeasible start, the nearest point of the linearized region is taken.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import first_that_holds, largest, only_if
from jaxgp._base.numbers import spread
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.classic.rules import Rule
from jaxgp._engine.classic.search import Search, Walker, begin_search
from jaxgp._engine.classic.step_back import regain
from jaxgp._engine.classic.walk import Walk, begin_walk
from jaxgp._engine.shared.ends import first_state
from jaxgp._engine.shared.frame import curvature_scale, make_frame
from jaxgp._engine.shared.incumbent import note_point, settle
from jaxgp._engine.shared.linearize import lagrangian_weights, linearize
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.proposal import limit_moves
from jaxgp._engine.shared.protocol import Answer, Order, Request, ask
from jaxgp._engine.shared.rays import look_along_ray
from jaxgp._engine.shared.redundancy import rebuild
from jaxgp._engine.shared.state import Guess, State
from jaxgp._engine.shared.stationarity import certify, diverged
from jaxgp._status import Verdict
from jaxgp.basis import build_basis
from jaxgp.methods import Goldfarb, Lee, Map, Rosen

_FRUITLESS = 4
"""This many subproblems in a row that do not move the point end the solve."""


class Memory(NamedTuple):
    anchor: Array
    """The point of the last linearization."""
    start: Array
    """Where the last subproblem began, after the step back."""
    move: Array
    """How far the subproblem before it moved x."""
    shrink: Array
    """The share of each move limit that is in force."""
    fruitless: Array


@dataclass(frozen=True)
class Classic:
    method: Lee | Rosen | Goldfarb | Map
    rule: Rule

    @property
    def trial_orders(self) -> tuple[int, ...]:
        return (Order.VALUES,) if isinstance(self.method, Map) else (Order.VALUES, Order.SLOPES)

    def step_work(self, problem: Problem) -> int:
        return problem.size**2 * len(problem.lower)

    def start(self, problem: Problem, warm: Guess | None) -> tuple[State, Request]:
        state = first_state(problem, warm)
        zeros = jnp.zeros_like(state.x)
        memory = Memory(state.x, state.x, zeros, zeros + 1, jnp.int32(0))
        return _ask_about(problem, state._replace(memory=memory))

    def examine(self, problem: Problem, state: State, answer: Answer) -> tuple[Search, Request]:
        state, model, resolution, allowance = _judge(problem, state, answer)
        walk, memory, feasible = only_if(
            state.running, lambda: self._next_subproblem(problem, state, model, resolution)
        )
        conflict = Verdict.STEP_BACK_FAILED if len(state.values) > 1 else Verdict.LINEAR_CONFLICT
        verdict = jnp.where(state.running & ~feasible, conflict, state.verdict)
        search = begin_search(
            state._replace(verdict=verdict, memory=memory), walk, allowance, state.running
        )
        return search, search.request(problem)

    def weigh(self, problem: Problem, search: Search, answer: Answer) -> tuple[Search, Request]:
        kind = None if isinstance(self.method, Map) else self.method.line_search
        search = Walker(problem, self.rule, kind).hear(search, answer)
        return search, search.request(problem)

    def advance(self, problem: Problem, search: Search) -> tuple[State, Request]:
        return _ask_about(problem, settle(problem, search.state, search.allowance))

    def _next_subproblem(
        self, problem: Problem, state: State, model: Model, resolution: Array
    ) -> tuple[Walk, Memory, Array]:
        """Its walk, the memory to go with it, and whether its planes can be met."""
        memory, x = state.memory, state.x
        scale = self._per_variable("scale", x)
        frame = make_frame(problem, model, state.units, scale)
        turned = (x - memory.start) * memory.move < 0
        shrink = jnp.minimum(memory.shrink * jnp.where(turned, 0.5, 1.2), 1)
        reach = shrink * self._move_limit(problem, state) / scale
        # A linear program has its own phase one, so `Map` does not step back.
        backward = 0 * x if isinstance(self.method, Map) else (memory.anchor - x) / scale
        point, _, feasible = regain(problem, frame, backward, reach)
        planes = limit_moves(frame.planes, point - reach, point + reach)
        held = build_basis(planes, problem.equality.astype(jnp.int32))
        slopes = scale * model.gradient, scale * resolution
        walk = begin_walk(self.rule, x, scale, frame.planes, planes, held, point, *slopes)
        start = walk.locate(problem, point)
        return walk, Memory(x, start, x - memory.start, shrink, memory.fruitless), feasible

    def _move_limit(self, problem: Problem, state: State) -> Array:
        if self.method.move_limit is not None:
            return self._per_variable("move_limit", state.x)
        if isinstance(self.method, Map) or problem.linear_count < len(problem.lower):
            return state.units.size(state.x)
        return jnp.full_like(state.x, jnp.inf)

    def _per_variable(self, name: str, x: Array) -> Array:
        return jnp.asarray(spread(f"method.{name}", getattr(self.method, name), x.shape, x.dtype))


def _ask_about(problem: Problem, state: State) -> tuple[State, Request]:
    weights = lagrangian_weights(problem, state.multipliers)
    return state, ask(state.running, Order.CURVATURE, state.x, state.units.probe, weights)


def _judge(problem: Problem, state: State, answer: Answer) -> tuple[State, Model, Array, Array]:
    """The state with its verdict, the model, and what counts as zero in gradient and rows."""
    memory: Memory = state.memory
    first = state.counts.linearizations == 0
    weights = lagrangian_weights(problem, state.multipliers)
    model, state = linearize(problem, state, weights, answer)
    move = largest((state.x - memory.anchor) / state.units.size(state.x))
    fruitless = jnp.where((move <= tolerances(move).noise) & ~first, memory.fruitless + 1, 0)

    frame = make_frame(problem, model, state.units, curvature_scale(model, state.units))
    basis, frame = rebuild(problem, model, frame, state.side)
    proof = certify(problem, model, frame, basis, state.units, lenient=fruitless > 0)
    state = state._replace(multipliers=basis.by_plane(proof.prices))
    ray = look_along_ray(problem, state, model, state.units.typical)
    verdict = first_that_holds(
        (ray.endless, Verdict.UNBOUNDED),
        (proof.holds & ~ray.hides_a_slope, Verdict.CONVERGED),
        (diverged(problem, frame.slack, state) & ~first, Verdict.UNBOUNDED),
        (~model.finite & first, Verdict.NON_FINITE_START),
        (~model.finite, Verdict.NON_FINITE_AHEAD),
        (fruitless >= _FRUITLESS, Verdict.STALLED),
        (state.counts.steps >= problem.max_steps, Verdict.MAX_STEPS),
        otherwise=Verdict.RUNNING,
    )
    state = state._replace(
        side=basis.side,
        optimality=proof.optimality,
        verdict=verdict,
        memory=memory._replace(fruitless=fruitless),
    )
    state = note_point(problem, state, model.rows, frame.allowance)
    return state, model, proof.resolution * frame.per_scale, frame.allowance
