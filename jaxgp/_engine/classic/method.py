"""The dissertation's outer loop (steps 1 to 7): linearize, step back, solve the subproblem.

Two safeguards let it end. A move limit is halved when its variable turns back, since a subproblem
without curvature would otherwise swing for ever. And when the step back finds no point within
half the move limit, as at an infeasible start, the nearest point of the linearized region is taken.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import first_that_holds, largest, ratio
from jaxgp._base.numbers import spread
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.classic.rules import Rule
from jaxgp._engine.classic.walk import (
    Objective,
    Walk,
    begin_walk,
    linear_program_step,
    search_step,
)
from jaxgp._engine.shared.certificate import certify, diverged
from jaxgp._engine.shared.feasibility import regain_feasibility
from jaxgp._engine.shared.frame import Frame, curvature_scale, make_frame
from jaxgp._engine.shared.linearize import lagrangian_weights, linearize
from jaxgp._engine.shared.proposal import limit_moves
from jaxgp._engine.shared.redundancy import rebuild
from jaxgp._engine.shared.state import Settings, State
from jaxgp._problem.flat import Problem
from jaxgp._status import Verdict
from jaxgp.basis import Planes, build_basis, empty_basis
from jaxgp.methods import Goldfarb, Lee, Map, Rosen

_FRUITLESS = 4
"""This many subproblems in a row that do not move the point end the solve."""


class Memory(NamedTuple):
    walk: Walk
    start: Array
    """Where the present subproblem began, after the step back."""
    move: Array
    """How far the subproblem before it moved x."""
    shrink: Array
    """The share of each move limit that is in force."""
    fruitless: Array


@dataclass(frozen=True)
class Classic:
    method: Lee | Rosen | Goldfarb | Map
    rule: Rule

    def remember(self, problem: Problem, x: Array) -> Memory:
        planes = Planes(
            jnp.zeros((len(problem.lower) - len(x), len(x)), x.dtype), problem.lower, problem.upper
        )
        zeros = jnp.zeros_like(x)
        basis = empty_basis(planes)
        walk = begin_walk(self.rule, x, planes, planes, basis, zeros, zeros, zeros)
        return Memory(walk._replace(settled=jnp.array(True)), x, zeros, zeros + 1, jnp.int32(0))

    def advance(self, problem: Problem, settings: Settings, tol: Array, state: State) -> State:
        def step() -> State:
            walk, scale = state.memory.walk, self._per_variable("scale", state.x)
            objective = Objective(problem, settings, state.units.probe, walk.anchor, scale)
            if isinstance(self.method, Map):
                new, walk = linear_program_step(objective, state, walk)
            else:
                golden = self.method.line_search == "golden"
                new, walk = search_step(objective, self.rule, golden, state, walk)
            return new._replace(memory=state.memory._replace(walk=walk))

        due = state.memory.walk.settled | (state.counts.steps >= settings.max_steps)
        return lax.cond(due, lambda: self._relinearize(problem, settings, tol, state), step)

    def second_chance(self, problem: Problem, state: State) -> State:
        return state

    def _relinearize(self, problem: Problem, settings: Settings, tol: Array, state: State) -> State:
        memory: Memory = state.memory
        first = state.counts.linearizations == 0
        weights = lagrangian_weights(problem, state.multipliers)
        model, state = linearize(problem, settings.differentiate, state, weights)
        move = state.x - memory.walk.anchor
        still = largest(move / state.units.size(state.x)) <= tolerances(move).noise
        fruitless = jnp.where(still & ~first, memory.fruitless + 1, 0)

        frame = make_frame(problem, model, state.units, curvature_scale(model, state.units), tol)
        basis, frame = rebuild(problem, model, frame, state.side)
        proof = certify(problem, model, frame, basis, state.units, tol, lenient=fruitless > 0)
        verdict = first_that_holds(
            (proof.holds, Verdict.CONVERGED),
            (diverged(problem, frame, state) & ~first, Verdict.UNBOUNDED),
            (~model.finite & first, Verdict.NON_FINITE_START),
            (~model.finite, Verdict.NON_FINITE_AHEAD),
            (fruitless >= _FRUITLESS, Verdict.STALLED),
            (state.counts.steps >= settings.max_steps, Verdict.MAX_STEPS),
            otherwise=Verdict.RUNNING,
        )
        state = state._replace(
            side=basis.side,
            multipliers=basis.by_plane(proof.prices),
            optimality=proof.optimality,
            verdict=verdict,
        )

        def next_subproblem() -> State:
            scale = self._per_variable("scale", state.x)
            own = make_frame(problem, model, state.units, scale, tol)
            shrink = jnp.minimum(
                memory.shrink * jnp.where((state.x - memory.start) * memory.move < 0, 0.5, 1.2), 1
            )
            reach = shrink * self._move_limit(problem, state) / scale
            point, feasible = self._regain(problem, own, -move / scale, reach)
            planes = limit_moves(own.planes, point - reach, point + reach)
            held = build_basis(planes, problem.equality.astype(jnp.int32))
            resolution = proof.resolution * frame.per_scale * scale
            walk = begin_walk(
                self.rule,
                state.x,
                own.planes,
                planes,
                held,
                point,
                scale * model.gradient,
                resolution,
            )
            x = jnp.clip(state.x + scale * point, *problem.bounds)
            stepped = jnp.any(point != 0)
            conflict = Verdict.STEP_BACK_FAILED if len(weights) > 1 else Verdict.LINEAR_CONFLICT
            return state._replace(
                x=x,
                values=lax.cond(stepped, lambda: problem.functions(x), lambda: state.values),
                verdict=jnp.where(feasible, verdict, conflict),
                counts=state.counts.plus(
                    steps=stepped.astype(jnp.int32), evaluations=stepped.astype(jnp.int32)
                ),
                memory=Memory(walk, x, state.x - memory.start, shrink, fruitless),
            )

        return lax.cond(verdict == Verdict.RUNNING, next_subproblem, lambda: state)

    def _regain(
        self, problem: Problem, frame: Frame, backward: Array, reach: Array
    ) -> tuple[Array, Array]:
        """Step 4. A linear program has its own phase one, so `Map` does not step back."""
        rounding, allowance = frame.rounding * frame.per_length, frame.allowance * frame.per_length
        point, found = step_back(frame.planes, backward, rounding)
        found &= jnp.all(jnp.abs(point) <= reach / 2)
        point = jnp.where(found & (not isinstance(self.method, Map)), point, 0)
        empty = empty_basis(frame.planes)
        landing = regain_feasibility(
            frame.planes, problem.equality, empty, point, rounding, allowance
        )
        return landing.point, landing.feasible

    def _move_limit(self, problem: Problem, state: State) -> Array:
        if self.method.move_limit is not None:
            return self._per_variable("move_limit", state.x)
        if isinstance(self.method, Map) or problem.linear_count < len(problem.lower):
            return state.units.size(state.x)
        return jnp.full_like(state.x, jnp.inf)

    def _per_variable(self, name: str, x: Array) -> Any:
        return jnp.asarray(spread(f"method.{name}", getattr(self.method, name), x.shape, x.dtype))


def step_back(planes: Planes, direction: Array, slack: Array) -> tuple[Array, Array]:
    """The first point from the origin along `direction` that is inside the planes, if any (3-22).

    The step is the largest that a violated plane needs, as in the listing; the text misprints it
    as the smallest. Violations within `slack` do not count.
    """
    gaps, rates = jnp.clip(0, planes.lower, planes.upper), planes.heights(direction)
    needed = ratio(jnp.abs(gaps), jnp.sign(gaps) * rates)
    share = jnp.max(jnp.where(jnp.abs(gaps) > slack, needed, 0))
    inside = (share * rates >= planes.lower - slack) & (share * rates <= planes.upper + slack)
    return share * direction, jnp.all(inside)
