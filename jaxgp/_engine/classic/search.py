"""A walk, paused wherever it needs the true objective."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.brackets import (
    Bracket,
    Sections,
    cut_section,
    narrow_bracket,
    open_bracket,
    open_sections,
)
from jaxgp._base.arrays import choose, dot
from jaxgp._engine.classic.rules import Rule
from jaxgp._engine.classic.walk import Line, Walk, choose_line, follow_line, solve_linear_program
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Order, Request, ask
from jaxgp._engine.shared.state import State, Stop
from jaxgp.line_search import Limit

_SECTIONS = 14
"""As in Lee's listing."""


class Phase:
    """What the walk is waiting for."""

    ARRIVE = 0
    """The values at its new point."""
    LEAVE = 1
    """The gradient there."""
    BRACKET = 2
    """The value and slope at a trial of the exact search."""
    SECTION = 3
    """The value at a trial of the golden search."""
    CONFIRM = 4
    """The value at the step that the golden search chose."""
    FOLLOW = 5
    """Nothing: the length of the step is known."""
    DONE = 6


class WalkSearch(NamedTuple):
    state: State
    walk: Walk
    phase: Array
    line: Line
    length: Array
    """How far along the line the point in question is."""
    bracket: Bracket
    sections: Sections

    def request(self, problem: Problem) -> Request:
        offset = jnp.where(self.length > 0, self.length * self.line.direction, 0)
        x = self.walk.locate(problem, self.walk.point + offset)
        sloped = (self.phase == Phase.LEAVE) | (self.phase == Phase.BRACKET)
        order = jnp.where(sloped, Order.JACOBIAN, Order.VALUES)
        return ask(self.phase != Phase.DONE, order, x)

    def then(self, phase: Array | int, length: Array | float = 0.0) -> "WalkSearch":
        return self._replace(phase=jnp.int32(phase), length=jnp.full_like(self.length, length))


def begin_search(state: State, walk: Walk, wanted: Array) -> WalkSearch:
    zero = jnp.zeros_like(walk.length)
    limit = Limit(zero, jnp.int32(0), jnp.int32(0))
    line = Line(jnp.zeros_like(state.x), limit, jnp.array(False), zero)
    phase = jnp.where(wanted, jnp.int32(Phase.ARRIVE), Phase.DONE)
    blanks = open_bracket(zero, zero, zero, zero), open_sections(zero)
    return WalkSearch(state, walk, phase, line, zero, *blanks)


class Walker(NamedTuple):
    """The steps from one pause to the next."""

    problem: Problem
    rule: Rule
    line_search: str | None
    """None if the subproblem is a linear program."""

    def take_in(self, search: WalkSearch, answer: Answer) -> WalkSearch:
        if self.line_search is None:
            return self._arrive(search, answer)
        steps = [self._arrive, self._leave, self._bracket, self._section, self._confirm]
        search = lax.switch(search.phase, steps, search, answer)
        return lax.cond(search.phase == Phase.FOLLOW, self._follow, lambda same: same, search)

    def _arrive(self, search: WalkSearch, answer: Answer) -> WalkSearch:
        """A change of basis alone is not counted as a step."""
        problem, state, walk = self.problem, search.state, search.walk
        x = walk.locate(problem, walk.point)
        state = state._replace(
            x=x,
            values=answer.values,
            side=jnp.where(walk.settled | (walk.turns > 0), walk.side, state.side),
            counts=state.counts.plus(steps=jnp.any(x != state.x).astype(jnp.int32)),
        )
        search = search._replace(state=state)
        done = walk.settled | (state.stop != Stop.NONE) | (state.counts.steps >= problem.max_steps)
        if self.line_search is not None:
            return search.then(jnp.where(done, Phase.DONE, Phase.LEAVE))
        walk = lax.cond(done, lambda: walk, lambda: solve_linear_program(problem, walk))
        return search._replace(walk=walk).then(jnp.where(done, Phase.DONE, Phase.ARRIVE))

    def _leave(self, search: WalkSearch, answer: Answer) -> WalkSearch:
        gradient = search.walk.scale * answer.jacobian[0]
        walk, line = choose_line(self.problem, self.rule, search.state, search.walk, gradient)
        search = search._replace(walk=walk, line=line)
        idle = line.level | (line.limit.step == 0)
        if self.line_search == "golden":
            sections = open_sections(line.interval(walk))
            searching = search._replace(sections=sections).then(Phase.SECTION, sections.trial)
        else:
            guess = jnp.where(walk.length > 0, walk.length, line.size)
            slope = dot(gradient, line.direction)
            bracket = open_bracket(answer.values[0], slope, guess, line.limit.step)
            searching = search._replace(bracket=bracket).then(Phase.BRACKET, bracket.trial)
            idle |= bracket.done
        return choose(idle, search.then(Phase.FOLLOW), searching)

    def _bracket(self, search: WalkSearch, answer: Answer) -> WalkSearch:
        slope = dot(search.walk.scale * answer.jacobian[0], search.line.direction)
        bracket = narrow_bracket(search.bracket, answer.values[0], slope)
        search = search._replace(bracket=bracket)
        ended = search.then(Phase.FOLLOW, bracket.near)
        return choose(bracket.done, ended, search.then(Phase.BRACKET, bracket.trial))

    def _section(self, search: WalkSearch, answer: Answer) -> WalkSearch:
        sections = cut_section(search.sections, answer.values[0])
        search = search._replace(sections=sections)
        ended = search.then(Phase.CONFIRM, sections.step(search.line.interval(search.walk)))
        return choose(sections.tries > _SECTIONS, ended, search.then(Phase.SECTION, sections.trial))

    def _confirm(self, search: WalkSearch, answer: Answer) -> WalkSearch:
        lower = answer.values[0] < search.state.values[0]
        taken = lower | (search.length == search.line.limit.step)
        return search.then(Phase.FOLLOW, jnp.where(taken, search.length, 0))

    def _follow(self, search: WalkSearch) -> WalkSearch:
        golden = self.line_search == "golden"
        walk = follow_line(self.problem, search.walk, search.line, search.length, golden)
        return search._replace(walk=walk).then(Phase.ARRIVE)
