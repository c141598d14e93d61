"""A search from many starts, in rounds.

The first round is spread over the bounds. Each later start is one of the best ends so far, with
some of its variables drawn afresh, as in basin hopping on a population.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._analysis.optima import Found, distinct, ranking
from jaxgp._base import numbers
from jaxgp._base.either import scan_or_loop
from jaxgp._batching.batch import run_batch
from jaxgp._problem.flatten import Statement, read_start
from jaxgp._problem.layout import Tree, ravel
from jaxgp._result import Optima, Result

_ROUNDS, _PARENTS = 4, 12
"""The best few of the parents are taken most often."""
_MOST_FRESH = 0.6
"""The largest share of the variables that a later start draws afresh."""
_REACH = 10
"""An open side is closed at so many times the size of `x0`."""
_MOST_FOR_SOBOL = 21_201
"""SciPy's sequence has no more dimensions."""


def search(solve: Callable[[Statement], Result], statement: Statement, starts: Any) -> Result:
    """The best success, or else the best failure, with the distinct optima."""
    variables, x0, bounds = read_start(statement)
    x0, bounds = lax.stop_gradient((x0, bounds))
    sign, box = -1 if statement.maximize else 1, _box(x0, *bounds)

    def from_each(points: Array) -> tuple[Result, Found]:
        results = run_batch(
            lambda own: solve(statement._replace(x0=variables.unravel(own))), points
        )
        return results, _found(results, sign)

    if not isinstance(starts, int | np.integer):
        results, found = from_each(_own_starts(starts, variables, x0.dtype))
        return _best(results, found, box[1] - box[0], variables)
    if isinstance(starts, bool) or starts < 1:
        raise ValueError(f"starts must be a positive integer or an array, not {starts!r}")

    def turn(found: Found, draws: _Draws) -> tuple[Found, Result]:
        results, new = from_each(_next_starts(found, draws, x0, box))
        return _noted(found, new, draws.first), results

    draws = _draws(int(starts), x0)
    nothing: Any = np.full(draws.parents.size, np.nan, x0.dtype)
    found = Found(nothing[:, None] * np.ones(len(x0), x0.dtype), nothing, nothing, nothing == 0)
    found, results = scan_or_loop(turn, found, draws)
    results, found = _in_a_row(results, found, int(starts))
    return _best(results, found, box[1] - box[0], variables)


class _Draws(NamedTuple):
    """For each round, and then for each of its starts."""

    first: Any
    """How many starts came before the round."""
    units: Any
    """A point in the unit cube. It is NaN for one that only fills the last round."""
    parents: Any
    """The rank of the end that it takes after."""
    fresh: Any
    """The variables that are taken from the point instead."""


def _draws(count: int, x0: Array) -> _Draws:
    random, size = np.random.default_rng(0), len(x0)
    rounds = min(_ROUNDS, max(count // _PARENTS, 1))
    shape = rounds, -(-count // rounds)
    units = np.full((math.prod(shape), size), np.nan, x0.dtype)
    units[:count] = _unit_points(random, count, size)
    fresh = random.random((*shape, size)) < _MOST_FRESH * random.random((*shape, 1))
    fresh |= np.arange(size) == random.integers(size, size=(*shape, 1))
    fresh[0] = True
    parents = np.minimum(_PARENTS * random.random(shape) ** 3, shape[1] - 1).astype(np.int32)
    return _Draws(
        shape[1] * np.arange(rounds, dtype=np.int32), units.reshape(fresh.shape), parents, fresh
    )


@jax.jit
def _next_starts(found: Found, draws: _Draws, x0: Array, box: tuple[Array, Array]) -> Array:
    drawn = box[0][None, :] + (box[1] - box[0])[None, :] * draws.units
    parents = found.x[ranking(found)[draws.parents]]
    points = jnp.where(draws.fresh | ~jnp.isfinite(parents), drawn, parents)
    return points.at[0].set(jnp.where(draws.first == 0, x0, points[0]))


@jax.jit(static_argnums=1)
def _found(results: Result, sign: int) -> Found:
    own = jax.vmap(ravel)(results.x), sign * results.fun, results.violation, results.success
    return Found(*lax.stop_gradient(own))


@jax.jit
def _noted(found: Found, new: Found, first: Array) -> Found:
    return jax.tree.map(lambda a, b: lax.dynamic_update_slice_in_dim(a, b, first, 0), found, new)


@jax.jit(static_argnums=2)
def _in_a_row(rounds: Result, found: Found, count: int) -> tuple[Result, Found]:
    return jax.tree.map(
        lambda leaf: leaf[:count],
        (jax.tree.map(lambda leaf: lax.collapse(leaf, 0, 2), rounds), found),
    )


def _own_starts(starts: Any, variables: Tree, dtype: np.dtype) -> Array:
    try:
        leaves = [
            numbers.read("starts", own, dtype, or_complex=True)
            for own in variables.structure.flatten_up_to(starts)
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
    pairs = zip(leaves, variables.complex, strict=True)
    parts = [part for own, both in pairs for part in (own.real, own.imag)[: 1 + both]]
    return jnp.hstack([part.reshape(*lead, -1) for part in parts])


def _unit_points(random: np.random.Generator, count: int, size: int) -> np.ndarray:
    """Sobol's, shifted around the cube so that none lies on a plane of symmetry."""
    from scipy.stats import qmc  # it takes half a second to load

    if size > _MOST_FOR_SOBOL:
        return random.random((count, size))
    points = qmc.Sobol(size, scramble=False).random_base2((count - 1).bit_length())
    return (points[:count] + random.random(size)) % 1


@jax.jit
def _box(x0: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    x0 = jnp.clip(x0, lower, upper)
    reach = _REACH * jnp.where(x0 == 0, 1, jnp.abs(x0))
    return jnp.where(jnp.isinf(lower), x0 - reach, lower), jnp.where(
        jnp.isinf(upper), x0 + reach, upper
    )


@jax.jit(static_argnums=3)
def _best(results: Result, found: Found, widths: Array, variables: Tree) -> Result:
    order, hits = distinct(found, widths)
    x, fun = jax.vmap(ravel)(results.x)[order], results.fun[order]
    x, fun = jnp.where(hits[:, None] > 0, x, jnp.nan), jnp.where(hits > 0, fun, jnp.nan)
    best = jax.tree.map(lambda leaf: leaf[order[0]], results)
    return replace(best, optima=Optima(variables.unravel(x), fun, hits))
