"""A model that sums over devices, or over a named `vmap`, as a data-parallel loss does.

All of them then solve one problem together, and each holds a copy of x.
"""

from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._backend.tracing import Functions, Program, per_program
from jaxgp._backend.walk import dependents, equations, is_literal
from jaxgp._base.arrays import join, uneven
from jaxgp._engine.shared.problem import Problem

_ASIDE = 0.01
"""The models are compared so far from the start, where a term may vanish by chance."""


@per_program
def _shared_axes(model: Program) -> tuple[Any, ...]:
    """The names over which something that depends on x is exchanged."""
    program, names = model.as_written, dict[Any, None]()
    moving = dependents(program, program.invars[-1:])
    for equation in equations(program):
        if any(not is_literal(atom) and atom in moving for atom in equation.invars):
            named = equation.params.get("axis_name", equation.params.get("axes", ()))
            own = named if isinstance(named, tuple | list) else [named]
            names.update(dict.fromkeys(name for name in own if isinstance(name, str)))
    return tuple(names)


def with_one_point(functions: Functions) -> Functions:
    """Reverse mode gives each copy of x only its own share of the gradient. This pools them."""
    if not (axes := _shared_axes(functions.program)):
        return functions

    def pooled(data: list[Array], x: Array) -> list[Array]:
        fixed = lax.stop_gradient(x)
        own = functions.with_data(dict(enumerate(data)))
        return own.outputs(fixed + lax.pmean(x - fixed, axes))

    return functions.retraced(pooled)


def copies_differ(problem: Problem, functions: Functions) -> Array | None:
    """Then they would take different steps, and wait for each other for ever. None if alone."""
    if not (axes := _shared_axes(functions.program)):
        return None
    x0, matrix, lower, upper = problem[:4]
    values = functions(problem.nearest(x0 + _ASIDE * (jnp.abs(x0) + 1) * uneven(x0)))
    own = lax.stop_gradient(join(x0, jnp.ravel(matrix), lower, upper, values))
    own = jnp.nan_to_num(own)
    return jnp.any(lax.pmax(own, axes) != lax.pmin(own, axes))
