"""Where to look for kinks, if there is no basis that gives the edges of the feasible cone."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import join, one_hot, vecmat, wobble
from jaxgp._certificate.first_order import FirstOrder
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem

_SINGLES, _ENTRIES = 16, 2**15
"""The most probes that leave one bound each, and the most entries that they may take to store."""


def mixed_edges(problem: Problem, model: Model, size: Array, first: FirstOrder) -> Array:
    """There are too many to try one by one. So the free variables move together, one way and then
    the other, which shows a kink that bends down. Some then leave their bounds alone, and last all
    do so together."""
    if problem.nonsmooth is None:
        return jnp.zeros((0, len(size)), size.dtype)
    inward = first.on_limit[: problem.size].astype(size.dtype) * size
    free = jnp.where(inward == 0, size * wobble(size), 0)
    together = free + inward * np.abs(wobble(size))
    return join(
        jnp.stack([free, -free]), _single_edges(problem, model, inward, first), together[None]
    )


def _single_edges(problem: Problem, model: Model, inward: Array, first: FirstOrder) -> Array:
    """Off the bounds that hold least firmly, of variables in none of the user's active rows."""
    size = problem.size
    own_rows = np.arange(size, len(problem.lower)) < len(problem.lower) - problem.kink_rows
    active = ((first.on_limit[size:] != 0) & own_rows).astype(inward.dtype)
    alone = (vecmat(active, abs(model.jacobian)) == 0) & ~problem.equality[:size]
    costs = jnp.where(alone & (inward != 0), jnp.abs(first.multipliers[:size] * inward), jnp.inf)

    def cheapest(costs: Array, _: None) -> tuple[Array, Array]:
        chosen = one_hot(jnp.argmin(costs), size) & (costs < jnp.inf)
        return jnp.where(chosen, jnp.inf, costs), jnp.where(chosen, inward, 0)

    return lax.scan(cheapest, costs, length=max(min(size, _SINGLES, _ENTRIES // size), 1))[1]
