"""Reading the limits of the bounds, or of one constraint, as two flat vectors."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxgp._base import numbers
from jaxgp._problem.layout import Tree


def read_limits(name: str, given: Any, tree: Tree, dtype: np.dtype) -> tuple[Any, Any]:
    sides = (f"{name}.lower", given.lower, -np.inf), (f"{name}.upper", given.upper, np.inf)
    parts = (numbers.by_leaf(label, own, tree.structure, none) for label, own, none in sides)
    found = []
    for shape, is_complex, *ends in zip(tree.shapes, tree.complex, *parts, strict=True):
        pairs = zip(sides, ends, strict=True)
        own = [numbers.spread(side[0], end, shape, dtype, is_complex) for side, end in pairs]
        found.append(_of_both_parts(name, *own) if is_complex else own)
    lower, upper = map(numbers.join, zip(*found, strict=True))
    numbers.check_limits(name, lower, upper)
    return lower, upper


def _of_both_parts(name: str, lower: Any, upper: Any) -> list[Any]:
    """A complex value is either fixed or free. Traced limits that are neither become NaN."""
    xp = jnp if numbers.is_traced((lower, upper)) else np
    free = (lower == -np.inf) & (upper == np.inf)
    ordered = ~(free | (lower == upper))
    if xp is np and ordered.any():
        raise ValueError(
            f"{name} puts an inequality on a complex value, which has no order. Give it equal "
            "limits, or limit its .real, .imag or abs() in a Nonlinear constraint."
        )
    both = ((own.real, xp.where(free, own.real, own.imag)) for own in (lower, upper))
    return [xp.concatenate([xp.where(ordered, np.nan, part) for part in own]) for own in both]
