"""Keeping XLA from overwriting entries that it has yet to read.

On a CPU, XLA can do `y.at[1:].set(y[:-1])` in place and from the front, so that the first entry is
copied all the way down. Written as a choice between the old array and a new one, it is right.
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._backend.walk import as_call, equations, rewrite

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
_GUARD = "jaxgp_out_of_place"
"""The name of the calls that are already a guard."""
_SAFE = ("jaxgp_put_in_place", _GUARD)


def guard_shifts(program: Any) -> Any:
    """The program with every update that might be a shift done out of place."""
    needed = any(map(_may_overlap, equations(program, _SAFE)))
    return rewrite(program, _out_of_place, tuple(_COMBINE), spared=_SAFE) if needed else program


def _may_overlap(equation: Any) -> bool:
    """Whether the equation writes one block of several entries, which it might also be reading."""
    name = equation.primitive.name
    if name not in _COMBINE:
        return False
    array, block, places = _roles(name, *(atom.aval for atom in equation.invars))
    if name != "dynamic_update_slice":
        # `.at[].apply` reads each entry only to replace it.
        applies = name == "scatter" and equation.params["update_jaxpr"] is not None
        if applies or places[0].size != places[0].shape[-1]:
            return False
    plain = not jnp.issubdtype(array.dtype, jax.dtypes.extended)
    return plain and block.size > 1 and array.size <= _CHEAP_COPY * block.size


def _roles(name: str, array: Any, *others: Any) -> tuple[Any, Any, tuple[Any, ...]]:
    """An update's operands as the array, the new block, and the indices of its place."""
    if name == "dynamic_update_slice":
        return array, others[0], others[1:]
    return array, others[1], others[:1]


def _out_of_place(equation: Any) -> Any:
    if not _may_overlap(equation):
        return equation
    guard = partial(_update, equation.primitive.name, equation.params)
    return as_call(equation, guard, _GUARD)


def _update(name: str, params: dict[str, Any], *operands: Array) -> Array:
    array, block, places = _roles(name, *operands)

    def place(block: Array) -> Array:
        blank = jnp.zeros(array.shape, block.dtype)
        if name == "dynamic_update_slice":
            return lax.dynamic_update_slice_p.bind(blank, block, *places)
        layout, mode = params["dimension_numbers"], params["mode"]
        return lax.scatter(blank, places[0], block, layout, unique_indices=True, mode=mode)

    changed = place(jnp.ones(block.shape, bool))
    return jnp.where(changed, _COMBINE[name](array, place(block)), array)
