"""Control flow that is compiled for JAX arrays, and plain Python for NumPy arrays.

With it, one statement of the secant formulas serves both a compiled solve and a black box.
"""

from collections.abc import Callable
from operator import itemgetter
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxgp._base.numbers import can_run_now

_AT_ONCE = 256
"""Caps the memory of a vectorized loop."""


def namespace(array: Any) -> Any:
    return jnp if isinstance(array, jax.Array) else np


def each(fun: Callable[[Any], Any], rows: Any) -> Any:
    """`fun` of each row, stacked."""
    if namespace(rows) is np:
        return np.stack([fun(row) for row in rows])
    few = len(rows) <= _AT_ONCE
    return jax.vmap(fun)(rows) if few else lax.map(fun, rows, batch_size=_AT_ONCE)


def scan(step: Callable[[Any, Any], tuple[Any, Any]], carry: Any, rows: Any) -> tuple[Any, Any]:
    if namespace(rows) is jnp:
        return lax.scan(step, carry, rows)
    outputs = []
    for row in rows:
        carry, output = step(carry, row)
        outputs.append(output)
    return carry, np.stack(outputs)


def scan_or_loop(step: Callable[[Any, Any], tuple[Any, Any]], carry: Any, rows: Any) -> Any:
    """`lax.scan`, which outside `jit` is a Python loop, so that each step sees its values."""
    if not can_run_now():
        return lax.scan(step, carry, rows)
    outputs = []
    for index in range(len(jax.tree.leaves(rows)[0])):
        carry, output = step(carry, jax.tree.map(itemgetter(index), rows))
        outputs.append(output)
    return carry, _stacked(outputs)


@jax.jit
def _stacked(trees: list[Any]) -> Any:
    return jax.tree.map(lambda *leaves: jnp.stack(leaves), *trees)


def branch(condition: Any, if_true: Callable[[], Any], if_false: Callable[[], Any]) -> Any:
    if namespace(condition) is jnp:
        return lax.cond(condition, if_true, if_false)
    return if_true() if condition else if_false()
