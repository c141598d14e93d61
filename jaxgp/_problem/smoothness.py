"""Whether a traced model can have a kink or a jump. What is not known to be smooth may have one."""

from collections.abc import Iterator, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxgp._backend.tracing import Program, per_program
from jaxgp._backend.walk import dependents, equations, in_use, is_literal, kind, nested

_ARITHMETIC = """add add_any sub neg mul div square integer_pow one_minus_square polynomial rsqrt
    exp exp2 expm1 log log2 log1p logistic sin cos tan atan sinh cosh tanh asinh atanh erf erfc
    erf_inv lgamma digamma polygamma igamma igammac zeta regularized_incomplete_beta bessel_i1e
    real imag conj complex"""
_ARRAYS = """broadcast_in_dim concatenate dynamic_slice dynamic_update_slice gather pad reshape rev
    scatter scatter-add scatter-sub scatter-mul select_n slice split squeeze stack tile transpose
    unstack cumsum cumprod cumlogsumexp reduce_sum reduce_prod reduce_window_sum dot_general fft
    conv_general_dilated lu cholesky triangular_solve tridiagonal_solve bcoo_dot_general"""
_NEUTRAL = """copy device_put is_finite name optimization_barrier psum reshard sharding_constraint
    stop_gradient"""
_SMOOTH = frozenset(f"{_ARITHMETIC} {_ARRAYS} {_NEUTRAL}".split())
ROOTS = frozenset(["sqrt", "cbrt", "pow", "acos", "asin", "acosh"])
"""These are smooth but at the end of their domain, which may be the tip of a norm."""
SPECTRAL = "eig", "eigh", "svd"


def nonsmooth_equations(
    program: Any, within: Sequence[Any], sources: Sequence[Any]
) -> Iterator[Any]:
    """Those that act on x and are not known to be smooth, of these equations and their programs."""
    moving = dependents(program, sources)
    inner = (own for e in within for part in nested(e) for own in equations(part))
    for equation in (*within, *inner):
        name, operands = kind(equation), equation.invars
        acted_on = operands[:1] if name == "pow" else operands
        floats = [a for a in acted_on if not is_literal(a) and a in moving and _is_float(a)]
        converts = name == "convert_element_type" and _is_float(equation.outvars[0])
        tests_for_nan = name == "ne" and operands[0] is operands[1]
        silent = not equation.outvars or nested(equation) or converts or tests_for_nan
        if floats and name not in _SMOOTH and not silent:
            yield equation


@per_program
def kinds_of_kink(model: Program) -> frozenset[str]:
    program = in_use(model.as_written)
    return frozenset(map(kind, nonsmooth_equations(program, program.eqns, program.invars[-1:])))


def may_have_kinks(model: Program) -> np.bool_ | None:
    """True or None, as in `Problem.nonsmooth`."""
    return np.True_ if kinds_of_kink(model) else None


def _is_float(atom: Any) -> bool:
    return hasattr(atom.aval, "dtype") and jnp.issubdtype(atom.aval.dtype, jnp.inexact)
