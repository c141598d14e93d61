"""The flat problem, and the layout that leads back to the user's shapes."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.tree_util import PyTreeDef

from jaxgp._base.arrays import join, matvec
from jaxgp._compiler.tracing import Functions

Shape = tuple[int, ...]


class Problem(NamedTuple):
    """Minimize `functions(x)[0]` subject to `lower <= rows <= upper`.

    The rows are the variables themselves, then `matrix @ x`, then `functions(x)[1:]`.
    """

    functions: Functions
    x0: Array
    matrix: Array
    lower: Array
    upper: Array

    @property
    def size(self) -> int:
        return len(self.x0)

    @property
    def linear_count(self) -> int:
        """How many rows are bounds or linear constraints."""
        return self.size + len(self.matrix)

    @property
    def nonlinear(self) -> Array:
        """The mask of the nonlinear rows."""
        return jnp.arange(len(self.lower)) >= self.linear_count

    @property
    def bounds(self) -> tuple[Array, Array]:
        return self.lower[: self.size], self.upper[: self.size]

    @property
    def equality(self) -> Array:
        return self.lower == self.upper

    def rows(self, x: Array, values: Array) -> Array:
        """Every row at `x`, given `values = functions(x)`."""
        return join(x, matvec(self.matrix, x), values[1:])

    def excess(self, rows: Array) -> Array:
        """How far each row is above its upper limit (positive) or below its lower (negative)."""
        return rows - jnp.clip(rows, self.lower, self.upper)

    def nonlinear_excess(self, rows: Array) -> Array:
        """The same, for the nonlinear rows alone."""
        return rows - jnp.clip(
            rows, self.lower[self.linear_count :], self.upper[self.linear_count :]
        )

    def held_limits(self, side: Array, otherwise: Array) -> Array:
        """The limit at which each row with a nonzero `side` is held."""
        return jnp.where(side > 0, self.lower, jnp.where(side < 0, self.upper, otherwise))


class Layout(NamedTuple):
    """The static facts needed to give a flat answer the user's shapes and sign."""

    structure: PyTreeDef
    leaf_shapes: tuple[Shape, ...]
    constraint_shapes: tuple[Shape, ...]
    constraint_starts: tuple[int, ...]
    """The row at which each of the user's constraints begins."""
    sign: float
    """-1 when maximizing, else 1."""

    def variables(self, flat: Array) -> Any:
        """The tree of `x0`, filled from the front of the last axis of `flat`."""
        return unravel(self.structure, self.leaf_shapes, flat)

    def constraints(self, rows: Array) -> tuple[Array, ...]:
        """One array per constraint, in the user's order."""
        pairs = zip(self.constraint_starts, self.constraint_shapes, strict=True)
        return tuple(
            rows[start : start + math.prod(shape)].reshape(shape) for start, shape in pairs
        )

    def row_order(self) -> np.ndarray:
        """For each flat row, its place among the bounds and constraints in the user's order."""
        pairs = zip(self.constraint_starts, self.constraint_shapes, strict=True)
        blocks = [start + np.arange(math.prod(shape)) for start, shape in pairs]
        bounds = np.arange(sum(map(math.prod, self.leaf_shapes)))
        return np.argsort(np.concatenate([bounds, *blocks])).astype(np.int32)


def unravel(structure: PyTreeDef, shapes: Sequence[Shape], flat: Array) -> Any:
    leaves, start = [], 0
    for shape in shapes:
        stop = start + math.prod(shape)
        leaves.append(flat[..., start:stop].reshape(flat.shape[:-1] + shape))
        start = stop
    return structure.unflatten(leaves)
