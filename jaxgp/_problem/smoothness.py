"""Whether a traced model can have a kink or a jump."""

import numpy as np
from jax.extend import core

from jaxgp._compiler.tracing import Functions
from jaxgp._compiler.walk import dependents, equations

_KINKED = "abs max min clamp sign floor ceil round rem sqrt cbrt sort top_k cummax cummin"
_CHOOSING = "lt le gt ge lt_to le_to argmax argmin reduce_max reduce_min scatter-max scatter-min"
_SPECTRAL = "eig eigh svd"
_ROUGH = frozenset(f"{_KINKED} {_CHOOSING} {_SPECTRAL}".split())


def roughness(functions: Functions) -> np.bool_ | None:
    """True if anything that is not smooth everywhere is applied to x, and otherwise None."""
    program = functions.program.as_written
    if not functions.program.primitives.keys() & {*_ROUGH, "pow"}:
        return None
    moving = dependents(program, program.invars[-1:])

    def is_rough(equation: core.JaxprEqn) -> bool:
        first = equation.invars[0] if equation.invars else None
        if equation.primitive.name == "pow":  # a power of a sum of squares may be a norm
            return isinstance(first, core.Var) and first in moving
        return equation.primitive.name in _ROUGH and not moving.isdisjoint(equation.outvars)

    return np.True_ if any(map(is_rough, equations(program))) else None
