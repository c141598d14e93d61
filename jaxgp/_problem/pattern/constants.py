"""The values in a program that are known when it is traced, such as the indices of a gather."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import jax
import numpy as np

from jaxgp._base.numbers import is_traced
from jaxgp._compiler.walk import bind


def _broadcast(a: np.ndarray, *, shape: Any, broadcast_dimensions: Any, **_: Any) -> np.ndarray:
    kept = dict(zip(broadcast_dimensions, a.shape, strict=True))
    return np.broadcast_to(a.reshape([kept.get(axis, 1) for axis in range(len(shape))]), shape)


def _slice(a: np.ndarray, *, start_indices: Any, limit_indices: Any, strides: Any) -> np.ndarray:
    return a[tuple(map(slice, start_indices, limit_indices, strides or [1] * a.ndim))]


def _window(a: np.ndarray, starts: Sequence[Any], sizes: Sequence[int]) -> tuple[slice, ...]:
    firsts = np.clip(np.array(starts, int), 0, np.subtract(a.shape, sizes))
    return tuple(map(slice, firsts, firsts + sizes))


def _update(a: np.ndarray, block: np.ndarray, *starts: Any) -> np.ndarray:
    new = a.copy()
    new[_window(a, starts, block.shape)] = block
    return new


def _pad(a: np.ndarray, filler: np.ndarray, *, padding_config: Any) -> np.ndarray:
    for axis, (before, after, between) in enumerate(padding_config):
        places = before + (between + 1) * np.arange(a.shape[axis])
        length = before + after + a.shape[axis] + between * max(a.shape[axis] - 1, 0)
        inside, old = (places >= 0) & (places < length), np.moveaxis(a, axis, 0)
        new = np.full((length, *old.shape[1:]), filler)
        new[places[inside]] = old[inside]
        a = np.moveaxis(new, 0, axis)
    return a


_IN_NUMPY: dict[str, Callable[..., Any]] = {
    "add": lambda a, b, **_: a + b,
    "broadcast_in_dim": _broadcast,
    "concatenate": lambda *parts, dimension: np.concatenate(parts, dimension),
    "convert_element_type": lambda a, *, new_dtype, **_: a.astype(new_dtype),
    "dynamic_slice": lambda a, *starts, slice_sizes: a[_window(a, starts, slice_sizes)],
    "dynamic_update_slice": _update,
    "lt": np.less,
    "pad": _pad,
    "reshape": lambda a, *, new_sizes, dimensions, **_: (
        a if dimensions is None else a.transpose(dimensions)
    ).reshape(new_sizes),
    "select_n": lambda which, *cases: np.choose(which.astype(int), cases),
    "slice": _slice,
    "split": lambda a, *, sizes, axis: np.split(a, np.cumsum(sizes[:-1], dtype=int), axis),
    "squeeze": lambda a, *, dimensions: a.squeeze(tuple(dimensions)),
    "stack": lambda *parts, axis: np.stack(parts, axis),
    "transpose": lambda a, *, permutation: a.transpose(permutation),
    "unstack": lambda a, *, axis: list(np.moveaxis(a, axis, 0)),
}
"""The commonest primitives. Running one through JAX would compile it for each shape."""


def evaluate(equation: Any, operands: Sequence[np.ndarray]) -> list[np.ndarray]:
    if (rule := _IN_NUMPY.get(equation.primitive.name)) is None:
        with jax.ensure_compile_time_eval():
            return list(map(np.asarray, bind(equation, *operands)))
    found = rule(*operands, **equation.params)
    return list(map(np.asarray, found if equation.primitive.multiple_results else [found]))


class Known:
    """A value that can be worked out. Most are never needed, so that waits until it is."""

    def __init__(self, work: Callable[..., Any], *inputs: "Known") -> None:
        self._work, self._inputs = work, inputs
        self._value: Any = None

    @classmethod
    def constant(cls, value: Any) -> "Known | None":
        plain = not jax.dtypes.issubdtype(jax.typeof(value).dtype, jax.dtypes.extended)
        return cls(lambda: np.asarray(value)) if plain and not is_traced(value) else None

    @classmethod
    def outputs(cls, equation: Any, operands: Sequence["Known"]) -> list["Known"]:
        every = cls(lambda *values: evaluate(equation, values), *operands)
        return [cls(itemgetter(index), every) for index in range(len(equation.outvars))]

    @property
    def value(self) -> Any:
        pending = [self]  # a loop's counter can hang on a chain too long for recursion
        while self._value is None:
            top = pending[-1]
            if waiting := [known for known in top._inputs if known._value is None]:
                pending += waiting
            elif pending.pop()._value is None:
                top._value = top._work(*(known._value for known in top._inputs))
        return self._value
