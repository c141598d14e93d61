"""Small array idioms that the whole package shares."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import DTypeLike

from jaxgp._base.either import namespace

Tree = TypeVar("Tree")

_SHORT = 32
"""A loop of up to so many turns is unrolled, and so gains nothing from vectors."""


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "structure")


def is_operator(matrix: Any) -> bool:
    """Whether it does its own products, as a sparse matrix does, and one that is never formed."""
    return hasattr(matrix, "times")


def stored(matrix: Any) -> Array:
    """The entries that any kind of matrix keeps."""
    return matrix.entries if is_operator(matrix) else matrix


def matvec(matrix: Any, vector: Array) -> Array:
    """`matrix @ vector` at full precision; accelerators round a plain product."""
    if is_operator(matrix):
        return matrix.times(vector)
    return lax.dot(matrix, vector, precision=lax.Precision.HIGHEST)


def vecmat(vector: Array, matrix: Any) -> Array:
    """`vector @ matrix` at full precision."""
    if is_sparse(matrix):
        return matrix.transposed_times(vector)
    return lax.dot(vector, matrix, precision=lax.Precision.HIGHEST)


def gram(rows: Array) -> Array:
    """`rows @ rows.T` at full precision, in a form that shows it to be symmetric."""
    if namespace(rows) is np:
        return rows @ rows.T
    return lax.dot_general(rows, rows, (((1,), (1,)), ((), ())), lax.Precision.HIGHEST)


def dot(left: Array, right: Array) -> Array:
    return jnp.sum(left * right)


def norm(vector: Array) -> Array:
    return jnp.sqrt(dot(vector, vector))


def largest(array: Array) -> Array:
    """The largest magnitude; zero for an empty array."""
    if array.size <= _SHORT:
        return jnp.max(jnp.abs(array), initial=0)
    return jaxgp_largest(array)


@jax.jit
def jaxgp_largest(array: Array) -> Array:
    """Magnitudes, and NaN above them, are in the order of their bits, which a CPU compares in
    vectors. A TPU refuses that view of a float64."""

    def by_bits(sizes: Array) -> Array:
        bits = lax.bitcast_convert_type(sizes, np.dtype(f"i{sizes.dtype.itemsize}"))
        return lax.bitcast_convert_type(jnp.max(bits), sizes.dtype)

    return lax.platform_dependent(jnp.abs(array), cpu=by_bits, default=jnp.max)


ALIKE_EVERYWHERE = "jaxgp_largest"
"""The name that tells a tape to take the plain branch, as it has no view of a number's bits."""


def outer(left: Array, right: Array) -> Array:
    return left[:, None] * right[None, :]


def join(*parts: Array) -> Array:
    """The parts end to end, less those that are empty. `_backend/empties` says why."""
    return jnp.concatenate([part for part in parts if len(part)] or parts[:1])


def diagonal(matrix: Any) -> Array:
    if is_operator(matrix):
        return matrix.diagonal()
    return lax.slice(matrix.reshape(-1), (0,), (matrix.size,), (len(matrix) + 1,))


def identity(size: int, dtype: DTypeLike) -> Array:
    """A small one is a constant, which is quicker to copy than to work out."""
    return jnp.asarray(np.eye(size, dtype=dtype)) if size <= 64 else jnp.eye(size, dtype=dtype)


def uneven(like: Array | np.ndarray) -> np.ndarray:
    """A vector with entries between 0.5 and 1, no two alike, which breaks any symmetry."""
    return 0.5 + 0.5 * (np.arange(1, len(like) + 1) * (5**0.5 - 1) / 2 % 1).astype(like.dtype)


def wobble(like: Array) -> np.ndarray:
    """A vector with entries between -1 and 1, in no pattern."""
    return np.cos(np.arange(len(like)) ** 2 + 1.0).astype(like.dtype)


def pick(array: Array | np.ndarray, index: Array) -> Array:
    """`array[index]` for an index known to be in range."""
    return lax.dynamic_index_in_dim(array, index, keepdims=False, allow_negative_indices=False)


@jax.jit
def jaxgp_put_in_place(array: Array, index: Array | int, entry: Array) -> Array:
    """`array.at[index].set(entry)` for an index in range, and an entry that is no shifted view."""
    return lax.dynamic_update_index_in_dim(array, entry, index, 0, allow_negative_indices=False)


put = jaxgp_put_in_place
"""The longer name marks it in a program, for the guard against shifts to leave alone."""


def apart(fun: Callable[..., Tree], *arrays: Any) -> Tree:
    """`fun(*arrays)`, whose loops the single kernel does not merge with those around them."""

    def jaxgp_stands_apart(*own: Any) -> Tree:
        return fun(*own)

    return jax.jit(jaxgp_stands_apart)(*arrays)


APART = "jaxgp_stands_apart"
"""The name that marks such a call in a program."""


def one_hot(index: Array, size: int) -> Array:
    return jnp.arange(size, dtype=index.dtype) == index


def first(mask: Array) -> Array:
    """The index of the first true entry, or `len(mask)` if there is none."""
    return jnp.min(jnp.where(mask, jnp.arange(len(mask), dtype=jnp.int32), len(mask)))


def ratio(top: Array | float, bottom: Array, otherwise: Array | float = 0.0) -> Array:
    """`top / bottom` where `bottom` is positive, and `otherwise` elsewhere."""
    return jnp.where(bottom > 0, top / bottom, otherwise)


def reciprocal(array: Array) -> Array:
    """`1 / array`, and zero where `array` is zero."""
    return namespace(array).where(array != 0, 1 / array, 0)


def finite_or_zero(tree: Tree) -> Tree:
    return jax.tree.map(lambda array: jnp.where(jnp.isfinite(array), array, 0), tree)


def choose(condition: Array, if_true: Tree, if_false: Tree) -> Tree:
    """`jnp.where` over the leaves of two pytrees."""
    return jax.tree.map(lambda a, b: a if a is b else jnp.where(condition, a, b), if_true, if_false)


def first_that_holds(*cases: tuple[Array, Array | int], otherwise: Array | int) -> Array:
    """The code of the first `(condition, code)` whose condition is true."""
    chosen = jnp.int32(otherwise)
    for condition, code in reversed(cases):
        chosen = jnp.where(condition, code, chosen)
    return chosen


def is_among(code: Array, codes: Sequence[int]) -> Array:
    return (code[..., None] == np.array(codes, np.int32).reshape((1,) * code.ndim + (-1,))).any(-1)


def only_if(condition: Array, work: Callable[[], Tree]) -> Tree:
    """`work()` if `condition` holds, and otherwise zeros of the same shapes."""
    once = jax.jit(work)  # so that finding the shapes does not trace it a second time
    shapes = once.eval_shape()
    return lax.cond(condition, once, lambda: jax.tree.map(jnp.zeros_like, shapes))
