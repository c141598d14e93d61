"""Between a tree of parameters, in any float types, and the flat point of a step."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._problem.layout import Tree
from jaxgp.basis import Planes


def ravel(tree: Any, planes: Planes) -> Array:
    return jnp.concatenate([jnp.ravel(a).astype(planes.lower.dtype) for a in jax.tree.leaves(tree)])


def _split(params: Any, flat: Array) -> Any:
    leaves, structure = jax.tree.flatten(params)
    return Tree(structure, tuple(map(jnp.shape, leaves)), (False,) * len(leaves)).unravel(flat)


def unravel_like(params: Any, flat: Array) -> Any:
    return jax.tree.map(lambda old, new: new.astype(_float_type(old)), params, _split(params, flat))


def _float_type(leaf: Any) -> Any:
    return jnp.result_type(leaf, 0.0)


def coarseness(params: Any) -> float:
    return max(float(jnp.finfo(_float_type(leaf)).eps) for leaf in jax.tree.leaves(params))


def updates_to(params: Any, x: Array, planes: Planes) -> Any:
    """Updates that lead to `x`, and whose sums with `params` do not round to outside a bound."""
    return jax.tree.map(
        _update, params, *(_split(params, a) for a in (x, planes.lower, planes.upper))
    )


def _update(old: Any, new: Array, lower: Array, upper: Array) -> Array:
    dtype = _float_type(old)
    kind, start = jnp.finfo(dtype), jnp.asarray(old).astype(new.dtype)

    def rounded(exact: Array) -> Array:
        """A plain conversion would not do: XLA may keep the extra digits."""
        return lax.reduce_precision(exact, kind.nexp, kind.nmant)

    def inward(value: Array, reached: Array) -> Array:
        """`value`, or its neighbour if the point that it leads to is beyond a bound."""
        own = value.astype(dtype)
        toward = jnp.where(reached < lower, jnp.inf, jnp.where(reached > upper, -jnp.inf, own))
        return jnp.nextafter(own, toward.astype(dtype))

    target = inward(rounded(new), rounded(new)).astype(new.dtype)
    update = rounded(target - start)
    return inward(update, rounded(start + update))
