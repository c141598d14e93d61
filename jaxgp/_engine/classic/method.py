"""The dissertation's outer loop (steps 1 to 7): linearize, step back, solve the subproblem.

Two safeguards let it end. A move limit is halved when its variable turns back, since a subproblem
without curvature would otherwise swing for ever. And when the step back finds no point within
half the move limit, as at an infeasible start, the nearest point of the linearized region is taken.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, first_that_holds, largest, only_if
from jaxgp._base.numbers import spread
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.classic.rules import Rule
from jaxgp._engine.classic.search import Walker, WalkSearch, begin_search
from jaxgp._engine.classic.step_back import regain
from jaxgp._engine.classic.walk import Walk, begin_walk
from jaxgp._engine.shared.frame import curvature_scale, make_frame
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.proposal import limit_moves
from jaxgp._engine.shared.protocol import Answer, Claim, Order, Request
from jaxgp._engine.shared.redundancy import rebuild
from jaxgp._engine.shared.state import Restart, State, Stop
from jaxgp._engine.shared.stationarity import project_gradient
from jaxgp._status import Route
from jaxgp.basis import build_basis
from jaxgp.methods import Goldfarb, Lee, Map, Rosen

_FRUITLESS = 4
"""This many subproblems in a row that do not move the point end the solve."""


class ClassicMemory(NamedTuple):
    anchor: Array
    """The point of the last linearization."""
    start: Array
    """Where the last subproblem began, after the step back."""
    move: Array
    """How far the subproblem before it moved x."""
    shrink: Array
    """The share of each move limit that is in force."""
    fruitless: Array


class ClassicView(NamedTuple):
    model: Model
    resolution: Array
    """What counts as zero in each entry of the gradient."""


@dataclass(frozen=True)
class Classic:
    method: Lee | Rosen | Goldfarb | Map
    rule: Rule

    route = Route.CLASSIC

    @property
    def trial_orders(self) -> tuple[int, ...]:
        return (Order.VALUES,) if isinstance(self.method, Map) else (Order.VALUES, Order.JACOBIAN)

    def step_work(self, problem: Problem) -> int:
        return problem.size**2 * len(problem.lower)

    def start(
        self, problem: Problem, state: State, warm: Array, restart: Restart
    ) -> State[ClassicMemory]:
        x, zeros = (
            jnp.clip(state.x + restart.displacement, *problem.bounds),
            jnp.zeros_like(state.x),
        )
        return state._replace(x=x, memory=ClassicMemory(x, x, zeros, zeros + 1, jnp.int32(-1)))

    def request(self, problem: Problem, state: State[ClassicMemory]) -> Request:
        weights = lagrangian_weights(problem, state.multipliers)
        return Request(Order.HESSIAN, state.x, state.units.secant_scale, weights)

    def assess(
        self, problem: Problem, state: State[ClassicMemory], model: Model
    ) -> tuple[State[ClassicMemory], ClassicView, Claim]:
        memory, no = state.memory, jnp.array(False)
        move = largest((state.x - memory.anchor) / state.units.size(state.x))
        fruitless = jnp.where(move <= tolerances(move).noise, memory.fruitless + 1, 0)
        frame = make_frame(problem, model, state.units, curvature_scale(model, state.units))
        basis, frame = rebuild(problem, model, frame, state.side)
        found = project_gradient(problem, model, frame, basis, state.units, fruitless > 0)
        stop = first_that_holds(
            (~model.finite, Stop.NON_FINITE),
            (fruitless >= _FRUITLESS, Stop.STUCK),
            otherwise=state.stop,
        )
        state = state._replace(
            side=basis.side,
            multipliers=basis.by_plane(found.multipliers),
            optimality=found.optimality,
            stop=stop,
            memory=memory._replace(fruitless=fruitless),
        )
        claim = Claim(found.holds, state.side, state.multipliers, no, state.units.typical, no)
        return state, ClassicView(model, found.resolution * frame.per_scale), claim

    def plan(
        self,
        problem: Problem,
        state: State[ClassicMemory],
        view: ClassicView,
        newton: Array,
        wanted: Array,
    ) -> tuple[WalkSearch, Request]:
        walk, memory, feasible = only_if(
            wanted, lambda: self._next_subproblem(problem, state, *view)
        )
        conflict = Stop.NO_STEP_BACK if len(state.values) > 1 else Stop.LINEAR_CONFLICT
        stop = jnp.where(wanted & ~feasible, conflict, state.stop)
        state = state._replace(stop=stop, memory=choose(wanted, memory, state.memory))
        search = begin_search(state, walk, wanted)
        return search, search.request(problem)

    def test_trial(
        self, problem: Problem, search: WalkSearch, answer: Answer
    ) -> tuple[WalkSearch, Request]:
        kind = None if isinstance(self.method, Map) else self.method.line_search
        search = Walker(problem, self.rule, kind).take_in(search, answer)
        return search, search.request(problem)

    def advance(self, problem: Problem, search: WalkSearch) -> State[ClassicMemory]:
        return search.state

    def _next_subproblem(
        self, problem: Problem, state: State, model: Model, resolution: Array
    ) -> tuple[Walk, ClassicMemory, Array]:
        """Its walk, the memory to go with it, and whether its planes can be met."""
        memory, x = state.memory, state.x
        scale = self._per_variable("scale", x)
        frame = make_frame(problem, model, state.units, scale)
        turned = (x - memory.start) * memory.move < 0
        shrink = jnp.minimum(memory.shrink * jnp.where(turned, 0.5, 1.2), 1)
        reach = shrink * self._move_limit(problem, state) / scale
        # A linear program has its own phase one, so `Map` does not step back.
        backward = 0 * x if isinstance(self.method, Map) else (memory.anchor - x) / scale
        point, _, feasible, _ = regain(problem, frame, backward, reach)
        planes = limit_moves(frame.planes, point - reach, point + reach)
        held = build_basis(planes, problem.equality.astype(jnp.int32))
        slopes = scale * model.gradient, scale * resolution
        walk = begin_walk(self.rule, x, scale, frame.planes, planes, held, point, *slopes)
        start = walk.locate(problem, point)
        return walk, ClassicMemory(x, start, x - memory.start, shrink, memory.fruitless), feasible

    def _move_limit(self, problem: Problem, state: State) -> Array:
        if self.method.move_limit is not None:
            return self._per_variable("move_limit", state.x)
        if isinstance(self.method, Map) or problem.linear_count < len(problem.lower):
            return state.units.size(state.x)
        return jnp.full_like(state.x, jnp.inf)

    def _per_variable(self, name: str, x: Array) -> Array:
        return jnp.asarray(spread(f"method.{name}", getattr(self.method, name), x.shape, x.dtype))
