"""Linear constraints for people who train with optax and own their loop."""

import inspect
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jax import Array
from jax.flatten_util import ravel_pytree

from jaxgp._base.arrays import dot, join, largest, norm, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.feasibility import Landing, regain_feasibility
from jaxgp._interface.run import run
from jaxgp._problem.constraints import Bounds, Linear
from jaxgp._problem.flatten import flatten
from jaxgp.basis import Planes, empty_basis, project
from jaxgp.directions import Conjugate, fletcher_reeves
from jaxgp.line_search import entering_plane, secant_search

__all__ = ["gradient_projection", "projection_polyhedron"]


def projection_polyhedron(
    tree: Any, matrix: Any, lower: Any = -math.inf, upper: Any = math.inf
) -> Any:
    """The point nearest to `tree` with `lower <= matrix @ ravel(tree) <= upper`.

    It is differentiable in every argument. It is all NaN if there is no such point.
    """
    target, unravel = ravel_pytree(tree)
    nearest = run(
        lambda x, target: jnp.sum((x - target) ** 2) / 2,
        jax.lax.stop_gradient(target),
        (target,),
        constraints=Linear(matrix, lower, upper),
    )
    return unravel(jnp.where(nearest.success, 0, jnp.nan) + nearest.x)


class _State(NamedTuple):
    side: Array
    conjugate: Conjugate
    streak: Array
    """Steps since the last restart."""
    step: Array
    """The first step to try."""


def gradient_projection(
    matrix: Any = None,
    lower: Any = -math.inf,
    upper: Any = math.inf,
    *,
    bounds: Bounds | None = None,
) -> optax.GradientTransformationExtraArgs:
    """Lee's step under `lower <= matrix @ ravel(params) <= upper` and `bounds`.

    Call `update(grad, state, params, value=value, grad=grad, value_fn=value_fn)` and add the result
    to `params`. It holds its own line search, so it takes no learning rate and is not for chaining.
    From an infeasible point, the update leads to the nearest feasible one; NaN if there is none.
    """
    constraints = [] if matrix is None else [Linear(matrix, lower, upper)]

    def region(params: Any) -> Planes:
        problem, _ = flatten(lambda _: 0.0, params, (), bounds, constraints, False, None)
        lengths = jnp.linalg.norm(problem.matrix, axis=1)
        per_length = join(jnp.ones_like(problem.x0), ratio(1.0, lengths, 1.0))
        normals = problem.matrix * per_length[problem.size :, None]
        return Planes(normals, problem.lower * per_length, problem.upper * per_length)

    def init(params: Any) -> _State:
        planes = region(params)
        zeros = jnp.zeros(planes.normals.shape[1], planes.normals.dtype)
        zero = jnp.zeros((), zeros.dtype)
        return _State(empty_basis(planes).side, Conjugate(zeros, zero), jnp.int32(0), zero + 1)

    def update(
        updates: Any,
        state: Any,
        params: Any = None,
        *,
        value: Array,
        grad: Any,
        value_fn: Callable[..., Array],
        **extra: Any,
    ) -> tuple[Any, _State]:
        if params is None:
            raise ValueError("gradient_projection needs params")
        # As in optax's line searches, `value_fn` gets the extra arguments that it names.
        named = inspect.signature(value_fn).parameters
        takes_all = any(p.kind is p.VAR_KEYWORD for p in named.values())
        loss = partial(value_fn, **{k: v for k, v in extra.items() if takes_all or k in named})
        x, unravel = ravel_pytree(params)
        gradient = ravel_pytree(grad)[0]
        new, state = _step(region(params), state, x, value, gradient, lambda x: loss(unravel(x)))
        return unravel(new - x), state

    return optax.GradientTransformationExtraArgs(init, update)  # type: ignore[arg-type]


@jax.jit
def _nearest(planes: Planes, point: Array, slack: Array) -> Landing:
    slack = jnp.full_like(planes.lower, slack)
    equality = planes.lower == planes.upper
    return regain_feasibility(planes, equality, empty_basis(planes), point, slack, 10 * slack)


def _step(
    planes: Planes,
    state: _State,
    x: Array,
    value: Array,
    gradient: Array,
    fun: Callable[[Array], Array],
) -> tuple[Array, _State]:
    tol = tolerances(x)
    slack = tol.rounding * norm(x)
    landing = _nearest(planes, x, slack)
    inside = largest(landing.point - x) <= 10 * slack

    # Projecting onto the cone of the tight planes settles at once which to keep and which to drop.
    height = planes.heights(landing.point)
    cone = planes._replace(
        lower=jnp.where(height <= planes.lower + 2 * slack, 0, jnp.full_like(height, -jnp.inf)),
        upper=jnp.where(height >= planes.upper - 2 * slack, 0, jnp.full_like(height, jnp.inf)),
    )
    basis = _nearest(cone, -gradient, tol.rounding * norm(gradient)).basis
    projected = project(basis, gradient)
    restart = jnp.any(basis.side != state.side) | (state.streak >= jnp.sum(basis.free))
    proposed = fletcher_reeves(projected, state.conjugate, restart).direction
    restart |= jnp.isfinite(entering_plane(cone, basis.active, jnp.zeros_like(x), proposed).step)
    conjugate = fletcher_reeves(projected, state.conjugate, restart)
    direction = project(basis, conjugate.direction)

    lower, upper = planes.lower[: len(x)], planes.upper[: len(x)]

    def point(step: Array) -> Array:
        return jnp.clip(landing.point + step * direction, lower, upper)

    def along(step: Array) -> tuple[Array, Array]:
        value, gradient = jax.value_and_grad(fun)(point(step))
        return value.astype(x.dtype), dot(project(basis, gradient), direction)

    # The direction lies in the cone, so only rounding could make a tight plane block it.
    grazed = jnp.where(planes.heights(direction) < 0, cone.lower, cone.upper) == 0
    limit = entering_plane(planes, basis.active | grazed, landing.point, direction)
    slope, longest = dot(projected, direction), jnp.where(inside, limit.step, 0)
    step = secant_search(along, jnp.asarray(value, x.dtype), slope, state.step, longest).step
    new = jnp.where(step > 0, point(step), landing.point)
    streak = jnp.where(restart, 1, state.streak + 1)
    guess = jnp.where(step > 0, 2 * step, state.step)
    return jnp.where(landing.feasible, new, jnp.nan), _State(basis.side, conjugate, streak, guess)
