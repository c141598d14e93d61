"""Whether a traced model can have a kink or a jump."""

from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax.extend import core

from jaxgp._backend.tracing import Functions, Program, per_program
from jaxgp._backend.walk import dependents, equations, in_use, kind

_KINKED = "abs max min clamp sign floor ceil round rem sqrt cbrt sort top_k cummax cummin"
_CHOOSING = "lt le gt ge lt_to le_to argmax argmin reduce_max reduce_min scatter-max scatter-min"
SPECTRAL = "eig", "eigh", "svd"
_SEARCHING = "SearchSorted"
_NONSMOOTH = frozenset(f"{_KINKED} {_CHOOSING} {_SEARCHING}".split()).union(SPECTRAL)


@per_program
def may_have_kinks(model: Program) -> np.bool_ | None:
    """True if anything that is not smooth everywhere is applied to x, and otherwise None."""
    program = model.as_written
    moving = dependents(program, program.invars[-1:])

    def is_nonsmooth(equation: core.JaxprEqn) -> bool:
        name = kind(equation)
        if name == "pow":  # a power of a sum of squares may be a norm
            return isinstance(equation.invars[0], core.Var) and equation.invars[0] in moving
        truncates = name == "convert_element_type" and not _has_floats(equation.outvars)
        listed = name in _NONSMOOTH or truncates
        return listed and _has_floats(equation.invars) and not moving.isdisjoint(equation.outvars)

    return np.True_ if any(map(is_nonsmooth, equations(in_use(program)))) else None


def acts_on_x(functions: Functions, names: Sequence[str]) -> bool:
    """Whether any of these primitives is applied to floats that depend on x."""
    if functions.program.primitives.keys().isdisjoint(names):
        return False
    program = functions.program.as_written
    moving = dependents(program, program.invars[-1:])
    named = (e for e in equations(program) if kind(e) in names and _has_floats(e.invars))
    return any(not moving.isdisjoint(equation.outvars) for equation in named)


def _has_floats(atoms: Sequence[Any]) -> bool:
    return any(jnp.issubdtype(atom.aval.dtype, jnp.inexact) for atom in atoms)
