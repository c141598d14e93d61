"""Reading the user's numbers.

Whatever is not traced stays in NumPy, so that it can be checked even inside `jit`.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.tree_util import PyTreeDef

Numbers = Any
"""A NumPy array, or a JAX tracer."""


def is_traced(tree: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))


def is_spread(array: Any) -> bool:
    """Whether some of it is held only by other processes."""
    concrete = isinstance(array, jax.Array) and not is_traced(array)
    return concrete and not (array.is_fully_addressable or array.is_fully_replicated)


def can_run_now(*trees: Any) -> bool:
    """Whether Python can see what is computed from these. In `jit`, even a constant is traced."""
    with jax.transfer_guard("allow"):
        return not is_traced([trees, jax.lax.neg(np.int32(0))])


def seen_if_possible(array: Any) -> Any:
    """In NumPy if it can be, where a comparison compiles nothing."""
    return np.asarray(array) if can_run_now(array) else array


@jax.custom_batching.custom_vmap
def _anywhere(mask: Numbers) -> Numbers:
    return mask.any()


@_anywhere.def_vmap
def _anywhere_in_batch(_size: int, _batched: Any, mask: Numbers) -> tuple[Numbers, bool]:
    return _anywhere(mask), False


def holds_anywhere(mask: Numbers) -> bool | None:
    """Whether it holds for any instance of any `vmap`; None if that is hidden, as by `jit`."""
    if not can_run_now():
        return None
    found = _anywhere(mask) if is_traced(mask) else mask
    return None if is_traced(found) else bool(found)


def _namespace(tree: Any) -> Any:
    return jnp if is_traced(tree) else np


@contextlib.contextmanager
def unchecked() -> Iterator[None]:
    """A solve keeps NaN and infinity on purpose, so JAX must not stop at them."""
    with jax.debug_nans(False), jax.debug_infs(False):
        yield


def check_unmasked(name: str, tree: Any) -> None:
    for leaf in jax.tree.leaves(tree):
        if isinstance(leaf, np.ma.MaskedArray) and np.ma.is_masked(leaf):
            raise TypeError(
                f"{name} is a masked array, and JAX would drop its mask. Use .compressed() to "
                "leave those entries out, or .filled(value), with inf for no limit."
            )


def is_complex(array: Numbers) -> bool:
    return bool(jnp.issubdtype(array.dtype, jnp.complexfloating))


def real_parts(arrays: Sequence[Numbers]) -> list[Numbers]:
    """With the two parts of each complex one in its place."""
    return [own for a in arrays for own in ((a.real, a.imag) if np.iscomplexobj(a) else (a,))]


def read(name: str, value: Any, dtype: Any = None, or_complex: bool = False) -> Numbers:
    """`value` as an array of real numbers. A complex one keeps the precision of `dtype`."""
    check_unmasked(name, value)
    try:
        array = _namespace(value).asarray(value)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be a number or a regular array of numbers: {error}") from None
    if or_complex and is_complex(array):
        return array if dtype is None else array.astype(np.result_type(dtype, np.complex64))
    if not any(jnp.issubdtype(array.dtype, kind) for kind in (jnp.floating, jnp.integer, bool)):
        raise TypeError(f"{name} must hold real numbers (inf for no limit), not {value!r:.80}")
    with np.errstate(over="ignore"):
        return array if dtype is None else array.astype(dtype)


def spread(
    name: str, value: Any, shape: tuple[int, ...], dtype: Any, or_complex: bool = False
) -> Numbers:
    """`value` broadcast to `shape` and raveled."""
    array = read(name, value, dtype, or_complex)
    try:
        return _namespace(array).broadcast_to(array, shape).reshape(-1)
    except ValueError:
        raise ValueError(f"{name} has shape {array.shape}, but must fit shape {shape}") from None


def join(parts: Sequence[Numbers]) -> Numbers:
    return _namespace(parts).concatenate(parts)


def _is_array_literal(value: Any) -> bool:
    """Whether a list or tuple spells one array rather than a pytree of several."""
    if type(value) not in (list, tuple) or (type(value) is tuple and not value):
        return False
    scalars: Any = (int, float, complex, np.number, *[jax.Array] * (type(value) is list))
    if all(isinstance(item, scalars) and jnp.ndim(item) == 0 for item in value):
        return True
    return all(map(_is_array_literal, value)) and len({len(item) for item in value}) == 1


def read_tree(name: str, tree: Any, or_complex: bool = True) -> tuple[list[Numbers], PyTreeDef]:
    """The leaves of `tree` as arrays, and its structure. A list of numbers is one leaf."""
    found, structure = jax.tree.flatten_with_path(tree, is_leaf=_is_array_literal)
    leaves = [
        _read_variables(name + jax.tree_util.keystr(path), leaf, or_complex) for path, leaf in found
    ]
    return leaves, structure


def _read_variables(name: str, value: Any, or_complex: bool) -> Numbers:
    array = read(name, value, or_complex=or_complex)
    if array.dtype == bool:
        raise TypeError(f"{name} is boolean, so it cannot be a variable: pass it through args")
    return array


def by_leaf(name: str, value: Any, structure: PyTreeDef, missing: float) -> list[Any]:
    """For each leaf of `structure`, the part of `value`, which follows that or a prefix of it."""
    template = structure.unflatten(range(structure.num_leaves))
    value = _filled(name, value, template, missing)
    try:
        parts = structure.flatten_up_to(value)
    except (TypeError, ValueError):
        try:
            parts = structure.flatten_up_to(jax.tree.broadcast(value, template, _is_array_literal))
        except (TypeError, ValueError):
            tree = "x0's tree" if name.startswith("bounds") else "the tree of its function's value"
            raise ValueError(f"{name} must be a scalar or follow {tree}, {structure}") from None
    return list(parts)


def _filled(name: str, value: Any, template: Any, missing: float) -> Any:
    """With `missing` for each `None`, and for each key of the template that is left out."""
    if value is None:
        return None if template is None else missing
    if isinstance(value, dict) and type(template) is dict:
        if unknown := [key for key in value if key not in template]:
            raise ValueError(f"{name} has the key {unknown[0]!r}, which is not in {[*template]}")
        parts = template.items()
        return {
            key: _filled(f"{name}[{key!r}]", value.get(key), own, missing) for key, own in parts
        }
    (given, outer), (wanted, expected) = children(value), children(template)
    if outer != expected or jax.tree_util.treedef_is_leaf(outer):
        return value
    pairs = zip(given, wanted, strict=True)
    return outer.unflatten(_filled(name, *pair, missing) for pair in pairs)


def children(tree: Any) -> tuple[list[Any], Any]:
    return jax.tree.flatten(tree, lambda own: own is not tree)


def check_limits(name: str, lower: Numbers, upper: Numbers) -> None:
    """Refuse limits that are visibly NaN, crossed, or beyond every number."""
    for label, limit, beyond in (("lower", lower, np.inf), ("upper", upper, -np.inf)):
        if not is_traced(limit) and np.any(bad := np.isnan(limit) | (limit == beyond)):
            index = np.argmax(bad)
            raise ValueError(f"{name}.{label} is {limit[index]} at index {index}")
    if not is_traced((lower, upper)) and np.any(lower > upper):
        index = np.argmax(lower > upper)
        raise ValueError(
            f"{name} has crossed limits at index {index}: "
            f"lower {lower[index]} is above upper {upper[index]}"
        )


def check_finite(name: str, array: Numbers) -> None:
    if not is_traced(array) and not np.all(np.isfinite(array)):
        index = np.argmin(np.isfinite(array))
        raise ValueError(f"{name} must be finite, but has {array.flat[index]} at index {index}")


def working_dtype(leaves: Sequence[Numbers]) -> np.dtype:
    """The widest float type among `leaves`, at least float32, if JAX's x64 setting allows it."""
    widths = [jnp.finfo(a.dtype).bits // 8 for a in leaves if jnp.issubdtype(a.dtype, jnp.inexact)]
    return jax.dtypes.canonicalize_dtype(np.float64 if max(widths, default=8) >= 8 else np.float32)
