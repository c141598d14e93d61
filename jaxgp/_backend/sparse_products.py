"""Products with sparse matrices inside a model, as the gathers and scatters that show a pattern.

SciPy turns the other operand of `@` into a NumPy array, which a tracer refuses, and it has no
hook. So a model that fails in that way is traced again, with an `@` that takes a tracer.
"""

import contextlib
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from scipy import sparse

from jaxgp._backend.walk import as_call, rewrite

ADVICE = (
    "uses a SciPy sparse matrix in a way that JAX cannot trace. Only `matrix @ x` and `x @ matrix` "
    "can be: for the rest, convert it with jax.experimental.sparse.BCOO.from_scipy_sparse(matrix)."
)
PRODUCT = "bcoo_dot_general"
_TEACHING = threading.RLock()


def call(fun: Callable[..., Any], inputs: Sequence[Any]) -> Any:
    try:
        return fun(*inputs)
    except TypeError as error:
        if not is_to_blame(error):
            raise
    with _TEACHING, _taught("__matmul__"), _taught("__rmatmul__"):
        return fun(*inputs)


def is_to_blame(error: Exception) -> bool:
    modules = (
        own.f_globals.get("__name__", "") for own, _ in traceback.walk_tb(error.__traceback__)
    )
    within = any(name.startswith("scipy.sparse._") for name in modules)
    untraceable = isinstance(error, jax.errors.TracerArrayConversionError)
    return "scipy.sparse._" in str(error) or (within and untraceable)


@contextlib.contextmanager
def _taught(name: str) -> Iterator[None]:
    """Any other operand is handled as before, so other threads notice nothing."""
    owner = next(own for own in sparse.csr_array.__mro__ if name in vars(own))
    original = vars(owner)[name]

    def product(matrix: Any, other: Any) -> Any:
        if not isinstance(other, jax.core.Tracer):
            return original(matrix, other)
        entries, from_left = matrix.tocoo(), name == "__matmul__"
        axes = (1, max(other.ndim - 2, 0)) if from_left else (0, other.ndim - 1)
        if matrix.ndim != 2 or not other.ndim or matrix.shape[axes[0]] != other.shape[axes[1]]:
            raise ValueError(f"@ cannot multiply shapes {matrix.shape} and {other.shape}")
        found = _times(entries.data, (entries.row, entries.col), matrix.shape, other, *axes)
        return jnp.moveaxis(found, 0, axes[1])

    setattr(owner, name, product)
    try:
        yield
    finally:
        setattr(owner, name, original)


def _times(values: Any, places: Any, shape: Any, other: Any, summed: int, axis: int) -> Any:
    """The axis that the matrix keeps comes first. BCOO pads with places that are out of range."""
    other = jnp.moveaxis(other, axis, 0)
    terms = other.at[places[summed]].get(mode="clip") * values.reshape(-1, *[1] * (other.ndim - 1))
    blank = jnp.zeros((shape[1 - summed], *other.shape[1:]), terms.dtype)
    return blank.at[places[1 - summed]].add(terms, mode="drop")


def written_out(program: Any) -> Any:
    """With each product of a plain BCOO matrix and an array written in that way."""

    def spell(equation: Any) -> Any:
        if equation.primitive.name != PRODUCT:
            return equation
        (summed, axes), (batch, _) = equation.params["dimension_numbers"]
        shape, dtype = equation.params["lhs_spinfo"].shape, equation.outvars[0].aval.dtype
        if len(shape) != 2 or equation.invars[0].aval.ndim != 1 or len(summed) != 1 or len(batch):
            return equation

        def product(values: Any, places: Any, other: Any) -> list[Any]:
            return [_times(values, places.T, shape, other, summed[0], axes[0]).astype(dtype)]

        return as_call(equation, product)

    return rewrite(program, spell, [PRODUCT])
