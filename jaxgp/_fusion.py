"""Compiling a whole program as one native CPU function, where XLA is able to.

XLA's CPU runtime launches a kernel per operation, which for a small solve costs several times more
than the arithmetic. An undocumented attribute makes it emit a call as a single function instead.
JAX 0.10 raises if that call holds anything that needs the runtime, so programs are vetted first.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend import core
from jax.interpreters import mlir

from jaxgp._problem.tracing import equations

_FUSIBLE_NAMES = """
    abs acos acosh add add_any and argmax argmin asin asinh atan atan2 atanh broadcast_in_dim cbrt
    ceil clamp concatenate cond convert_element_type copy cos cosh cumprod cumsum custom_jvp_call
    div dot_general dynamic_slice dynamic_update_slice eq erf erfc exp exp2 expm1 floor gather ge
    gt integer_pow iota is_finite jaxgp_solve jaxgp_summed_product jit le log log1p logistic lt
    max min mul ne neg not one_minus_square or pad pow reduce_and reduce_max reduce_min reduce_or
    reduce_prod reduce_sum rem reshape rev round rsqrt scan select_n sign sin sinh slice split
    sqrt square squeeze stack stop_gradient sub tan tanh tile transpose unstack while xor
"""
FUSIBLE = frozenset(_FUSIBLE_NAMES.split())
"""The primitives known to need no runtime. Scatter, sort, LAPACK and callbacks all need it."""

_LIBRARY_SIZE = 4096
"""From this many entries up, XLA hands an operation to a library, through the runtime."""

_MOST_EQUATIONS = 8000
"""LLVM's time grows much faster than a function's length. The engine alone has about 2500."""


def is_fusible(program: Any) -> bool:
    listed = list(equations(program))
    return len(listed) < _MOST_EQUATIONS and all(
        equation.primitive.name in FUSIBLE
        and all(atom.aval.size < _LIBRARY_SIZE for atom in (*equation.invars, *equation.outvars))
        for equation in listed
    )


def fuse(fun: Callable[..., Sequence[Array]], *operands: Any) -> Sequence[Array]:
    """`fun(*operands)` as one native function."""
    # JAX 0.10 aborts the process if the function has a parameter that it does not use. So every
    # operand is returned as well, and the barrier stops XLA from putting a constant in its place.
    both = jax.jit(lambda *own: (fun(*own), own))(*lax.optimization_barrier(operands))
    return set_xla_metadata(both, xla_cpu_small_call="true", inlineable="false")[0]


def prepare_to_fuse(program: Any) -> Any:
    """A program with its matrix products written out as sums, since products go to a library.

    A solve within it is told that it need not ask for a function of its own.
    """

    # JAX lowers a subprogram once per object, so those that were one object must remain one.
    @functools.cache
    def rewrite_program(old: Any) -> Any:
        if getattr(old, "jaxpr", old) is not old:
            return old.replace(jaxpr=rewrite_program(old.jaxpr))
        return old.replace(eqns=list(map(rewrite_equation, old.eqns)))

    def rewrite_parameter(value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(rewrite_parameter, value))
        return rewrite_program(value) if hasattr(value, "eqns") else value

    def rewrite_equation(equation: Any) -> Any:
        if equation.primitive.name == "dot_general":
            return equation.replace(primitive=_summed_product)
        params = {name: rewrite_parameter(value) for name, value in equation.params.items()}
        if equation.primitive.name == "jaxgp_solve":
            params["fused"] = True
        return equation.replace(params=params)

    return rewrite_program(program)


def _sum_products(
    left: Array, right: Array, *, dimension_numbers: Any, preferred_element_type: Any, **_: Any
) -> Array:
    """`lax.dot_general` by multiplying and adding."""
    dtype = preferred_element_type or left.dtype

    def arrange(array: Array, summed: Sequence[int], batch: Sequence[int]) -> tuple[Array, Any]:
        kept = [axis for axis in range(array.ndim) if axis not in (*summed, *batch)]
        groups = [[array.shape[axis] for axis in axes] for axes in (batch, kept, summed)]
        ordered = array.astype(dtype).transpose(*batch, *kept, *summed)
        return ordered.reshape(list(map(math.prod, groups))), groups

    (left_summed, right_summed), (left_batch, right_batch) = dimension_numbers
    left, (batch, rows, _summed) = arrange(left, left_summed, left_batch)
    right, (_batch, columns, _summed) = arrange(right, right_summed, right_batch)

    def times(row: Array) -> Array:
        return jnp.sum(row[:, None, :] * right, axis=-1, dtype=dtype)

    if left.size * right.shape[1] < _LIBRARY_SIZE:
        product = jax.vmap(times, 1, 1)(left)
    else:
        product = lax.map(times, left.swapaxes(0, 1)).swapaxes(0, 1)
    return product.reshape((*batch, *rows, *columns))


_summed_product = core.Primitive("jaxgp_summed_product")
_summed_product.def_effectful_abstract_eval(lax.dot_general_p.abstract_eval)
mlir.register_lowering(_summed_product, mlir.lower_fun(_sum_products, multiple_results=False))
