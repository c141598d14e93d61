"""Leaves of `x0` that are no variables, such as a network's activation function."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np
from jax.tree_util import GetAttrKey, PyTreeDef

from jaxgp._base.numbers import is_traced

_NUMBERS = (int, float, complex, np.number, np.ndarray, jax.Array)


@dataclass(frozen=True)
class Carried:
    structure: PyTreeDef
    leaves: dict[int, Any] = field(compare=False)
    """By their places among all the leaves."""
    key: Hashable

    @classmethod
    def of(cls, tree: Any) -> "Carried | None":
        """Functions are carried, and any other object that is a field of a module. If there is
        one, so are the fields that are Python scalars or not floats, as Equinox has it."""
        found, structure = jax.tree.flatten_with_path(tree)
        fields = [any(isinstance(key, GetAttrKey) for key in path) for path, _ in found]
        pairs = list(zip((leaf for _, leaf in found), fields, strict=True))
        if not any(_is_object(*pair) for pair in pairs):
            return None
        leaves = {
            place: leaf
            for place, (leaf, is_field) in enumerate(pairs)
            if _is_object(leaf, is_field) or (is_field and _is_setting(leaf))
        }
        return cls(structure, leaves, tuple((place, _key(a)) for place, a in leaves.items()))

    def strip(self, tree: Any) -> Any:
        """The tree with None in their places."""
        return self._with(tree, dict.fromkeys(self.leaves))

    def restore(self, tree: Any) -> Any:
        return self._with(tree, self.leaves)

    def _with(self, tree: Any, leaves: dict[int, Any]) -> Any:
        """A tree of another structure, such as one number for all of it, is left as it is."""
        try:
            parts = self.structure.flatten_up_to(tree)
        except (TypeError, ValueError):
            return tree
        return self.structure.unflatten([leaves.get(k, part) for k, part in enumerate(parts)])


def _is_object(leaf: Any, is_field: bool) -> bool:
    numeric = isinstance(leaf, _NUMBERS) or hasattr(leaf, "__array__")
    return callable(leaf) or (is_field and (not numeric or isinstance(leaf, bool)))


def _is_setting(leaf: Any) -> bool:
    if is_traced(leaf):
        return False
    return not (hasattr(leaf, "dtype") and jax.dtypes.issubdtype(leaf.dtype, np.inexact))


def _key(leaf: Any) -> Hashable:
    return repr(leaf) if isinstance(leaf, int | float | str) else id(leaf)
