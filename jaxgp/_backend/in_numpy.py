"""Working out one equation of a program now, on NumPy arrays."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np
from jax import lax

from jaxgp._backend.walk import bind


def _broadcast(a: np.ndarray, *, shape: Any, broadcast_dimensions: Any, **_: Any) -> np.ndarray:
    kept = dict(zip(broadcast_dimensions, a.shape, strict=True))
    a = a.transpose(np.argsort(np.array(broadcast_dimensions, int)))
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
    "rev": lambda a, *, dimensions: np.flip(a, dimensions),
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


def scatter_targets(equation: Any, indices: np.ndarray) -> np.ndarray:
    """For each update of a scatter, the serial number of its place; or -1 if it is dropped."""
    array, _, updates = (atom.aval for atom in equation.invars)
    layout, clips = equation.params["dimension_numbers"], equation.params["mode"].name == "CLIP"

    def spread(values: Any) -> Any:
        blank, mode = np.zeros(array.shape, np.float32), "clip" if clips else "drop"
        return lax.scatter_add(blank, indices, values, layout, mode=mode)  # type: ignore

    numbers = np.arange(1, array.size + 1, dtype=np.float32).reshape(array.shape)
    fetch = jax.linear_transpose(spread, jax.ShapeDtypeStruct(updates.shape, np.float32))
    with jax.core.eval_context():
        return np.asarray(jax.jit(fetch)(numbers)[0], int).ravel() - 1
