"""Models that JAX cannot trace: NumPy code, or a simulator behind it."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base import numbers


def black_box(fun: Callable[..., Any], shape: int | Sequence[int] = ()) -> Callable[..., Array]:
    """Wrap `fun(x, *args)`, which returns an array of this `shape`, for use with `jacobian="gfp"`.

    It is called on the host with NumPy arrays, once per point, also under `jit` and `vmap`, and
    not always on the caller's thread. It should be pure, and return NaN where it has no answer.
    """
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {type(fun).__name__}")
    out_shape = (shape,) if isinstance(shape, int) else tuple(shape)

    @functools.wraps(fun)
    def wrapped(x: Any, *args: Any) -> Array:
        x_leaves, x_structure = numbers.read_tree("x", x)
        leaves, structure = jax.tree.flatten((x_structure.unflatten(x_leaves), *args))
        fixed = tuple(None if isinstance(a, jax.Array | np.ndarray) else a for a in leaves)
        arrays = [jnp.asarray(a) for a, static in zip(leaves, fixed, strict=True) if static is None]
        host = _OnTrees(fun, structure, fixed, out_shape)
        return call_host(
            host, jax.ShapeDtypeStruct(out_shape, numbers.working_dtype(x_leaves)), *arrays
        )

    return wrapped


@dataclass(frozen=True)
class _OnTrees:
    """The user's function on flat arrays. Equal instances share a compilation."""

    fun: Callable[..., Any]
    structure: Any
    fixed: tuple[Any, ...]
    shape: tuple[int, ...]

    def __call__(self, *arrays: np.ndarray) -> np.ndarray:
        supply = iter(arrays)
        leaves = [next(supply) if static is None else static for static in self.fixed]
        value = np.asarray(self.fun(*self.structure.unflatten(leaves)), float)
        if value.shape != self.shape and not value.size == np.prod(self.shape) == 1:
            raise ValueError(
                f"black_box was given shape={self.shape}, but fun returned {value.shape}"
            )
        return value.reshape(self.shape)


def call_host(
    fun: Callable[..., np.ndarray], output: jax.ShapeDtypeStruct, *arrays: Array
) -> Array:
    """`fun(*arrays)` on the host; under `vmap`, in a Python loop within one callback.

    Doubles travel as pairs of 32-bit words. The callback runs on a thread that does not see a
    `jax.enable_x64` block, and would round them to float32.
    """
    kinds = tuple((array.dtype, array.ndim) for array in arrays)
    packed = jax.eval_shape(_pack, output)
    host = _Unpacking(fun, kinds, np.dtype(output.dtype), packed.shape)

    @jax.custom_jvp
    def call(*arrays: Array) -> Array:
        result = jax.pure_callback(host, packed, *map(_pack, arrays), vmap_method="expand_dims")
        return lax.bitcast_convert_type(result, output.dtype)

    @call.defjvp
    def refuse(primals: Any, tangents: Any) -> Any:
        """Without this, the integers in transit would pass for a derivative of zero."""
        raise ValueError('a black_box function has no derivative: pass jacobian="gfp"')

    return call(*arrays)


def _pack(array: Array) -> Array:
    return (
        lax.bitcast_convert_type(array, jnp.uint32)
        if array.dtype.itemsize == 8 and not jnp.iscomplexobj(array)
        else array
    )


@dataclass(frozen=True)
class _Unpacking:
    fun: Callable[..., np.ndarray]
    kinds: tuple[tuple[np.dtype, int], ...]
    dtype: np.dtype
    packed_shape: tuple[int, ...]

    def __call__(self, *packed: Array) -> np.ndarray:
        arrays, batches = [], []
        for words, (dtype, ndim) in zip(map(np.asarray, packed), self.kinds, strict=True):
            array = (
                words if words.dtype == dtype else np.ascontiguousarray(words).view(dtype)[..., 0]
            )
            arrays.append(array)
            batches.append(array.shape[: array.ndim - ndim])
        batch = np.broadcast_shapes(*batches)
        arrays = [np.broadcast_to(a, batch + a.shape[len(batch) :]) for a in arrays]
        results = [self.fun(*(np.array(a[index]) for a in arrays)) for index in np.ndindex(batch)]
        flat = np.array(results, self.dtype).reshape(-1)
        return (flat.view(np.uint32) if flat.itemsize == 8 else flat).reshape(
            batch + self.packed_shape
        )
