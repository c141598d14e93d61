"""Taking the empty parts out of a program's concatenations.

An empty slice of a concatenation with an empty part makes XLA's simplifier give up. That leaves
every LAPACK call and callback in the rest of the user's program unable to compile.
"""

from typing import Any

from jax import lax

from jaxgp._backend.walk import rewrite


def drop_empty_parts(program: Any) -> Any:
    return rewrite(program, _without_empty_parts, ["concatenate"])


def _without_empty_parts(equation: Any) -> Any:
    if equation.primitive is not lax.concatenate_p:
        return equation
    axis = equation.params["dimension"]
    parts = [atom for atom in equation.invars if atom.aval.shape[axis]]
    return equation.replace(invars=parts or equation.invars[:1])
