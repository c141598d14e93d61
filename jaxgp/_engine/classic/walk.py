"""The dissertation's subproblem (steps 8 to 15): gradient projection on the true objective."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, dot, matvec, norm
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.classic.rules import Rule, Turn
from jaxgp._engine.shared.proposal import on_move_limit
from jaxgp._engine.shared.state import Settings, State
from jaxgp._engine.shared.subproblem import minimize_quadratic
from jaxgp._problem.flat import Problem
from jaxgp.basis import Basis, Planes, add_plane, drop_plane, leaving_plane
from jaxgp.line_search import Search, entering_plane, golden_search, secant_search

_LONGEST_WALK = 20
"""Steps per plane after which a subproblem is left and the certificate consulted."""


class Walk(NamedTuple):
    """A subproblem in progress. Its points are `anchor + scale * point`."""

    anchor: Array
    region: Planes
    planes: Planes
    """The region, within the move limits."""
    resolution: Array
    point: Array
    turn: Turn
    record: Any
    length: Array
    """Of the last step, or zero."""
    turns: Array
    settled: Array


def begin_walk(
    rule: Rule,
    anchor: Array,
    region: Planes,
    planes: Planes,
    basis: Basis,
    point: Array,
    gradient: Array,
    resolution: Array,
) -> Walk:
    zeros, zero = jnp.zeros_like(point), jnp.zeros((), point.dtype)
    turn = Turn(basis, gradient, zeros, zeros, zeros, zeros, restart=jnp.array(True))
    record, no = rule.blank(point), jnp.array(False)
    return Walk(anchor, region, planes, resolution, point, turn, record, zero, jnp.int32(0), no)


class Objective(NamedTuple):
    """The true objective, as a function of a walk's points."""

    problem: Problem
    settings: Settings
    probe: Array
    anchor: Array
    scale: Array

    def locate(self, point: Array) -> Array:
        return jnp.clip(self.anchor + self.scale * point, *self.problem.bounds)

    def value(self, point: Array) -> Array:
        return self.problem.functions(self.locate(point))[0]

    def evaluate(self, point: Array) -> tuple[Array, Array, Array]:
        """The value, the gradient, and how many evaluations they took."""
        found = self.settings.differentiate(self.problem, self.locate(point), None, self.probe)
        return found.values[0], self.scale * found.jacobian[0], found.evaluations


def search_step(
    objective: Objective, rule: Rule, golden: bool, state: State, walk: Walk
) -> tuple[State, Walk]:
    """Drop a plane if one is due, choose a direction, search, and add the plane that ends it."""
    value, gradient, cost = objective.evaluate(walk.point)
    turn, level = _drop_if_due(walk, gradient, objective.problem.equality)
    direction, record = rule.direction(walk.record, turn)
    direction = jnp.where(level, 0, direction / norm(direction))
    limit = entering_plane(walk.planes, turn.basis.active, walk.point, direction)
    size = norm(state.units.size(state.x) / objective.scale)
    # Fourteen sections resolve a thousandth of the interval, so it has to follow the steps down.
    interval = jnp.minimum(limit.step, jnp.where(walk.length > 0, 100 * walk.length, 10 * size))

    def by_slopes() -> Search:
        def along(step: Array) -> tuple[Array, Array]:
            value, gradient, _ = objective.evaluate(walk.point + step * direction)
            return value, dot(gradient, direction)

        guess = jnp.where(walk.length > 0, walk.length, size)
        found = secant_search(along, value, dot(gradient, direction), guess, limit.step)
        return found._replace(evaluations=found.evaluations * cost)

    def by_sections() -> Search:
        found = golden_search(lambda step: objective.value(walk.point + step * direction), interval)
        lower = objective.value(walk.point + found.step * direction) < value
        step = jnp.where(lower | (found.step == limit.step), found.step, 0)
        return Search(step, found.evaluations + 1)

    idle = Search(jnp.zeros_like(value), jnp.int32(0))
    found = lax.cond(level | (limit.step == 0), lambda: idle, by_sections if golden else by_slopes)
    blocked = ~level & (found.step == limit.step)
    step = jnp.where(found.step > 0, found.step * direction, 0)
    basis = choose(blocked, add_plane(turn.basis, walk.planes, limit.plane, limit.side), turn.basis)
    entered = jnp.where(blocked, walk.planes.normal(limit.plane), 0)
    too_coarse = golden & ~level & (found.step == 0) & (interval > tolerances(size).noise * size)
    futile = ~blocked & ~too_coarse & jnp.all(objective.locate(walk.point + step) == state.x)
    walk = walk._replace(
        point=walk.point + step,
        turn=turn._replace(basis=basis, step=step, entered=entered, restart=jnp.array(False)),
        record=record,
        length=jnp.where(blocked, 0, jnp.where(too_coarse, 1e-4 * interval, found.step)),
        turns=walk.turns + 1,
        settled=futile | (walk.turns >= _LONGEST_WALK * len(basis.side)),
    )
    state = state._replace(counts=state.counts.plus(evaluations=cost + found.evaluations))
    return _arrive(objective, state, walk), walk


def _drop_if_due(walk: Walk, gradient: Array, equality: Array) -> tuple[Turn, Array]:
    """Steps 6 and 8: the turn after the drop test, and whether the subproblem is solved."""
    basis = walk.turn.basis
    coordinates = matvec(basis.matrix, gradient)
    visible = jnp.abs(coordinates) > matvec(jnp.abs(basis.matrix), walk.resolution)
    leaving = leaving_plane(basis, jnp.where(visible, coordinates, 0), equality)
    inward = basis.side[leaving.plane].astype(gradient.dtype) * walk.planes.normal(leaving.plane)
    turn = walk.turn._replace(
        basis=choose(leaving.due, drop_plane(basis, leaving.plane), basis),
        gradient=gradient,
        change=gradient - walk.turn.gradient,
        left=jnp.where(leaving.due, inward, 0),
    )
    return turn, ~leaving.due & ~jnp.any(visible & basis.free)


def linear_program_step(objective: Objective, state: State, walk: Walk) -> tuple[State, Walk]:
    """The whole of Griffith and Stewart's linear program, as one step."""
    end = minimize_quadratic(
        walk.planes,
        objective.problem.equality,
        walk.turn.basis,
        walk.point,
        walk.turn.gradient,
        jnp.zeros_like,
        walk.resolution,
        reduction=jnp.zeros_like(walk.length),
    )
    walk = walk._replace(
        point=end.point, turn=walk.turn._replace(basis=end.basis), settled=jnp.array(True)
    )
    return _arrive(objective, state, walk), walk


def _arrive(objective: Objective, state: State, walk: Walk) -> State:
    """The state at the walk's point. A change of basis alone is not counted as a step."""
    side = walk.turn.basis.side
    side = jnp.where(on_move_limit(side, walk.region, walk.planes), 0, side)
    x = objective.locate(walk.point)
    moved = jnp.any(x != state.x).astype(jnp.int32)
    counts = state.counts.plus(steps=moved, evaluations=1)
    return state._replace(x=x, values=objective.problem.functions(x), side=side, counts=counts)
