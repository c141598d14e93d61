"""Knowing `jnp.hypot` and `jnp.searchsorted` by their equations, whatever a function is named."""

import weakref
from collections import Counter
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from jaxgp._backend.fingerprint import fingerprint
from jaxgp._backend.walk import census, equations, kind, nested

_SEARCHES = [
    partial(jnp.searchsorted, side=side, method=method)
    for method in ("scan", "compare_all", "sort")
    for side in ("right", "left")
]
_IDLE = ("jit", "broadcast_in_dim", "convert_element_type")
"""What `vmap` and promotion add to a function, and which changes none of its values."""

_KNOWN: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


def operation(equation: Any) -> str:
    """The name of its primitive, or of the library function that it computes."""
    if equation.primitive.name != "jit":
        return kind(equation)
    (inner,) = nested(equation)
    if inner not in _KNOWN:
        _KNOWN[inner] = _recognize(inner)
    return _KNOWN[inner]


def _recognize(program: Any) -> str:
    if len(program.in_avals) != 2 or len(program.out_avals) != 1:
        return "jit"
    if not all(jnp.issubdtype(given.dtype, jnp.number) for given in program.in_avals):
        return "jit"
    (first, second), (output,) = program.in_avals, program.out_avals
    if any(operation(e) != "jit" for e in equations(program) if e.primitive.name == "jit"):
        return "jit"  # it only calls one, perhaps on other operands
    if "sqrt" in census(program) and _is_like(program, jnp.hypot, first.ndim == second.ndim):
        return "hypot"
    searches = output.dtype.kind == "i" and first.ndim == 1 and output.shape == second.shape
    found = searches and any(_is_like(program, own, True) for own in _SEARCHES)
    return "searchsorted" if found else "jit"


def _is_like(program: Any, fun: Any, up_to_broadcasts: bool) -> bool:
    try:
        (call,) = jax.make_jaxpr(fun)(*program.in_avals).eqns
    except (TypeError, ValueError):
        return False
    (known,) = nested(call)
    if up_to_broadcasts or 0 in (given.ndim for given in program.in_avals):
        return _arithmetic(known) == _arithmetic(program)
    return fingerprint(known) == fingerprint(program)


def _arithmetic(program: Any) -> Counter[str]:
    return Counter(name for e in equations(program) if (name := kind(e)) not in _IDLE)
