"""The central path: how far off it a point is, its springs, and a step along it."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import join, largest, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.memory import Inside, Memory, Phase
from jaxgp._engine.interior.newton import Springs, Step
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._knobs import K

_NEAR_PATH = K("KE", 10.0)
"""The barrier is lowered once the errors are within this many times its weight (as in IPOPT)."""
_LOWERING = K("KM", 0.2)
_WIDEST_SPREAD = 1e10
"""A limit's multiplier stays within this factor of its value on the central path."""


class Errors(NamedTuple):
    """Of the Kuhn-Tucker conditions, scaled."""

    gradient: Array
    rows: Array
    most: Array
    """The largest product of a limit's distance and its multiplier."""

    def off_path(self, barrier: Array) -> Array:
        return jnp.max(jnp.stack([self.gradient, self.rows, self.most - barrier]))


def lowest_barrier(like: Array) -> float:
    return tolerances(like).eps ** 0.9


def give(memory: Memory) -> Array:
    scales = memory.scales
    return jnp.where(memory.phase == Phase.RESTORE, scales.size**2 / scales.worth, 0)


def measure(problem: Problem, model: Model, memory: Memory, force: Array) -> Errors:
    inside, (size, worth, _) = memory.inside, memory.scales
    net = jnp.where(problem.equality, inside.multipliers, inside.below - inside.above)
    unbalanced = join(force, -inside.multipliers[problem.size :]) + net
    gaps = (model.rows - inside.heights + give(memory) * inside.multipliers) / size
    lower, upper = inside.nearness(problem)
    products = jnp.maximum(ratio(inside.below, lower), ratio(inside.above, upper)) / worth
    # Large multipliers make for large errors, which say nothing of the distance left.
    inflation = jnp.maximum(
        jnp.mean(jnp.abs(inside.multipliers) * size) / (K("SD", 100.0) * worth), 1
    )
    gradient = largest(unbalanced * size) / (worth * inflation)
    return Errors(gradient, largest(gaps[problem.size :]), largest(products) / inflation)


def lower_barrier(barrier: Array, errors: Errors, lowest: Array) -> Array:
    def is_done(weight: Array) -> Array:
        return (errors.off_path(weight) <= _NEAR_PATH * weight) & (weight > lowest)

    def lowered(weight: Array) -> Array:
        return jnp.maximum(weight * jnp.minimum(_LOWERING, jnp.sqrt(weight)), lowest)

    return lax.while_loop(is_done, lowered, barrier)


def barrier_springs(problem: Problem, model: Model, memory: Memory) -> Springs:
    inside = memory.inside
    lower, upper = inside.nearness(problem)
    return Springs(
        held=problem.equality,
        gaps=inside.heights - model.rows,
        stiffness=inside.below * lower + inside.above * upper,
        pull=inside.barrier * memory.scales.worth * (lower - upper),
        multipliers=inside.multipliers,
        give=give(memory),
    )


def _fraction(inside: Inside, rate: Array) -> Array:
    """The longest share of a step, of which `rate` uses up all the room, that leaves a little."""
    most = jnp.clip(1 - inside.barrier, K("TAU", 0.99), 1 - tolerances(rate).eps ** 0.5)
    return jnp.minimum(ratio(most, rate, 1.0), 1)


def longest_share(problem: Problem, inside: Inside, step: Step) -> Array:
    lower, upper = inside.nearness(problem)
    return _fraction(inside, jnp.max(jnp.maximum(-step.heights * lower, step.heights * upper)))


def reach(problem: Problem, inside: Inside, step: Step, share: Array) -> Array:
    """The heights after that share of the step. Rounding may not put one on its limit."""
    heights = inside.heights + share * step.heights
    return jnp.where((heights > problem.lower) & (heights < problem.upper), heights, inside.heights)


def follow(
    problem: Problem, memory: Memory, step: Step, share: Array, values: Array
) -> tuple[Inside, Array]:
    """The point after the step, where the true `values` are these, and the mask that it points to.

    A limit is thought to hold if its distance is shrinking faster than its multiplier (Tapia).
    """
    old, weight = memory.inside, memory.inside.barrier * memory.scales.worth
    lower, upper = old.nearness(problem)
    d_below = (weight - old.below * step.heights) * lower - old.below
    d_above = (weight + old.above * step.heights) * upper - old.above
    rates = ratio(-d_below, old.below), ratio(-d_above, old.above)
    dual_share = _fraction(old, jnp.max(jnp.maximum(*rates)))
    by_lower = (lower > 0) & (-step.heights * lower > jnp.maximum(rates[0], K("TAP", 0.0)))
    by_upper = (upper > 0) & (step.heights * upper > jnp.maximum(rates[1], K("TAP", 0.0)))

    heights = reach(problem, old, step, share)
    rows = problem.rows(heights[: problem.size], values)
    room = [jnp.minimum(h - problem.lower, problem.upper - h) for h in (heights, rows)]
    new = old._replace(heights=jnp.where((room[1] > room[0]) & K("RESET", True), rows, heights))
    below, above = (
        jnp.clip(
            price + dual_share * change,
            weight * near / _WIDEST_SPREAD,
            weight * near * _WIDEST_SPREAD,
        )
        for price, change, near in zip(
            (old.below, old.above), (d_below, d_above), new.nearness(problem), strict=True
        )
    )
    multipliers = old.multipliers + (dual_share if K("YD", 0) else share) * step.multipliers
    side = jnp.where(
        by_lower | problem.equality, jnp.int32(1), jnp.where(by_upper, jnp.int32(-1), 0)
    )
    return new._replace(below=below, above=above, multipliers=multipliers), side
