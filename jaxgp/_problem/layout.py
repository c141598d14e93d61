"""The layout that leads from a flat answer back to the user's shapes."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.tree_util import PyTreeDef

from jaxgp._base.arrays import join

Shape = tuple[int, ...]

FEW_LEAVES = 32
"""The gradient of a slice is as long as the whole vector. So many leaves are split off at once."""


class Tree(NamedTuple):
    """The structure and shapes of a pytree of arrays."""

    structure: PyTreeDef
    shapes: tuple[Shape, ...]

    @classmethod
    def of(cls, tree: Any) -> "Tree":
        leaves, structure = jax.tree.flatten(tree)
        return cls(structure, tuple(leaf.shape for leaf in leaves))

    @classmethod
    def array(cls, shape: Shape) -> "Tree":
        return cls(jax.tree.structure(0), (shape,))

    @property
    def size(self) -> int:
        return sum(map(math.prod, self.shapes))

    def unravel(self, flat: Array) -> Any:
        """The tree, filled from the front of the last axis of `flat`."""
        return unravel(self.structure, self.shapes, flat)


class Layout(NamedTuple):
    """The static facts needed to give a flat answer the user's shapes and sign."""

    variables: Tree
    constraints: tuple[Tree, ...]
    starts: tuple[int, ...]
    """The row at which each of the user's constraints begins."""
    holder: PyTreeDef
    """The tuple or dict that they came in."""
    sign: float
    """-1 when maximizing, else 1."""
    residuals: Tree | None

    def by_constraint(self, rows: Array) -> Any:
        """One entry for each constraint, as the user gave them."""
        pairs = zip(self.starts, self.constraints, strict=True)
        return self.holder.unflatten(own.unravel(rows[start:]) for start, own in pairs)

    def row_order(self) -> np.ndarray:
        """For each flat row, its place among the bounds and constraints in the user's order."""
        pairs = zip(self.starts, self.constraints, strict=True)
        blocks = [start + np.arange(own.size) for start, own in pairs]
        bounds = np.arange(self.variables.size)
        return np.argsort(np.concatenate([bounds, *blocks])).astype(np.int32)


def ravel(tree: Any, dtype: Any = None) -> Array:
    """The leaves end to end."""
    parts = [jnp.asarray(leaf, dtype).reshape(-1) for leaf in jax.tree.leaves(tree)]
    return join(*parts) if parts else jnp.zeros(0, dtype)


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
