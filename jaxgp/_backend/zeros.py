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

from jaxgp._backend.in_numpy import evaluate
from jaxgp._backend.switch import optimizing
from jaxgp._backend.walk import bind, census, interpret, nested

_GROWTH = 2.5
"""The columns are written out if together they have at most this many times the equations of one
pass. More would take too long to compile."""

_PRODUCTS = ("mul", "dot_general")
_LINEAR_IN_FIRST = ("div", "gather", "dynamic_slice", "neg", "reduce_sum", "broadcast_in_dim")
_LINEAR_IN_ALL = ("add", "add_any", "sub", "concatenate", "pad", "stack")
_PICKING = ("convert_element_type", "reshape", "slice", "split", "squeeze", "transpose", "unstack")
"""What takes a unit vector apart."""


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
    if not optimizing():
        return None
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
        if name in _PICKING and isinstance(operands[0], _Known):
            parts = evaluate(equation, [operands[0].entries])
            return [_Known(t, a if a.any() else None) for t, a in zip(types, parts, strict=True)]
        if name in ("add", "add_any", "sub") and (zeros[1] or (zeros[0] and name != "sub")):
            kept = zeros.index(False)
            if equation.invars[kept].aval.shape == types[0].shape:
                return [operands[kept]]
        return compute(equation, *operands)

    return interpret(program, [_Known(program.in_avals[0], vector)], apply)


def _gives_zero(name: str, zeros: Sequence[bool]) -> bool:
    if name in _LINEAR_IN_FIRST or name in _PICKING:
        return zeros[0]
    if name == "select_n":
        return all(zeros[1:])
    return any(zeros) if name in _PRODUCTS else name in _LINEAR_IN_ALL and all(zeros)
