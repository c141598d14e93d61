"""The matrix of a `Linear` constraint: dense, BCOO or SciPy's, as an array or as a function."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._base import numbers
from jaxgp._base.arrays import matvec

_MOSTLY_ZEROS = 0.1
"""A constant matrix with a smaller share of nonzero entries is multiplied entry by entry."""


class Entries(NamedTuple):
    values: Any
    rows: Any
    columns: Any
    shape: tuple[int, ...]


def read_matrix(name: str, matrix: Any, size: int, dtype: np.dtype) -> Any:
    """An array or `Entries`, checked."""
    if hasattr(matrix, "tocoo"):
        matrix = matrix.reshape(-1, matrix.shape[-1]).tocoo()
        values = numbers.read(name, matrix.data, dtype)
        found = Entries(values, matrix.row.copy(), matrix.col.copy(), matrix.shape)
    elif hasattr(matrix, "update_layout") and matrix.ndim == 2:
        matrix = matrix.update_layout(n_batch=0, n_dense=0)
        places = (
            matrix.indices if numbers.is_traced(matrix.indices) else np.array(matrix.indices)
        ).T
        values = numbers.read(name, matrix.data, dtype)
        found = Entries(values, places[0], places[1], matrix.shape)
    else:
        found = values = numbers.read(name, matrix, dtype)
    _check_shape(name, found.shape, size)
    numbers.check_finite(name, values)
    return found


def _check_shape(name: str, shape: tuple[int, ...], size: int) -> None:
    if len(shape) not in (1, 2) or shape[-1] != size:
        raise ValueError(
            f"{name} has shape {shape}, but must be (rows, {size}) for the {size} variables of x0"
        )


def as_array(matrix: Any) -> numbers.Numbers:
    if not isinstance(matrix, Entries):
        return matrix
    blank = jnp.zeros(matrix.shape, matrix.values.dtype)
    return blank.at[matrix.rows, matrix.columns].add(matrix.values, mode="drop")


def as_function(matrix: Any) -> Callable[[Array], Array]:
    """The product with a flat x, written so that the matrix's zeros show in the pattern."""
    constant = isinstance(matrix, np.ndarray) and matrix.ndim == 2
    if constant and np.count_nonzero(matrix) < _MOSTLY_ZEROS * matrix.size:
        rows, columns = np.nonzero(matrix)
        matrix = Entries(matrix[rows, columns], rows, columns, matrix.shape)
    if not isinstance(matrix, Entries):
        return lambda x: matvec(matrix, x)
    values, rows, columns, (height, _) = matrix
    return lambda x: jnp.zeros(height, x.dtype).at[rows].add(values * x[columns], mode="drop")


def is_complex_matrix(matrix: Any) -> bool:
    parts = [matrix] if hasattr(matrix, "dtype") else jax.tree.leaves(matrix)
    return any(map(np.iscomplexobj, parts))


def complex_product(name: str, matrix: Any) -> Callable[..., Array]:
    """The product with the leaves of x, end to end."""
    if not hasattr(matrix, "shape"):
        matrix = numbers.read(name, matrix, or_complex=True)

    def product(x: Any, *_: Any) -> Array:
        flat = jnp.concatenate([leaf.ravel() for leaf in jax.tree.leaves(x)])
        _check_shape(name, matrix.shape, len(flat))
        return matrix @ flat

    return product
