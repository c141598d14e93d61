"""The dissertation's subproblem (steps 8 to 15): gradient projection on the true objective."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, matvec, norm
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.classic.rules import Rule, Turn
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.proposal import on_move_limit
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.subproblem import minimize_quadratic
from jaxgp.basis import Basis, Planes, add_plane, drop_plane, leaving_plane
from jaxgp.line_search import Limit, entering_plane

_LONGEST_WALK = 20
"""Steps per plane after which a subproblem is left and the certificate consulted."""


class Walk(NamedTuple):
    """A subproblem in progress. Its points are `anchor + scale * point`."""

    anchor: Array
    scale: Array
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

    def locate(self, problem: Problem, point: Array) -> Array:
        return jnp.clip(self.anchor + self.scale * point, *problem.bounds)

    @property
    def side(self) -> Array:
        """The active set, less the move limits."""
        side = self.turn.basis.side
        return jnp.where(on_move_limit(side, self.region, self.planes), 0, side)


def begin_walk(
    rule: Rule,
    anchor: Array,
    scale: Array,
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
    count = jnp.int32(0)
    return Walk(anchor, scale, region, planes, resolution, point, turn, record, zero, count, no)


class Line(NamedTuple):
    """A direction of unit length from the walk's point, and what ends it."""

    direction: Array
    limit: Limit
    level: Array
    """Whether the subproblem is solved, so that there is no direction."""
    size: Array
    """The length of x, in the walk's units."""

    def interval(self, walk: Walk) -> Array:
        """Fourteen sections resolve a thousandth of this, so it has to follow the steps down."""
        reach = jnp.where(walk.length > 0, 100 * walk.length, 10 * self.size)
        return jnp.minimum(self.limit.step, reach)


def choose_line(
    problem: Problem, rule: Rule, state: State, walk: Walk, gradient: Array
) -> tuple[Walk, Line]:
    """Drop a plane if one is due, choose a direction, and find the plane that ends it."""
    turn, level = _drop_if_due(walk, gradient, problem.equality)
    direction, record = rule.direction(walk.record, turn)
    direction = jnp.where(level, 0, direction / norm(direction))
    limit = entering_plane(walk.planes, turn.basis.active, walk.point, direction)
    size = norm(state.units.size(state.x) / walk.scale)
    return walk._replace(turn=turn, record=record), Line(direction, limit, level, size)


def follow_line(problem: Problem, walk: Walk, line: Line, length: Array, golden: bool) -> Walk:
    """Go `length` along the line, and add the plane that ends it if that was reached."""
    turn, limit, interval = walk.turn, line.limit, line.interval(walk)
    blocked = ~line.level & (length == limit.step)
    step = jnp.where(length > 0, length * line.direction, 0)
    basis = choose(blocked, add_plane(turn.basis, walk.planes, limit.plane, limit.side), turn.basis)
    entered = jnp.where(blocked, walk.planes.normal(limit.plane), 0)
    resolvable = interval > tolerances(interval).noise * line.size
    too_coarse = golden & ~line.level & (length == 0) & resolvable
    still = jnp.all(walk.locate(problem, walk.point + step) == walk.locate(problem, walk.point))
    return walk._replace(
        point=walk.point + step,
        turn=turn._replace(basis=basis, step=step, entered=entered, restart=jnp.array(False)),
        length=jnp.where(blocked, 0, jnp.where(too_coarse, 1e-4 * interval, length)),
        turns=walk.turns + 1,
        settled=(still & ~blocked & ~too_coarse) | (walk.turns >= _LONGEST_WALK * len(basis.side)),
    )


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


def solve_linear_program(problem: Problem, walk: Walk) -> Walk:
    """The whole of Griffith and Stewart's linear program, as one step."""
    end = minimize_quadratic(
        walk.planes,
        problem.equality,
        walk.turn.basis,
        walk.point,
        walk.turn.gradient,
        jnp.zeros_like,
        walk.resolution,
        reduction=jnp.zeros_like(walk.length),
    )
    return walk._replace(
        point=end.point, turn=walk.turn._replace(basis=end.basis), settled=jnp.array(True)
    )
