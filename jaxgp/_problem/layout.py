"""The layout that leads from a flat answer back to the user's shapes."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.tree_util import PyTreeDef

from jaxgp._base.arrays import join
from jaxgp._base.numbers import is_complex, real_parts

Shape = tuple[int, ...]

FEW_LEAVES = 32
"""The gradient of a slice is as long as the whole vector. So many leaves are split off at once."""


class Tree(NamedTuple):
    """The structure and shapes of a pytree of arrays. In a flat vector, a complex leaf has its real
    parts and then its imaginary ones."""

    structure: PyTreeDef
    shapes: tuple[Shape, ...]
    complex: tuple[bool, ...]

    @classmethod
    def of(cls, tree: Any, batch_axes: int = 0) -> "Tree":
        leaves, structure = jax.tree.flatten(tree)
        shapes = tuple(leaf.shape[batch_axes:] for leaf in leaves)
        return cls(structure, shapes, tuple(map(is_complex, leaves)))

    @classmethod
    def array(cls, shape: Shape) -> "Tree":
        return cls(jax.tree.structure(0), (shape,), (False,))

    @property
    def size(self) -> int:
        return sum(map(math.prod, self._parts))

    @property
    def _parts(self) -> list[Shape]:
        pairs = zip(self.shapes, self.complex, strict=True)
        return [shape for shape, twice in pairs for _ in range(1 + twice)]

    def unravel(self, flat: Any) -> Any:
        """The tree, filled from the front of the last axis of `flat`."""
        parts = iter(_split(self._parts, flat))
        leaves = [_paired(next(parts), next(parts)) if own else next(parts) for own in self.complex]
        return self.structure.unflatten(leaves)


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
    """The leaves end to end, as real numbers."""
    parts = [jnp.asarray(part, dtype).reshape(-1) for part in real_parts(jax.tree.leaves(tree))]
    return join(*parts) if parts else jnp.zeros(0, dtype)


def conjugate(tree: Any) -> Any:
    """JAX's gradient by a complex number is the conjugate of that by its two parts."""
    return jax.tree.map(lambda leaf: leaf.conj() if is_complex(leaf) else leaf, tree)


def _split(shapes: Sequence[Shape], flat: Array) -> list[Array]:
    sizes = list(map(math.prod, shapes))
    if len(shapes) > FEW_LEAVES and isinstance(flat, Array):
        parts = lax.split(flat[..., : sum(sizes)], sizes, flat.ndim - 1)
    else:
        parts = [flat[..., first:end] for first, end in pairwise(accumulate(sizes, initial=0))]
    return [part.reshape(flat.shape[:-1] + own) for part, own in zip(parts, shapes, strict=True)]


def _paired(real: Any, imaginary: Any) -> Any:
    if real.dtype == bool:
        return real | imaginary
    if isinstance(real, Array):
        return lax.complex(real, imaginary)
    return np.stack([real, imaginary], -1).view(np.result_type(real, np.complex64))[..., 0]
