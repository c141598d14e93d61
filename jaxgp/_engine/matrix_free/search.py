"""Backtracking along the projected path. Each trial takes a round, so one that is accepted has its
gradient already, and a decrease that is lost in rounding can be judged by slopes."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, dot, norm, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.matrix_free.memory import AugmentedLagrangian, MatrixFreeMemory, ProjectedSearch
from jaxgp._engine.matrix_free.polyhedron import Polyhedron, nearest
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State

_ARMIJO = 1e-4
_SHORTEST = 1e-10
"""A search gives up below this share of its direction."""
_DAMPING = 0.1
"""Powell's: a pair has at least this share of the curvature that its step assumed."""
_GROWTH = 4.0
"""The factor by which the move limit and the spectral step may grow in one step."""


def trial_point(
    problem: Problem, scale: Array, search: ProjectedSearch
) -> tuple[ProjectedSearch, Array]:
    """The search with the slope to its trial point, and that point."""
    face, step_length, merit = search.face, search.step_length, search.merit

    def pinched(lower: Array, upper: Array) -> tuple[Array, Array]:
        """Where the step has to get somewhere, it goes only this share of the way."""
        tight = lower == upper
        return (
            jnp.where(tight | (lower > 0), step_length * lower, lower),
            jnp.where(tight | (upper < 0), step_length * upper, upper),
        )

    shape = Polyhedron(*pinched(*face[:2]), face.normals, *pinched(*face[3:]))
    step = nearest(shape, step_length * search.direction, jnp.zeros_like(merit.penalty)).point
    (lower, upper), x = problem.bounds, search.x
    lands = step <= (lower - x) / scale, step >= (upper - x) / scale
    x = jnp.where(lands[0], lower, jnp.where(lands[1], upper, x + scale * step))
    closing = (
        merit.objective * step_length * dot(merit.penalty, merit.excess(search.values[1:]) ** 2)
    )
    slope = dot(search.gradient, x - search.x) - closing
    return search._replace(slope=slope), jnp.clip(x, lower, upper)


def _rise(merit: AugmentedLagrangian, old: Array, new: Array) -> Array:
    before, after = merit.excess(old[1:]), merit.excess(new[1:])
    rows = dot(merit.penalty * (after + before) / 2 - merit.multipliers, after - before)
    return merit.objective * (new[0] - old[0]) + rows


def judge_trial(
    problem: Problem, state: State[MatrixFreeMemory], model: Model
) -> State[MatrixFreeMemory]:
    """The state at the trial point if that is accepted. If not, its search is still pending."""
    memory = state.memory
    search, merit = memory.search, memory.search.merit
    step = state.x - search.x
    gradient = merit.objective * model.gradient - vecmat(merit.multipliers, model.jacobian)
    weights = merit.penalty * merit.excess(state.values[1:])
    slope = dot(gradient + vecmat(weights, model.jacobian), step)
    rise = _rise(merit, search.values, state.values)
    gained = rise < -search.noise
    # Hager and Zhang's approximate Wolfe condition.
    rise = jnp.where(jnp.abs(rise) > search.noise, rise, (search.slope + slope) / 2)
    accepted = model.finite & (rise <= _ARMIJO * jnp.minimum(search.slope, 0))
    accepted |= search.step_length == 0
    moved = search.pending & accepted & jnp.any(step != 0)
    rejected, failed = search.pending & ~accepted, search.pending & accepted & ~moved

    cut = jnp.clip(ratio(-search.slope, 2 * (rise - search.slope), 0.5), 0.1, 0.5)
    step_length = search.step_length * jnp.where(model.finite, cut, 0.25)
    step_length = jnp.where(
        step_length > max(_SHORTEST, tolerances(step_length).eps), step_length, 0
    )
    material = -rise > problem.tol * jnp.abs(state.values[0])
    # Far from a minimum Newton's model is poor, and L-BFGS does better for its cost.
    overshot = rejected & search.limited & (state.counts.steps >= memory.products_from)
    learned = _learn(memory, step, gradient - search.gradient, moved)
    memory = learned._replace(
        search=search._replace(
            step_length=jnp.where(rejected, step_length, search.step_length), pending=rejected
        ),
        lbfgs=learned.lbfgs._replace(taken=jnp.where(failed, 0, learned.lbfgs.taken)),
        radius=jnp.where(failed, memory.radius / _GROWTH**2, learned.radius),
        helped_at=jnp.where(moved & gained, state.counts.steps + 1, memory.helped_at),
        gained_at=jnp.where(moved & material, state.counts.steps + 1, memory.gained_at),
        products_from=jnp.where(overshot, 2 * state.counts.steps, memory.products_from),
        failures=jnp.where(moved & gained, 0, memory.failures + failed.astype(jnp.int32)),
        cliff=memory.cliff | ~model.finite,
    )
    x, values = choose(rejected, (search.x, search.values), (state.x, state.values))
    counts = state.counts.plus(steps=(search.pending & accepted).astype(jnp.int32))
    return state._replace(x=x, values=values, counts=counts, memory=memory)


def _learn(memory: MatrixFreeMemory, step: Array, change: Array, moved: Array) -> MatrixFreeMemory:
    """After a step s that changed the gradient by y: the pair for L-BFGS, with Powell's damping;
    Barzilai and Borwein's spectral step s'y / y'y; and the radius.
    """
    search, scale = memory.search, memory.scale
    optimizing, moving = search.merit.objective > 0, step != 0
    assumed = jnp.where(moving, -search.step_length * search.gradient, 0)
    curvature, expected = dot(step, change), dot(step, assumed)
    spectral_step = ratio(curvature, jnp.sum(jnp.where(moving, change * scale, 0) ** 2))
    spectral_step = jnp.minimum(
        jnp.where(spectral_step > 0, spectral_step, jnp.inf), _GROWTH * memory.spectral_step
    )
    blend = lax.select(
        (curvature < _DAMPING * expected) & (expected > 0),
        (_DAMPING * expected - curvature) / (expected - curvature),
        jnp.zeros_like(curvature),
    )
    length = norm(step / scale)
    wider = jnp.where(search.limited, _GROWTH * memory.radius, memory.radius)
    narrower = jnp.clip(2 * length, memory.radius / _GROWTH, memory.radius / 2)
    radius = jnp.where(search.step_length == 1, wider, narrower)
    return memory._replace(
        lbfgs=memory.lbfgs.plus(step, change + blend * (assumed - change), moved & optimizing),
        spectral_step=jnp.where(moved & optimizing, spectral_step, memory.spectral_step),
        radius=jnp.where(moved, radius, memory.radius),
    )
