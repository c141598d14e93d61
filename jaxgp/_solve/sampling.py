"""Gradient sampling around a success that may lie on a kink which no piece takes in.

With y the multipliers and D the change from x to x + s, the test function is

    phi(s) = D f - y'D c + sum over inequalities of max(y D c, 0) + w'(violation at x + s).

For a feasible step that is the change of the objective itself. So if phi has no way down within the
bounds, neither has the problem. One is sought from each sample by Wolfe's method of conjugate
subgradients (1975), whose direction is the shortest mean of the gradients that it has met. That
method is for convex functions. Where a concave kink meets others, the way down may be a mere edge,
which no sampling finds, so such a point is refused. What passes has evidence, and no proof.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import dot, finite_or_zero, largest, pick, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives.autodiff import gradient_mode
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem

_SAMPLES, _CHORDS, _TURNS = 12, 96, 40
_ADAPTIVE_ERROR = 1e-3
"""The share of the steepest slope by which the gradient of an adaptive solver may be off."""


class _Around(NamedTuple):
    """Moves are in units of a short probe."""

    problem: Problem
    functions: Functions
    outcome: Outcome
    values: Array

    @classmethod
    def of(cls, problem: Problem, functions: Functions, outcome: Outcome) -> "_Around":
        return cls(problem, functions, outcome, functions(outcome.x))

    @property
    def unit(self) -> Array:
        return tolerances(self.values).probe * self.outcome.units.size(self.outcome.x)

    def within_bounds(self, move: Array) -> Array:
        return jnp.clip(move, *((own - self.outcome.x) / self.unit for own in self.problem.bounds))

    def draws(self, index: Array) -> Array:
        """Between -1 and 1, from the fractional parts of a multiple of a random vector."""
        x = self.outcome.x
        stride = np.random.default_rng(0).random(len(x)).astype(x.dtype)
        multiple = (index + 1).astype(x.dtype) * stride
        return 2 * (multiple - jnp.floor(multiple)) - 1

    def sample(self, index: Array) -> Array:
        """All up, all down, and then any way."""
        move = self.draws(index)
        one_way = jnp.where(index == 0, jnp.abs(move), -jnp.abs(move))
        return self.within_bounds(jnp.where(index < 2, one_way, move))

    def samples(self) -> Array:
        return jax.vmap(self.sample)(jnp.arange(_SAMPLES, dtype=jnp.int32))

    def changes(self, move: Array) -> tuple[Array, Array, Array]:
        """Of the Lagrangian and of the rows other than bounds; and those rows' violations."""
        problem, x, size = self.problem, self.outcome.x, self.problem.size
        point = x + self.unit * move
        point += lax.stop_gradient(jnp.clip(point, *problem.bounds) - point)
        values, before = self.functions(point), problem.rows(x, self.values)
        rows = problem.rows(point, values)
        broken = jnp.maximum(jnp.abs(problem.excess(rows)) - jnp.abs(problem.excess(before)), 0)
        moved = (rows - before)[size:]
        rise = values[0] - self.values[0] - dot(self.outcome.multipliers[size:], moved)
        return rise, moved, broken[size:]

    def rise(self, move: Array) -> Array:
        return self.changes(move)[0]

    def noise(self, steepness: Array) -> Array:
        """Of a difference of values, given how much they change over a move."""
        limits, (_, _, outcome, values) = tolerances(self.values), self
        rows = dot(jnp.abs(outcome.multipliers), jnp.abs(self.problem.rows(outcome.x, values)))
        rounding = 10 * limits.rounding * (jnp.abs(values[0]) + rows + steepness / limits.probe)
        share = _ADAPTIVE_ERROR if self.functions.program.is_adaptive else limits.first_order
        return rounding + share * steepness

    def is_material(self, slope: Array, bend: Array, noise: Array) -> Array:
        """Whether a parabola of slope s and this bend falls by more than the margin: s² / 8 bend.

        The gradient of an adaptive solver is a little off its slope, and that is no kink.
        """
        return (slope > noise + bend / 10) & (slope**2 > 8 * bend * self.outcome.margin)


def _slope(fun: Callable[[Array], Array], move: Array) -> tuple[Array, Array]:
    """4 fun(s / 2) - fun(s), in which curvature cancels; and how much of that there was."""
    whole, half = lax.map(fun, jnp.stack([move, move / 2]))
    return 4 * half - whole, jnp.abs(whole - 2 * half)


def is_on_a_kink(problem: Problem, functions: Functions, outcome: Outcome) -> Array:
    """Whether any sample's slope differs from what the gradient at x says."""
    around = _Around.of(problem, functions, outcome)
    moves = around.samples()
    gradient = gradient_mode(functions)(around.rise)(jnp.zeros_like(outcome.x))
    slopes, bends = lax.map(partial(_slope, around.rise), moves)
    misses = jnp.abs(slopes - jnp.sum(moves * finite_or_zero(gradient)[None, :], axis=1))
    return jnp.any(around.is_material(misses, bends, around.noise(largest(finite_or_zero(slopes)))))


class _Walk(NamedTuple):
    """It leaves a sample once the mean is too short to give a slope, and so gets to try more."""

    spent: Array
    sample: Array
    turns: Array
    """From that sample."""
    move: Array
    mean: Array
    falls: Array


def may_descend(problem: Problem, functions: Functions, outcome: Outcome) -> Array:
    around = _Around.of(problem, functions, outcome)
    return _is_concave_somewhere(around) | _finds_descent(around)


def _is_concave_somewhere(around: _Around) -> Array:
    """Whether the Lagrangian bends down on a chord, which meets the kinks one at a time. Over so
    short a way, a smooth term bends by less than the noise.

    Some chords move few variables, since one kink may come into play only while others are closed.
    """
    x = around.outcome.x
    shares = np.linspace(0, 1, _TURNS, dtype=x.dtype)

    def along(index: Array) -> Array:
        first, last, draws = (around.draws(3 * index + own) for own in range(3))
        moving = draws**2 <= 0.25 ** (index % 3).astype(x.dtype)
        first, last = (around.within_bounds(jnp.where(moving, own, 0)) for own in (first, last))
        return lax.map(lambda share: around.rise(first + share * (last - first)), shares)

    rises = lax.map(along, jnp.arange(_CHORDS, dtype=jnp.int32))
    noise = around.noise(largest(finite_or_zero(rises)))
    return jnp.any(jnp.diff(rises, 2, axis=1) < -noise)


def _finds_descent(around: _Around) -> Array:
    (problem, functions, outcome, _), size = around, around.problem.size
    moves, multipliers = around.samples(), outcome.multipliers[size:]
    rises, moved, broken = finite_or_zero(lax.map(around.changes, moves))
    steepness, spans = largest(rises), jnp.max(jnp.abs(moved), axis=0)
    # Breaking all the rows costs about as much as the steepest move gains.
    count = jnp.sum(jnp.any(broken > 0, axis=0), dtype=spans.dtype)
    weights, noise = ratio(2 * steepness, count * spans), around.noise(steepness)

    def phi(move: Array) -> Array:
        rise, moved, broken = around.changes(move)
        leaving = jnp.where(problem.equality[size:], 0, jnp.maximum(multipliers * moved, 0))
        return rise + jnp.sum(leaving) + dot(weights, broken)

    def turn(walk: _Walk) -> _Walk:
        fresh = walk.turns == 0
        move = jnp.where(fresh, around.sample(walk.sample), walk.move)
        slope, bend = _slope(phi, move)
        gradient = finite_or_zero(gradient_mode(functions)(phi)(move))
        mean = jnp.where(fresh, gradient, _shortest_mean(around, walk.mean, gradient))
        free = _open(around, mean)
        ends = (walk.turns + 1 == _TURNS) | (jnp.sum(jnp.abs(free)) <= noise)
        return _Walk(
            spent=walk.spent + 1,
            sample=walk.sample + ends.astype(jnp.int32),
            turns=jnp.where(ends, 0, walk.turns + 1),
            move=around.within_bounds(-mean * ratio(1.0, largest(free))),
            mean=mean,
            falls=around.is_material(-slope, bend, noise),
        )

    none = jnp.int32(0)
    start = _Walk(none, none, none, moves[0], moves[0], jnp.array(False))
    return lax.while_loop(lambda w: ~w.falls & (w.spent < _SAMPLES * _TURNS), turn, start).falls


def _open(around: _Around, gradient: Array) -> Array:
    """Without the entries whose way down a bound blocks."""
    way = -jnp.sign(gradient)
    return jnp.where(around.within_bounds(way) == way, gradient, 0)


def _shortest_mean(around: _Around, old: Array, new: Array) -> Array:
    """(1 - t) old + t new, for the t at which its open part is shortest."""
    shares = np.r_[0.5 ** np.arange(10), 0.75].astype(old.dtype)
    lengths = lax.map(lambda t: jnp.sum(_open(around, old + t * (new - old)) ** 2), shares)
    return old + pick(shares, jnp.argmin(lengths)) * (new - old)
