"""A search from many starts. The first are spread out, and the rest are near the best optima."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._analysis.optima import Found, distinct
from jaxgp._base import numbers
from jaxgp._batching.batch import run_batch
from jaxgp._problem.flatten import Statement, read_start
from jaxgp._problem.layout import Tree, ravel
from jaxgp._result import Optima, Result

_REACH = 10
"""An open side is closed at so many times the size of `x0`."""
_MOST_FOR_SOBOL = 21_201
"""SciPy's sequence has no more dimensions."""


def search(solve: Callable[[Statement], Result], statement: Statement, starts: Any) -> Result:
    """The best success, or else the best failure, with the distinct optima."""
    variables, x0, bounds = read_start(statement)
    sign = -1 if statement.maximize else 1

    def from_start(start: Array) -> Result:
        return solve(statement._replace(x0=variables.unravel(start)))

    def found(results: Result) -> Found:
        own = jax.vmap(ravel)(results.x), sign * results.fun, results.violation, results.success
        return Found(*lax.stop_gradient(own))

    x0, bounds = lax.stop_gradient((x0, bounds))
    if isinstance(starts, int | np.integer):
        if isinstance(starts, bool) or starts < 1:
            raise ValueError(f"starts must be a positive integer or an array, not {starts!r}")
        points = _spread(_unit_points(int(starts), len(x0)).astype(x0.dtype), x0, *bounds)
    else:
        points = _own_starts(starts, variables, x0.dtype)
    results = run_batch(from_start, points)
    lower, upper = _box(x0, *bounds)
    return _best(results, found(results), upper - lower, variables)


def _own_starts(starts: Any, variables: Tree, dtype: np.dtype) -> Array:
    try:
        leaves = [
            numbers.read("starts", own, dtype) for own in variables.structure.flatten_up_to(starts)
        ]
    except ValueError as error:
        raise ValueError(f"starts must be a count, or follow x0's tree: {error}") from None
    lead = leaves[0].shape[:1]
    if lead in ((), (0,)) or any(
        a.shape != lead + own for a, own in zip(leaves, variables.shapes, strict=True)
    ):
        raise ValueError(
            f"starts has shapes {[leaf.shape for leaf in leaves]}, but must be a count, or have a "
            f"leading axis before those of x0, {[*variables.shapes]}"
        )
    return jnp.hstack([leaf.reshape(*lead, -1) for leaf in leaves])


def _unit_points(count: int, size: int) -> np.ndarray:
    """Sobol's, shifted around the cube so that none lies on a plane of symmetry."""
    from scipy.stats import qmc  # it takes half a second to load

    random = np.random.default_rng(0)
    if size > _MOST_FOR_SOBOL:
        return random.random((count, size))
    points = qmc.Sobol(size, scramble=False).random_base2((count - 1).bit_length())
    return (points[:count] + random.random(size)) % 1


def _box(x0: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    x0 = jnp.clip(x0, lower, upper)
    reach = _REACH * jnp.where(x0 == 0, 1, jnp.abs(x0))
    return jnp.where(jnp.isinf(lower), x0 - reach, lower), jnp.where(
        jnp.isinf(upper), x0 + reach, upper
    )


@jax.jit
def _spread(units: Array, x0: Array, lower: Array, upper: Array) -> Array:
    lower, upper = _box(x0, lower, upper)
    return (lower[None, :] + (upper - lower)[None, :] * units).at[0].set(x0)


@partial(jax.jit, static_argnums=3)
def _best(results: Result, found: Found, widths: Array, variables: Tree) -> Result:
    order, hits = distinct(found, widths)
    x, fun = jax.vmap(ravel)(results.x)[order], results.fun[order]
    x, fun = jnp.where(hits[:, None] > 0, x, jnp.nan), jnp.where(hits > 0, fun, jnp.nan)
    best = jax.tree.map(lambda leaf: leaf[order[0]], results)
    return replace(best, optima=Optima(variables.unravel(x), fun, hits))
