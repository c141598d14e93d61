"""The three kinds of constraint. Each is two-sided, and `lower == upper` is an equality."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import jax


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Bounds:
    """`lower <= x <= upper`. Each limit is a scalar or follows the tree of `x0`."""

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
    """`lower <= fun(x, *args) <= upper`, where `fun` returns a scalar or an array."""

    fun: Callable[..., Any] = field(metadata={"static": True})
    lower: Any = -math.inf
    upper: Any = math.inf
