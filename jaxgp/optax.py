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

from jaxgp._adapters.optax_rounding import coarseness, ravel, unravel_like, updates_to
from jaxgp._adapters.optax_step import Point, take_step
from jaxgp._base import numbers
from jaxgp._base.arrays import join, ratio
from jaxgp._interface.run import run
from jaxgp._problem.constraints import Bounds, Linear
from jaxgp._problem.flatten import Statement, flatten
from jaxgp.basis import Planes
from jaxgp.directions import Conjugate

__all__ = ["gradient_projection", "projection_polyhedron"]


def projection_polyhedron(
    tree: Any, matrix: Any, lower: Any = -math.inf, upper: Any = math.inf
) -> Any:
    """The point nearest to `tree` with `lower <= matrix @ ravel(tree) <= upper`.

    It is differentiable in every argument. It is all NaN if there is no such point.

    Examples:
        >>> print(projection_polyhedron(jnp.array([2.0, 1.0]), jnp.ones(2), upper=2.0).round(3))
        [1.5 0.5]
    """
    target, unravel = ravel_pytree(tree)
    kind = target.dtype if jnp.issubdtype(target.dtype, jnp.floating) else float
    nearest = run(
        lambda x, target: jnp.sum((x - target) ** 2) / 2,
        jax.lax.stop_gradient(target),
        (target,),
        constraints=Linear(matrix, lower, upper),
    )
    return unravel((jnp.where(nearest.success, 0, jnp.nan) + nearest.x).astype(kind))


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
    to `params`. It holds its own line search, so it needs no learning rate. In `optax.chain`, what
    earlier transformations make of the gradient is projected in its place, and caps the step.
    From an infeasible point, the update leads to the nearest feasible one; NaN if there is none.
    Parameters may be bfloat16, and never round to outside a bound.

    Examples:
        >>> loss, params = lambda x: jnp.sum((x - 1) ** 2), jnp.array([1.0, 0.0])
        >>> solver = gradient_projection(jnp.ones(2), upper=1.0)
        >>> state, update = solver.init(params), jax.jit(solver.update, static_argnames="value_fn")
        >>> for _ in range(3):
        ...     value, grad = jax.value_and_grad(loss)(params)
        ...     move, state = update(grad, state, params, value=value, grad=grad, value_fn=loss)
        ...     params += move
        >>> print(params.round(3))
        [0.5 0.5]
    """
    constraints = [] if matrix is None else [Linear(matrix, lower, upper)]

    def region(params: Any) -> Planes:
        numbers.read_tree("params", params, or_complex=False)
        problem, *_ = flatten(Statement(lambda _: 0.0, params, (), bounds, constraints))
        lengths = jnp.linalg.norm(problem.matrix, axis=1)
        per_length = join(jnp.ones_like(problem.x0), ratio(1.0, lengths, 1.0))
        normals = problem.matrix * per_length[problem.size :, None]
        return Planes(normals, problem.lower * per_length, problem.upper * per_length)

    def init(params: Any) -> _State:
        # `optax.tree_map_params` passes a tree with no leaves, to learn the state's structure.
        empty = Planes(jnp.zeros((0, 0)), jnp.zeros(0), jnp.zeros(0))
        planes = region(params) if jax.tree.leaves(params) else empty
        zeros = jnp.zeros(planes.normals.shape[1], planes.normals.dtype)
        zero = jnp.zeros((), zeros.dtype)
        side = jnp.zeros(len(planes.lower), jnp.int32)
        return _State(side, Conjugate(zeros, zero), jnp.int32(0), zero + 1)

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
        planes = region(params)
        x, gradient, proposed = (ravel(tree, planes) for tree in (params, grad, updates))
        point = Point(x, jnp.asarray(value, x.dtype), gradient, proposed, coarseness(params))
        new, memory = take_step(planes, state, point, lambda x: loss(unravel_like(params, x)))
        return updates_to(params, new, planes), _State(*memory)

    return optax.GradientTransformationExtraArgs(init, update)  # type: ignore[arg-type]
