"""Calling the user's functions, and reading what they return."""

import traceback
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._backend import sparse_products
from jaxgp._base import numbers

_UNTRACEABLE = jax.errors.TracerArrayConversionError, jax.errors.ConcretizationTypeError


def split_arguments(args: Any) -> tuple[list[Any], Callable[[Sequence[Array]], Any]]:
    """The leaves of `args` to pass as data, and a function that puts such data back in place.

    Other leaves (integers, strings, callables) stay as they are, so they can serve as shapes.
    """
    if not isinstance(args, tuple | list):
        raise TypeError(f"args must be a tuple, such as args=(value,), not {type(args).__name__}")
    for index, argument in enumerate(args):
        numbers.check_unmasked(f"args[{index}]", argument)
    leaves, structure = jax.tree.flatten(tuple(args))
    is_data = [
        (isinstance(leaf, float | np.floating | jax.Array) and not isinstance(leaf, jax.Ref))
        or (isinstance(leaf, np.ndarray) and leaf.dtype.kind in "fc")
        for leaf in leaves
    ]

    def restore(data: Sequence[Array]) -> Any:
        supply = iter(data)
        pairs = zip(leaves, is_data, strict=True)
        return jax.tree.unflatten(structure, [next(supply) if moved else a for a, moved in pairs])

    return [leaf for leaf, moved in zip(leaves, is_data, strict=True) if moved], restore


def call(name: str, fun: Any, inputs: Sequence[Any]) -> Any:
    if not callable(fun):
        raise TypeError(f"{name} must be callable, not {type(fun).__name__}")
    try:
        return sparse_products.call(fun, inputs)
    except (TypeError, ValueError, NotImplementedError) as error:
        if sparse_products.is_to_blame(error):
            raise TypeError(f"{name} {sparse_products.ADVICE}") from error
        if _involves_pandas(error):
            raise TypeError(
                f"{name} mixes a pandas object with JAX arrays. Call .to_numpy() on it first."
            ) from error
        if isinstance(error, _UNTRACEABLE):
            raise TypeError(
                f"{name} cannot be traced by JAX. Write it with jax.numpy, or wrap it in "
                'jaxgp.black_box and pass jacobian="gfp".'
            ) from error
        raise


def _involves_pandas(error: Exception) -> bool:
    frames = traceback.walk_tb(error.__traceback__)
    within = any(frame.f_globals.get("__name__", "").startswith("pandas.") for frame, _ in frames)
    named = any(word in str(error) for word in ("pandas.", "'Series'", "'DataFrame'"))
    return named or (within and isinstance(error, _UNTRACEABLE))


def read_value(name: str, output: Any, dtype: np.dtype) -> Array:
    return jnp.asarray(numbers.read(f"the value of {name}", output, dtype))


def read_rows(name: str, output: Any, dtype: np.dtype) -> Any:
    """A list or tuple of like arrays is stacked. Any other pytree keeps its structure."""
    leaves = jax.tree.leaves(output)
    if any(isinstance(leaf, bool) or getattr(leaf, "dtype", None) == np.bool_ for leaf in leaves):
        raise TypeError(
            f"{name} returns a comparison, which has no slope. Return the quantity and give its "
            "limit apart: for x.sum() <= 1, write Nonlinear(lambda x: x.sum(), upper=1)."
        )
    try:
        return jnp.asarray(numbers.read(f"the value of {name}", output, dtype, or_complex=True))
    except TypeError:
        if not leaves or leaves[0] is output:
            raise
    leaves, structure = numbers.read_tree(f"the value of {name}", output)
    return structure.unflatten(read_rows(name, leaf, dtype) for leaf in leaves)
