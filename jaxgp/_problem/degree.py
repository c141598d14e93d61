"""Whether a traced model is a quadratic program, and which of its rows are linear."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgp._backend.tracing import Program, per_program
from jaxgp._backend.walk import interpret, nested

_LINEAR = frozenset(
    """add add_any sub neg broadcast_in_dim concatenate convert_element_type copy cumsum
    dynamic_slice dynamic_update_slice gather pad reduce_sum reshape rev scatter-add select_n slice
    split squeeze stack tile transpose unstack""".split()  # noqa: SIM905
)


class _Degree(NamedTuple):
    """Of a polynomial in x; infinite for anything else."""

    value: float
    entries: Any = None
    """That of each, for a vector that was put together from others."""


def _degree(operand: Any) -> float:
    return operand.value if isinstance(operand, _Degree) else 0


def _by_entry(operand: Any, atom: Any) -> np.ndarray:
    known = isinstance(operand, _Degree) and operand.entries is not None
    return operand.entries if known else np.full(atom.aval.size, _degree(operand))


def _apply(equation: Any, *operands: Any) -> Sequence[Any]:
    name, degrees = equation.primitive.name, list(map(_degree, operands))
    if name == "jit":
        return interpret(nested(equation)[0], operands, _apply)
    if not any(degrees):
        found = 0.0
    elif not all(
        getattr(v.aval, "dtype", None) in (np.float32, np.float64) for v in equation.outvars
    ):
        found = math.inf
    elif name in ("mul", "dot_general"):
        found = sum(degrees)
    elif name == "square" or (name == "integer_pow" and equation.params["y"] > 0):
        found = degrees[0] * equation.params.get("y", 2)
    else:
        found = max(degrees) if name in _LINEAR or (name == "div" and not degrees[1]) else math.inf
    if name in ("concatenate", "stack") and equation.outvars[0].aval.ndim == 1:
        parts = map(_by_entry, operands, equation.invars)
        return [_Degree(found, np.concatenate(list(parts)))]
    return [_Degree(found)] * len(equation.outvars)


@per_program
def is_quadratic(program: Program, or_linear: bool = False) -> bool:
    """Whether the objective is of the second degree, and every row of the first."""
    jaxpr = program.as_written
    if jaxpr.effects or program.has_custom_rules:
        return False
    outputs = _of_outputs(jaxpr)
    return (0 if or_linear else 2) <= _degree(outputs[1]) <= 2 and _degree(outputs[2]) <= 1


@per_program
def is_linear(program: Program) -> bool:
    return all(_degree(own) <= 1 for own in _of_outputs(program.as_written)[1:3])


@per_program
def linear_rows(program: Program) -> np.ndarray:
    """Which rows are seen to be of the first degree."""
    jaxpr = program.as_written
    return _by_entry(_of_outputs(jaxpr)[2], jaxpr.outvars[2]) <= 1


def _of_outputs(jaxpr: Any) -> Sequence[Any]:
    return interpret(jaxpr, [*[0] * (len(jaxpr.invars) - 1), _Degree(1)], _apply)
