"""The central path: how far off it a point is, the centring target, and a step toward that."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, join, largest, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.memory import InteriorMemory, Iterate, Phase, as_side, invert_distances
from jaxgp._engine.interior.newton import Conditions, Move
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem

_NEAR_PATH = 10.0
"""A fixed barrier is lowered once the errors are within so many times its weight, as in IPOPT."""
_LOWERING = 0.2
HIGHEST_BARRIER = 100.0
_STEEPEST_FALL, _BELOW_ERROR = 1e-3, 2e-4
"""A chosen barrier is at least these shares of the last and of the error."""
_NONCONVEX_FALL, _NONCONVEX_BELOW_ERROR = 0.65, 5e-3
"""The same, where the problem is not convex. A high barrier smooths shallow optima away, and
one that falls early leaves the solve in whichever of them is nearest."""
_JAMMED, _WHOLE = 0.05, 0.99
"""A step cut to less than the first share is jammed against its limits. One cut to no less than the
second has only left them a little room."""
_WIDEST_SPREAD = 1e10
"""A limit's multiplier stays within this factor of its value on the central path."""
_DAMPING, _CONVEX_DAMPING = 1e-3, 0.1
"""A slope on the barrier, per unit of size, so that a lone limit does not push its row for ever.
It is steeper where the sizes follow the iterate."""
_UNBOUNDED_DUAL, _GIVE = 1e4, 1e-10
"""Once a scaled multiplier passes the first, each row gives way to its own by that share of its
size. Like IPOPT's relaxed bounds this opens an interior, but no function is evaluated outside."""


class Errors(NamedTuple):
    """Of the Kuhn-Tucker conditions, scaled."""

    gradient: Array
    rows: Array
    most: Array
    """The largest product of a limit's distance and its multiplier."""

    def off_path(self, barrier: Array | float) -> Array:
        return jnp.maximum(jnp.maximum(self.gradient, self.rows), self.most - barrier)


class Centring(NamedTuple):
    barrier: Array
    targets: Array
    """For each limit, the product of its distance and its dual that the step is to give."""


def lowest_barrier(like: Array) -> float:
    return tolerances(like).eps ** 0.9


def is_lowest(barrier: Array) -> Array:
    return barrier < 2 * lowest_barrier(barrier)


def elasticity(memory: InteriorMemory) -> Array:
    """The e in c(x) - s + e y = 0: size^2 / objective while restoring, and else zero or `_GIVE`."""
    scales, magnitude = memory.scales, jnp.abs(memory.iterate.multipliers)
    give = jnp.where(
        memory.no_interior, _GIVE * scales.size / (magnitude + scales.objective / scales.size), 0
    )
    return jnp.where(memory.phase == Phase.RESTORE, scales.compliance, give)


def lacks_interior(memory: InteriorMemory) -> Array:
    """With no point strictly inside the limits, their multipliers grow without end."""
    scaled = largest(memory.iterate.duals * memory.scales.size[None]) / memory.scales.objective
    return (scaled > _UNBOUNDED_DUAL) & (memory.phase == Phase.BARRIER) & ~memory.convex


def measure(problem: Problem, model: Model, memory: InteriorMemory, antigradient: Array) -> Errors:
    """IPOPT's errors: |grad L - z| size / objective, |c(x) - s| / size, and the largest s z."""
    iterate, size, objective = memory.iterate, memory.scales.size, memory.scales.objective
    net = jnp.where(problem.equality, iterate.multipliers, iterate.duals[0] - iterate.duals[1])
    unbalanced = join(antigradient, -iterate.multipliers[problem.size :]) + net
    gaps = (model.rows - iterate.slacks + elasticity(memory) * iterate.multipliers) / size
    # Large multipliers make for large errors, which say nothing of the distance left.
    inflation = jnp.maximum(jnp.mean(jnp.abs(iterate.multipliers) * size) / (100 * objective), 1)
    per_unit = 1 / (objective * inflation)
    return Errors(
        per_unit * largest(unbalanced * size),
        largest(gaps[problem.size :]),
        per_unit * largest(iterate.products),
    )


def unjam(problem: Problem, iterate: Iterate, antigradient: Array) -> Iterate:
    """Raise each bound's dual to the slope toward it, so that the next step stops short of it."""
    toward = jnp.pad(
        jnp.stack([-antigradient, antigradient]), ((0, 0), (0, len(problem.lower) - problem.size))
    )
    return iterate._replace(
        duals=jnp.where(iterate.inverse_distances > 0, jnp.maximum(iterate.duals, toward), 0)
    )


def lower_barrier(barrier: Array, errors: Errors) -> Array:
    """mu <- mu min(0.2, sqrt(mu)), for as long as the errors are within 10 mu."""
    lowest = lowest_barrier(barrier)

    def is_done(weight: Array) -> Array:
        return (errors.off_path(weight) <= _NEAR_PATH * weight) & (weight > lowest)

    def lowered(weight: Array) -> Array:
        return jnp.maximum(weight * jnp.minimum(_LOWERING, jnp.sqrt(weight)), lowest)

    return lax.while_loop(is_done, lowered, barrier)


def barrier_conditions(problem: Problem, model: Model, memory: InteriorMemory) -> Conditions:
    """On the path only the equalities are held. Every other limit enters by Sigma = z / s."""
    iterate = memory.iterate
    gaps = iterate.slacks - model.rows
    return Conditions(
        problem.equality, gaps, iterate.sigma, iterate.multipliers, elasticity(memory)
    )


def centre_at(iterate: Iterate, barrier: Array, objective: Array) -> Centring:
    return Centring(barrier, jnp.full_like(iterate.duals, barrier * objective))


def damping(memory: InteriorMemory) -> Array:
    lower, upper = (memory.iterate.inverse_distances > 0).astype(memory.step_length.dtype)
    slope = jnp.where(memory.convex, _CONVEX_DAMPING, _DAMPING).astype(lower.dtype)
    return slope * (lower - upper) / memory.scales.size


def multiplier_estimate(memory: InteriorMemory, centring: Centring) -> Array:
    """target / s for the lower limits less the same for the upper, less the barrier's slope."""
    below, above = centring.targets * memory.iterate.inverse_distances
    return below - above - centring.barrier * memory.scales.objective * damping(memory)


def _closing(iterate: Iterate, move: Move) -> Array:
    """The share of each limit's distance that the whole move uses up."""
    return jnp.stack([-move.slacks, move.slacks]) * iterate.inverse_distances


def _fraction(barrier: Array, rates: Array) -> Array:
    """The longest share of a step that leaves a little of each room."""
    most = jnp.clip(1 - barrier, 0.99, 1 - tolerances(rates).eps ** 0.5)
    return jnp.minimum(ratio(most, largest(jnp.maximum(rates, 0)), 1.0), 1)


def correct_centring(
    memory: InteriorMemory, trial: Move, error: Array, correction: Array
) -> Centring:
    """Mehrotra's target mu (mu_affine / mu)^3 - ds dz, from the affine move and its correction.

    The barrier does not fall far below the `error` of the rows and the gradient, and rises again
    after a jam. The second-order term is trusted only as far as that move could be taken.
    """
    iterate, objective = memory.iterate, memory.scales.objective
    closing, products = _closing(iterate, trial), iterate.products
    fading = jnp.where(iterate.inverse_distances > 0, 1 - closing, 0)
    primal, dual = (_fraction(jnp.zeros_like(objective), rates) for rates in (closing, fading))
    total, left = (
        jnp.sum(products),
        jnp.sum(products * (1 - primal * closing) * (1 - dual * fading)),
    )
    mean = ratio(total, objective * jnp.sum(iterate.inverse_distances > 0, dtype=objective.dtype))
    fall = jnp.where(
        (correction > 0) & (memory.step_length < _WHOLE), _NONCONVEX_FALL, _STEEPEST_FALL
    )
    below = jnp.where(
        (memory.last_correction < jnp.inf) | (correction > 0), _NONCONVEX_BELOW_ERROR, _BELOW_ERROR
    )
    barrier = mean * jnp.clip(ratio(left, total) ** 3, fall, 1)
    barrier = jnp.maximum(barrier, jnp.minimum(below * error, mean))
    jammed = (memory.step_length < _JAMMED) & (error > _BELOW_ERROR * 10)
    raised = jnp.minimum(3.0 * iterate.barrier, HIGHEST_BARRIER)
    barrier = jnp.maximum(barrier, jnp.where(jammed, raised, lowest_barrier(objective)))
    trust = jnp.minimum(2 * primal * dual, 1)
    plain = jnp.maximum(
        mean * jnp.clip(ratio(left, total) ** 3, _STEEPEST_FALL, 1), lowest_barrier(objective)
    )
    barrier, trust = choose(memory.convex, (plain, jnp.ones_like(trust)), (barrier, trust))
    return Centring(barrier, barrier * objective - trust * products * closing * fading)


def longest_step(iterate: Iterate, move: Move) -> Array:
    return _fraction(iterate.barrier, _closing(iterate, move))


def reach(problem: Problem, iterate: Iterate, move: Move, step_length: Array) -> Array:
    """The slacks after that share of the move. Rounding may not put one on its limit."""
    slacks = iterate.slacks + step_length * move.slacks
    return jnp.where((slacks > problem.lower) & (slacks < problem.upper), slacks, iterate.slacks)


def follow(
    problem: Problem,
    memory: InteriorMemory,
    move: Move,
    centring: Centring,
    step_length: Array,
    values: Array,
) -> tuple[Iterate, Array]:
    """The point after the move, where the true `values` are these, and the mask that it points to.

    A limit is thought to hold if its distance is shrinking faster than its dual (Tapia).
    """
    old, weight = memory.iterate, centring.barrier * memory.scales.objective
    closing = _closing(old, move)
    fading = jnp.where(
        old.inverse_distances > 0,
        1 - closing - centring.targets * old.inverse_distances / old.duals,
        0,
    )
    dual_step = _fraction(centring.barrier, fading)
    duals = old.duals * (1 - dual_step * fading)
    holds = closing > jnp.maximum(fading, 0)

    # A row that has more room than its slack has no need of one.
    slacks = reach(problem, old, move, step_length)
    rows = problem.rows(slacks[: problem.size], values)
    room = [jnp.minimum(own - problem.lower, problem.upper - own) for own in (slacks, rows)]
    slacks = jnp.where(room[1] >= room[0], rows, slacks)
    inverse_distances = invert_distances(problem, slacks)
    duals = jnp.clip(
        duals,
        weight * inverse_distances / _WIDEST_SPREAD,
        weight * inverse_distances * _WIDEST_SPREAD,
    )
    multipliers = (
        old.multipliers + jnp.where(memory.convex, dual_step, step_length) * move.multipliers
    )
    new = Iterate(slacks, inverse_distances, duals, multipliers, centring.barrier)
    return new, as_side(problem, holds)
