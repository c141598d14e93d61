"""The three kinds of constraint. Each is two-sided, and `lower == upper` is an equality."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import jax
from jax.tree_util import PyTreeDef


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Bounds:
    """`lower <= x <= upper`. Each limit is a scalar or follows the tree of `x0`.

    A key that is left out, or `None`, has no limit.
    """

    lower: Any = -math.inf
    upper: Any = math.inf


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Linear:
    """`lower <= matrix @ x <= upper`, where the matrix acts on the raveled `x`."""

    matrix: Any
    lower: Any = -math.inf
    upper: Any = math.inf


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Nonlinear:
    """`lower <= fun(x, *args) <= upper`, where `fun` returns a scalar, an array or a pytree."""

    fun: Callable[..., Any] = field(metadata={"static": True})
    lower: Any = -math.inf
    upper: Any = math.inf


Constraint = Linear | Nonlinear
Constraints = Constraint | Sequence[Constraint] | Mapping[str, Constraint]


def listed(constraints: Any) -> tuple[dict[str, Constraint], PyTreeDef]:
    """Each by the name that messages give it, and the tuple or dict that holds them."""
    if isinstance(constraints, Mapping):
        held: Any = dict(constraints)
    else:
        held = tuple(constraints) if isinstance(constraints, list | tuple) else (constraints,)
    found, structure = jax.tree.flatten_with_path(held, lambda own: own is not held)
    named = {"constraints" + jax.tree_util.keystr(path): own for path, own in found}
    for name, own in named.items():
        if not isinstance(own, Constraint):
            kind = type(own).__name__
            raise TypeError(f"{name} must be jaxgp.Linear or jaxgp.Nonlinear, not {kind}")
    return named, structure


def with_functions(constraints: Any, change: Callable[[Any], Any]) -> Any:
    """The same constraints, with this change to the function of each `Nonlinear`."""
    named, structure = listed(constraints)
    return structure.unflatten(
        replace(own, fun=change(own.fun)) if isinstance(own, Nonlinear) else own
        for own in named.values()
    )
