"""Doing once the part of a program that is the same for every instance of a batch."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import jax

from jaxgp._backend.walk import bind, interpret, nested, opened

_OWN = object()
"""Stands for a value that each instance has for itself."""


def hoist(jaxpr: Any, shared: Sequence[Any]) -> tuple[Any, list[Any]]:
    """Run what needs only the leading, `shared` inputs. Return the rest, and its constants."""
    found: deque[Sequence[Any] | None] = deque()

    def early(equation: Any, *operands: Any) -> Sequence[Any]:
        waits = equation.effects or any(operand is _OWN for operand in operands)
        found.append(None if waits else bind(equation, *operands))
        return found[-1] or [_OWN] * len(equation.outvars)

    def late(equation: Any, *operands: Any) -> Sequence[Any]:
        outputs = found.popleft()
        return bind(equation, *operands) if outputs is None else outputs

    def run(step: Callable[..., Sequence[Any]], *own: Any) -> list[Any]:
        def through_calls(equation: Any, *operands: Any) -> Sequence[Any]:
            if equation.primitive.name == "jit":
                return interpret(nested(equation)[0], operands, through_calls)
            return step(equation, *operands)

        return interpret(jaxpr, [*shared, *own], through_calls)

    types = [variable.aval for variable in jaxpr.invars[len(shared) :]]
    run(early, *[_OWN] * len(types))
    rest = jax.make_jaxpr(lambda *own: run(late, *own))(*types)

    def with_constants(*inputs: Any) -> list[Any]:
        return jax.core.eval_jaxpr(
            opened(rest), inputs[: len(rest.consts)], *inputs[len(rest.consts) :]
        )

    return opened(jax.make_jaxpr(with_constants)(*rest.consts, *types)), list(rest.consts)
