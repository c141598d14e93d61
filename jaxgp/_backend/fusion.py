"""Compiling a whole program as one native CPU function, where XLA is able to.

XLA's CPU runtime launches a kernel per operation, which for a small solve costs several times more
than the arithmetic. An undocumented attribute makes it emit a call as a single function instead.
JAX 0.10 raises if that call holds anything that needs the runtime, so programs are vetted first.
"""

import functools
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata

from jaxgp._backend.fences import fence
from jaxgp._backend.stand_ins import STAND_INS, stand_in, suits_one_function
from jaxgp._backend.switch import SWITCH, optimizing
from jaxgp._backend.walk import equations, rewrite

_PLAIN = """
    abs acos acosh add add_any and argmax argmin asin asinh atan atan2 atanh bitcast_convert_type
    broadcast_in_dim cbrt ceil clamp complex concatenate cond conj convert_element_type copy cos
    cosh cummax cummin cumprod cumsum custom_jvp_call custom_vjp_call digamma div dynamic_slice
    dynamic_update_slice empty2 eq erf erfc exp exp2 expm1 floor gather ge gt imag integer_pow iota
    is_finite jaxgp_solve jit le lgamma log log1p log2 logistic lt lt_to max min mul ne neg not
    one_minus_square or pad platform_index polygamma polynomial pow real reduce_prod rem remat2
    reshape rev round rsqrt scan select_n shift_left shift_right_arithmetic shift_right_logical sign
    sin sinh slice split sqrt square squeeze stack stop_gradient sub tan tanh tile transpose unstack
    while xor
"""
FUSIBLE = frozenset([*_PLAIN.split(), *(p.name for pair in STAND_INS.items() for p in pair)])
"""The primitives that need no runtime, or have a stand-in. Sort, LAPACK and callbacks need it."""

_MOST_EQUATIONS = 8000
"""LLVM's time grows much faster than a function's length. The engine alone has about 2500."""


def is_fusible(program: Any) -> bool:
    listed = list(equations(program))
    return len(listed) < _MOST_EQUATIONS and all(
        equation.primitive.name in FUSIBLE and suits_one_function(equation) for equation in listed
    )


def may_fuse() -> bool:
    return optimizing() and _xla_accepts()


def will_fuse(program: Any) -> bool:
    return is_fusible(program) and may_fuse()


@functools.cache
def _xla_accepts() -> bool:
    """A refusal could not be caught inside the user's own `jit`, so a small loop is tried first."""

    def halve(x: Array) -> Sequence[Array]:
        return [lax.while_loop(lambda x: x[0] > x[1], lambda x: x / 2 - x[::-1], x)]

    try:
        pair = jax.ShapeDtypeStruct((2,), np.float32)
        with jax.default_device(jax.local_devices(backend="cpu")[0]):
            jax.jit(functools.partial(fuse, halve)).lower(pair).compile()
    except Exception as error:  # a later JAX may refuse at any stage, in any way
        warnings.warn(
            f"XLA refused jaxgp's single CPU kernel ({error!s:.200}). Solves give the same answers "
            f"without it, more slowly. Set {SWITCH}=0 to turn it off and silence this warning.",
            RuntimeWarning,
            stacklevel=1,
        )
        return False
    return True


def fuse(fun: Callable[..., Sequence[Array]], *operands: Any) -> Sequence[Array]:
    """`fun(*operands)` as one native function."""
    # JAX 0.10 aborts the process if the function has a parameter that it does not use. So every
    # operand is returned as well. The first barrier stops XLA from putting a constant in its place,
    # and the second stops JAX from pruning it as an unused result.
    both = jax.jit(lambda *own: (fun(*own), own))(*lax.optimization_barrier(operands))
    both = set_xla_metadata(both, xla_cpu_small_call="true", inlineable="false")
    return lax.optimization_barrier(both)[0]


def prepare_to_fuse(program: Any) -> Any:
    """The program with its stand-ins and its fences.

    A solve within it is told that it need not ask for a function of its own.
    """
    transposed: dict[Any, Any] = {}

    def prepare(equation: Any) -> Any:
        if equation.primitive.name == "jaxgp_solve":
            how = equation.params["how"]._replace(fused=True)
            return equation.replace(params=equation.params | {"how": how})
        return fence(equation.replace(primitive=stand_in(equation)), transposed)

    return rewrite(program, prepare)
