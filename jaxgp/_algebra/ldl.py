"""L D L' of a sparse Kuhn-Tucker matrix, with no pivoting: what its two factorizations share.

    [ H + diag(p)   J'       ]
    [ J             -diag(q) ]

The order of elimination is planned at trace time. An active set acts through the diagonals alone.
"""

from abc import ABC, abstractmethod
from typing import Any, Generic, NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
import scipy.sparse
from jax import Array

from jaxgp._algebra.sparse import Planned, SparseMatrix, Structure

Columns = TypeVar("Columns")


class Factors(NamedTuple, Generic[Columns]):
    columns: Columns
    inverse_pivots: Array
    """Those that only pad the layout are one."""

    @property
    def negatives(self) -> Array:
        return jnp.sum(self.inverse_pivots < 0, dtype=jnp.int32)

    def has_inertia(self, negatives: int) -> Array:
        return (self.negatives == negatives) & jnp.isfinite(jnp.sum(self.inverse_pivots))


class KktPattern(NamedTuple):
    """The place of each of the Hessian's entries, and then of each of the Jacobian's."""

    rows: np.ndarray
    columns: np.ndarray
    unknowns: int

    @classmethod
    def of(cls, hessian: Structure, jacobian: Structure) -> "KktPattern":
        rows = np.r_[hessian.rows, hessian.shape[0] + jacobian.rows]
        return cls(rows, np.r_[hessian.columns, jacobian.columns], sum(jacobian.shape))

    def graph(self) -> Any:
        """A symmetric boolean CSR matrix with a full diagonal."""
        marks = np.ones(len(self.rows), bool), (self.rows, self.columns)
        half = scipy.sparse.csr_array(marks, (self.unknowns,) * 2)
        return half + half.T + scipy.sparse.eye_array(self.unknowns, dtype=bool)

    def ends(self, turns: np.ndarray) -> np.ndarray:
        """The two unknowns of each entry: the one that is eliminated first, then the other."""
        ends = np.array([self.rows, self.columns])
        return np.where(turns[self.rows] < turns[self.columns], ends, ends[::-1])


class Ldl(Planned, ABC):
    work: int
    """Roughly how many multiplications a factorization takes."""
    entries: int
    """Of the factors, padding included."""

    def __init__(self, pattern: KktPattern, *details: Any) -> None:
        super().__init__(*pattern, *details)
        self.pattern = pattern

    @abstractmethod
    def blank(self, dtype: Any) -> Factors:
        """Zeros in the shape of the factors."""

    @abstractmethod
    def factor(self, hessian: SparseMatrix, jacobian: SparseMatrix, diagonal: Array) -> Factors: ...

    @abstractmethod
    def solve(self, factors: Factors, right: Array) -> Array: ...
