"""Models that JAX cannot trace: NumPy code, or a simulator behind it."""

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._backend.fingerprint import Identity
from jaxgp._backend.host import call_host
from jaxgp._base import numbers


def black_box(fun: Callable[..., Any], shape: int | Sequence[int] = ()) -> Callable[..., Array]:
    """Wrap `fun(x, *args)`, which returns an array of this `shape`, for use with `jacobian="gfp"`.

    It gets NumPy arrays, one point at a time. A plain `run` calls it on the caller's thread, and
    never twice at one point; under `jit` or `vmap` it is a callback. It should be pure, and return
    NaN where it has no answer.

    Examples:
        >>> simulator = jaxgp.black_box(lambda x: math.hypot(x[0] - 1, x[1] - 2, 1))
        >>> print(jaxgp.run(simulator, [3.0, 3.0], jacobian="gfp").x.round(2))
        [1. 2.]
    """
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {type(fun).__name__}")
    out_shape = (shape,) if isinstance(shape, int) else tuple(shape)

    @functools.wraps(fun, updated=())
    def wrapped(x: Any, *args: Any) -> Array:
        x_leaves, x_structure = numbers.read_tree("x", x, or_complex=False)
        leaves, structure = jax.tree.flatten((x_structure.unflatten(x_leaves), *args))
        fixed = tuple(None if isinstance(a, jax.Array | np.ndarray) else a for a in leaves)
        arrays = [jnp.asarray(a) for a, static in zip(leaves, fixed, strict=True) if static is None]
        host = _OnTrees(fun, fixed, (Identity(fun), *map(_key, fixed)), structure, out_shape)
        return call_host(host, out_shape, numbers.working_dtype(x_leaves), *arrays)

    return wrapped


def _key(value: Any) -> Hashable:
    return repr(value) if type(value) in (bool, int, float, str, bytes) else Identity(value)


@dataclass(frozen=True)
class _OnTrees:
    """The user's function on flat arrays. Equal instances share a compilation."""

    fun: Callable[..., Any] = field(compare=False)
    fixed: tuple[Any, ...] = field(compare=False)
    key: Hashable
    structure: Any
    shape: tuple[int, ...]

    def __call__(self, *arrays: np.ndarray) -> np.ndarray:
        supply = iter(arrays)
        leaves = [next(supply) if static is None else static for static in self.fixed]
        value = np.array(self.fun(*self.structure.unflatten(leaves)), float)
        if value.shape != self.shape and not value.size == np.prod(self.shape) == 1:
            raise ValueError(
                f"black_box was given shape={self.shape}, but fun returned {value.shape}"
            )
        return value.reshape(self.shape)
