"""From the Cauchy step to a search: across the face to the rows, and along it by curvature."""

import jax.numpy as jnp
from jax import Array

from jaxgp._algebra.face import Conjugation, conjugate_gradients
from jaxgp._base.arrays import dot, largest, matvec, norm, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.matrix_free.lbfgs import quasi_newton
from jaxgp._engine.matrix_free.memory import AugmentedLagrangian, MatrixFreeMemory, ProjectedSearch
from jaxgp._engine.matrix_free.polyhedron import Polyhedron, nearest
from jaxgp._engine.matrix_free.view import CauchyPoint
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State

_MOST_TURNS = 1000
_FORCING = 0.03
"""Conjugate gradients cut the projected gradient by this factor, or by more near the optimum."""
_CLIPPED = 0.2
"""They stop once the bounds would take off this share of the step, as the face is then wrong."""


def by_products(state: State[MatrixFreeMemory], view: CauchyPoint) -> tuple[Array, Array]:
    """The least of g'p + p'Hp / 2 along the face, cut short as by Steihaug; and its products."""
    scale, radius, planes = state.memory.scale, state.memory.radius, view.planes
    finish = view.model.hessian.prepare()

    def times(vector: Array) -> Array:
        return scale * finish(scale * vector)

    first, across = norm(view.face.project(view.gradient)), view.across
    goal = first * jnp.minimum(_FORCING, jnp.sqrt(state.optimality))

    def goes_on(now: Conjugation) -> Array:
        step, length = across + now.step, norm(now.step)
        inside = norm(step - jnp.clip(step, planes.lower, planes.upper)) <= _CLIPPED * length
        useful = (now.squared > goal**2) & (now.turns < min(_MOST_TURNS, 3 * len(step)))
        return (now.turns == 0) | (useful & inside & (length < radius))

    found = conjugate_gradients(times, view.face, view.gradient, goes_on)
    onward = ratio(jnp.maximum(radius - norm(found.step), 0), norm(found.direction))
    step = found.step + jnp.where(found.curvature > 0, 0, onward) * found.direction
    steepest = -view.spectral_step * view.face.project(view.gradient)
    return jnp.where(jnp.isfinite(norm(step)), step, steepest), found.turns


def by_lbfgs(state: State[MatrixFreeMemory], view: CauchyPoint) -> Array:
    gradient, memory = view.face.project(view.gradient), state.memory
    return quasi_newton(memory.lbfgs, view.face, memory.scale, gradient, view.spectral_step)


def optimizing(
    problem: Problem, state: State[MatrixFreeMemory], view: CauchyPoint, along: Array
) -> tuple[ProjectedSearch, Array]:
    """The search, and a penalty that makes the step across the face go downhill."""
    memory, planes, model, size = state.memory, view.planes, view.model, problem.size
    length, free = norm(along), view.face.free
    along = view.face.project(along) * jnp.minimum(ratio(memory.radius, length), 1)
    held = view.side != 0
    reached = jnp.where(view.side > 0, planes.row_lower, planes.row_upper)
    face = Polyhedron(
        jnp.where(free, planes.lower, view.cauchy),
        jnp.where(free, planes.upper, view.cauchy),
        planes.normals,
        jnp.where(held, reached, planes.row_lower),
        jnp.where(held, reached, planes.row_upper),
    )
    side = jnp.pad(view.side, (size, 0))
    limits = (problem.held_limits(side, limit)[size:] for limit in (problem.lower, problem.upper))
    across = view.across
    gaps = jnp.where(held, reached, planes.excess(jnp.zeros_like(across)))
    needed = ratio(2 * dot(view.gradient, across), dot(gaps, gaps))
    penalty = jnp.maximum(jnp.maximum(1 / view.spectral_step, needed), memory.penalty / 2)
    merit = AugmentedLagrangian(
        jnp.ones_like(length), view.multipliers, penalty * memory.per_length**2, *limits
    )
    gradient = model.gradient - vecmat(view.multipliers, model.jacobian)
    limited = (length > 0.9 * memory.radius) | (view.spectral_step < memory.spectral_step)
    limited |= largest(view.cauchy) >= memory.radius
    return _begin(state, view, gradient, merit, face, across + along, limited), penalty


def restoring(
    problem: Problem, state: State[MatrixFreeMemory], view: CauchyPoint
) -> ProjectedSearch:
    """Toward the least violation of the linearized rows within the move limit."""
    memory, planes, size = state.memory, view.planes, problem.size
    zeros, none = jnp.zeros_like(state.x), jnp.zeros_like(view.cauchy_multipliers)
    step = nearest(planes, zeros, none).point
    limits = problem.lower[size:], problem.upper[size:]
    merit = AugmentedLagrangian(jnp.zeros_like(memory.radius), none, memory.per_length**2, *limits)
    gradient = vecmat(merit.penalty * merit.excess(state.values[1:]), view.model.jacobian)
    face = planes._replace(row_lower=none - jnp.inf, row_upper=none + jnp.inf)
    return _begin(state, view, gradient, merit, face, step, largest(step) >= memory.radius)


def _begin(
    state: State[MatrixFreeMemory],
    view: CauchyPoint,
    gradient: Array,
    merit: AugmentedLagrangian,
    face: Polyhedron,
    direction: Array,
    limited: Array,
) -> ProjectedSearch:
    """A search from the whole direction, with the rounding error of its merit."""
    model, limits, x = view.model, tolerances(state.x), jnp.abs(state.x)
    objective = limits.noise * jnp.abs(model.value) + limits.rounding * (
        dot(model.terms, x) + dot(state.memory.diagonal, x**2)
    )
    rows = limits.noise * (jnp.abs(state.values[1:]) + matvec(abs(model.jacobian), x))
    weights = jnp.abs(merit.multipliers) + merit.penalty * jnp.abs(merit.excess(state.values[1:]))
    noise, one = merit.objective * objective + dot(weights, rows), jnp.ones_like(model.value)
    return ProjectedSearch(
        state.x, state.values, gradient, merit, face, direction, one, one, noise, limited, one > 0
    )
