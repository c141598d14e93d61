"""A model that sums over devices, or over a named `vmap`, as a data-parallel loss does.

All of them then solve one problem together, and each holds a copy of x.
"""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._backend.tracing import Functions
from jaxgp._backend.walk import named_axes
from jaxgp._base.arrays import join, uneven
from jaxgp._derivatives.autodiff import NO_RULE, is_reverse_only
from jaxgp._engine.shared.problem import Problem

_ASIDE = 0.01
"""The models are compared so far from the start, where a term may vanish by chance."""


def _shared_axes(functions: Functions) -> tuple[Any, ...]:
    """The names, bound outside the model, over which a change of x is exchanged."""
    program = functions.program.as_written
    if not (named := named_axes(program)) or is_reverse_only(functions):
        return named
    found: list[Any] = []

    def linear_part(x: Array) -> None:
        found.append(jax.make_jaxpr(jax.linearize(functions.__call__, x)[1])(x))

    try:
        jax.eval_shape(linear_part, program.invars[-1].aval)
    except NO_RULE:
        return named
    return named_axes(found[0])


def with_one_point(functions: Functions) -> Functions:
    """Reverse mode gives each copy of x only its own share of the gradient. This pools them."""
    if not (axes := _shared_axes(functions)):
        return functions

    def pooled(data: list[Array], x: Array) -> list[Array]:
        fixed = lax.stop_gradient(x)
        own = functions.with_data(dict(enumerate(data)))
        return own.outputs(fixed + lax.pmean(x - fixed, axes))

    return functions.retraced(pooled)


def copies_differ(problem: Problem, functions: Functions) -> Array | None:
    """Then they would take different steps, and wait for each other for ever. None if alone."""
    if not (axes := _shared_axes(functions)):
        return None
    x0, matrix, lower, upper = problem[:4]
    values = functions(problem.nearest(x0 + _ASIDE * (jnp.abs(x0) + 1) * uneven(x0)))
    own = lax.stop_gradient(join(x0, jnp.ravel(matrix), lower, upper, values))
    own = jnp.nan_to_num(own)
    return jnp.any(lax.pmax(own, axes) != lax.pmin(own, axes))
