"""A linear program on each unit vector, without the work that would only give zeros.

A model that takes its variables one by one, as a fit does its parameters, has few terms in each
column of its derivatives. Written out, all of the columns then cost little more than one.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._compiler.walk import bind, census, interpret, nested

_GROWTH = 2.5
"""The columns are written out if together they have at most this many times the equations of one
pass. More would take too long to compile."""

_PRODUCTS = ("mul", "dot_general")
_LINEAR_IN_FIRST = ("div", "gather", "dynamic_slice", "neg", "reduce_sum", "broadcast_in_dim")
_LINEAR_IN_ALL = ("add", "add_any", "sub", "concatenate", "pad", "stack")
PICKING: dict[str, Callable[..., Sequence[np.ndarray]]] = {
    "convert_element_type": lambda a, new_dtype, **_: [a.astype(new_dtype)],
    "reshape": lambda a, new_sizes, dimensions, **_: [
        a.transpose(dimensions or range(a.ndim)).reshape(new_sizes)
    ],
    "slice": lambda a, start_indices, limit_indices, strides: [
        a[*map(slice, start_indices, limit_indices, strides or [1] * a.ndim)]
    ],
    "split": lambda a, sizes, axis: np.split(a, np.cumsum(sizes)[:-1], axis),
    "squeeze": lambda a, dimensions: [a.squeeze(dimensions)],
    "transpose": lambda a, permutation: [a.transpose(permutation)],
    "unstack": lambda a, axis: list(np.moveaxis(a, axis, 0)),
}
"""What takes a unit vector apart, in NumPy."""


class _Known(NamedTuple):
    """An array that is known now. With no `entries`, it is all zeros."""

    type: Any
    entries: Any = None

    @property
    def array(self) -> Any:
        blank = self.entries is None
        return jnp.zeros(self.type.shape, self.type.dtype) if blank else self.entries


def on_unit_vectors(linear: Callable[[Array], Any], like: Array) -> Any:
    """`linear` of each unit vector, stacked; or None if that is better left to a loop."""
    program, shapes = jax.make_jaxpr(linear, return_shape=True)(like)
    units, budget = np.eye(len(like), dtype=like.dtype), _GROWTH * census(program).total()

    def count(equation: Any, *_: Any) -> Sequence[Any]:
        nonlocal budget
        budget -= 1 + sum(census(inner).total() for inner in nested(equation))
        return [None] * len(equation.outvars)

    for unit in units:
        _on_vector(program, unit, count)
        if budget < 0:
            return None
    columns = [_on_vector(program, unit, _compute) for unit in units]
    stacks = [jnp.stack(list(map(_array, parts))) for parts in zip(*columns, strict=True)]
    return jax.tree.unflatten(jax.tree.structure(shapes), stacks)


def _array(value: Any) -> Any:
    return value.array if isinstance(value, _Known) else value


def _compute(equation: Any, *operands: Any) -> Sequence[Any]:
    return bind(equation, *map(_array, operands))


def _is_zero(value: Any) -> bool:
    if isinstance(value, _Known):
        return value.entries is None
    return not isinstance(value, jax.Array) and np.ndim(value) == 0 and value == 0  # a literal


def _on_vector(program: Any, vector: np.ndarray, compute: Callable[..., Any]) -> list[Any]:
    def apply(equation: Any, *operands: Any) -> Sequence[Any]:
        name, zeros = equation.primitive.name, list(map(_is_zero, operands))
        types = [output.aval for output in equation.outvars]
        if name == "jit":
            return interpret(nested(equation)[0], operands, apply)
        if _gives_zero(name, zeros):
            return list(map(_Known, types))
        if name in PICKING and isinstance(operands[0], _Known):
            parts = PICKING[name](operands[0].entries, **equation.params)
            return [_Known(t, a if a.any() else None) for t, a in zip(types, parts, strict=True)]
        if name in ("add", "add_any", "sub") and (zeros[1] or (zeros[0] and name != "sub")):
            kept = zeros.index(False)
            if equation.invars[kept].aval.shape == types[0].shape:
                return [operands[kept]]
        return compute(equation, *operands)

    return interpret(program, [_Known(program.in_avals[0], vector)], apply)


def _gives_zero(name: str, zeros: Sequence[bool]) -> bool:
    if name in _LINEAR_IN_FIRST or name in PICKING:
        return zeros[0]
    if name == "select_n":
        return all(zeros[1:])
    return any(zeros) if name in _PRODUCTS else name in _LINEAR_IN_ALL and all(zeros)
