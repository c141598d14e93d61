"""Keeping XLA from merging loops that run faster apart.

XLA merges an operation into the loops that use it. A change of shape then puts a division into
each of their turns, and LLVM can no longer make vectors of them. XLA does not merge across a call
that it may not inline. Such a fence costs nothing, as LLVM inlines it later.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend import core
from jax.interpreters import mlir

from jaxgp._backend.fingerprint import Identity
from jaxgp._backend.walk import bind
from jaxgp._base.arrays import APART

_LONG = 100
"""The loops over a smaller array are unrolled, which works out their indices."""


def call_apart(fun: Callable[..., Any], *operands: Array) -> Any:
    # If a call ends in one long loop, XLA shares that among threads, which a kernel cannot start.
    # So it gets a second result, and the barrier stops JAX from pruning that.
    both = jax.jit(lambda *own: (fun(*own), np.int32(0)))(*operands)
    return lax.optimization_barrier(set_xla_metadata(both, inlineable="false"))[0]


def fence(equation: Any, transposed: dict[Any, Any]) -> Any:
    """The equation, as a call of its own if it should stand apart.

    Behind fences, XLA cannot cancel two transpositions. So each is noted in `transposed`.
    """
    if not _stands_apart(equation):
        return equation
    if equation.primitive is lax.transpose_p:
        order, source = equation.params["permutation"], equation.invars[0]
        earlier = transposed.get(source) if isinstance(source, core.Var) else None
        if earlier is not None and np.array_equal(np.argsort(order), earlier.params["permutation"]):
            return equation.replace(primitive=lax.copy_p, invars=earlier.invars, params={})
        transposed[equation.outvars[0]] = equation
    return equation.replace(primitive=_fenced, params={"inner": Identity(equation)})


def _stands_apart(equation: Any) -> bool:
    if equation.primitive.name in ("reshape", "transpose"):
        before, after = equation.invars[0].aval, equation.outvars[0].aval
        axes = sum(length > 1 for length in (*before.shape, *after.shape))
        return after.size >= _LONG and axes > 2
    return equation.primitive.name == "jit" and equation.params["name"] == APART


def _lower(*operands: Array, inner: Identity) -> Any:
    return call_apart(partial(bind, *inner.parts), *operands)


_fenced = core.Primitive("jaxgp_fenced")
_fenced.multiple_results = True
_fenced.def_abstract_eval(lambda *_, inner: [output.aval for output in inner.parts[0].outvars])
mlir.register_lowering(_fenced, mlir.lower_fun(_lower))
