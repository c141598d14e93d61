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
    """`lower <= x <= upper`. Each limit is a scalar, or follows the tree of `x0` or a prefix of it.

    A key that is left out, or `None`, has no limit.

    Examples:
        >>> cost = lambda x: (x["mean"] + 1) ** 2 + x["sigma"] ** 2
        >>> bounds = jaxgp.Bounds(lower={"sigma": 0.5})
        >>> result = jaxgp.run(cost, {"mean": 0.0, "sigma": 1.0}, bounds=bounds)
        >>> print(result.x["mean"].round(3), result.x["sigma"])
        -1.0 0.5
    """

    lower: Any = -math.inf
    upper: Any = math.inf


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Linear:
    """`lower <= matrix @ x <= upper`, where the matrix acts on the raveled `x`.

    The entries of `x` are in the order of `jax.tree.leaves`. The matrix may be dense, BCOO or SciPy
    sparse. `lower == upper` is an equality, and scalar limits broadcast.

    Examples:
        >>> budget = jaxgp.Linear([1.0, 1.0], lower=1.0, upper=1.0)
        >>> print(jaxgp.run(lambda x: x @ x, [1.0, 0.0], constraints=budget).x.round(3))
        [0.5 0.5]
    """

    matrix: Any
    lower: Any = -math.inf
    upper: Any = math.inf


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Nonlinear:
    """`lower <= fun(x, *args) <= upper`, where `fun` returns a scalar, an array or a pytree.

    Its limits follow that value as `Bounds` follow `x0`. `lower == upper` is an equality.

    Examples:
        >>> area = jaxgp.Nonlinear(lambda x: x[0] * x[1], lower=4.0)
        >>> result = jaxgp.run(lambda x: x @ x, [1.0, 3.0], constraints={"area": area})
        >>> print(result.x.round(3), result.constraints["area"].round(3))
        [2. 2.] 4.0
    """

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
