"""The layout that leads from a flat answer back to the user's shapes."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from jax import Array, lax
from jax.tree_util import PyTreeDef

Shape = tuple[int, ...]

FEW_LEAVES = 32
"""The gradient of a slice is as long as the whole vector. So many leaves are split off at once."""


class Tree(NamedTuple):
    """The structure and shapes of a pytree of arrays."""

    structure: PyTreeDef
    shapes: tuple[Shape, ...]

    @property
    def size(self) -> int:
        return sum(map(math.prod, self.shapes))

    def unravel(self, flat: Array) -> Any:
        """The tree, filled from the front of the last axis of `flat`."""
        return unravel(self.structure, self.shapes, flat)


class Layout(NamedTuple):
    """The static facts needed to give a flat answer the user's shapes and sign."""

    variables: Tree
    constraint_shapes: tuple[Shape, ...]
    constraint_starts: tuple[int, ...]
    """The row at which each of the user's constraints begins."""
    sign: float
    """-1 when maximizing, else 1."""
    residuals: Tree | None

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
        bounds = np.arange(self.variables.size)
        return np.argsort(np.concatenate([bounds, *blocks])).astype(np.int32)


def unravel(structure: PyTreeDef, shapes: Sequence[Shape], flat: Array) -> Any:
    if len(shapes) > FEW_LEAVES and isinstance(flat, Array):
        sizes = list(map(math.prod, shapes))
        parts = lax.split(flat[..., : sum(sizes)], sizes, flat.ndim - 1)
        pairs = zip(parts, shapes, strict=True)
        return structure.unflatten(part.reshape(flat.shape[:-1] + shape) for part, shape in pairs)
    leaves, start = [], 0
    for shape in shapes:
        stop = start + math.prod(shape)
        leaves.append(flat[..., start:stop].reshape(flat.shape[:-1] + shape))
        start = stop
    return structure.unflatten(leaves)
