"""Keeping XLA from overwriting entries that it has yet to read.

On a CPU, XLA can do `y.at[1:].set(y[:-1])` in place and from the front, so that the first entry is
copied all the way down. Written as a choice between the old array and a new one, it is right.
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

_COMBINE = {
    "dynamic_update_slice": lambda _, new: new,
    "scatter": lambda _, new: new,
    "scatter-add": lax.add,
    "scatter-sub": lax.sub,
    "scatter-mul": lax.mul,
    "scatter-min": lax.min,
    "scatter-max": lax.max,
}
_CHEAP_COPY = 64
"""An array may be copied if it is at most this many times the size of the block that changes."""


def may_overlap(equation: Any) -> bool:
    """Whether the equation writes one block of several entries, which it might also be reading."""
    name, params = equation.primitive.name, equation.params
    if name not in _COMBINE or (name == "scatter" and params["update_jaxpr"] is not None):
        return False
    array, *others = (atom.aval for atom in equation.invars)
    scattered = name != "dynamic_update_slice"
    if scattered and others[0].size != others[0].shape[-1]:
        return False
    block = others[1] if scattered else others[0]
    floating = jnp.issubdtype(array.dtype, jnp.inexact)
    return floating and block.size > 1 and array.size <= _CHEAP_COPY * block.size


def out_of_place(equation: Any) -> Any:
    """An equation with the same result, which leaves its operand alone."""
    if not may_overlap(equation):
        return equation
    update = jax.jit(partial(_update, equation.primitive.name, equation.params))
    (call,) = jax.make_jaxpr(update)(*(atom.aval for atom in equation.invars)).eqns
    return equation.replace(primitive=call.primitive, params=call.params)


def _update(name: str, params: dict[str, Any], array: Array, *others: Array) -> Array:
    def place(block: Array) -> Array:
        blank = jnp.zeros(array.shape, block.dtype)
        if name == "dynamic_update_slice":
            return lax.dynamic_update_slice_p.bind(blank, block, *others[1:])
        layout, mode = params["dimension_numbers"], params["mode"]
        return lax.scatter(blank, others[0], block, layout, unique_indices=True, mode=mode)

    block = others[0] if name == "dynamic_update_slice" else others[1]
    changed = place(jnp.ones(block.shape, bool))
    return jnp.where(changed, _COMBINE[name](array, place(block)), array)
