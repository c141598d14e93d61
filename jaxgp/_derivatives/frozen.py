"""An oracle's answers, traced now, for a model with custom derivative rules.

A rule is a Python function that JAX calls only when it differentiates, so no key of the model's
program covers it. These programs have had their rules applied, and hold none.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from jaxgp._backend.tracing import Functions, trace
from jaxgp._derivatives.oracle import Oracle
from jaxgp._derivatives.secants import Box
from jaxgp._engine.shared.protocol import Answer, Order, Request


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Frozen:
    programs: dict[int, Functions]
    structures: tuple[Any, ...] = field(metadata={"static": True})
    """Of each program's answer, in rising order."""
    product_order: int | None = field(metadata={"static": True})

    def answer(self, order: int, box: Box, request: Request) -> Answer:
        program = self.programs[order]
        types = [
            variable.aval for variable in program.program.as_written.invars[len(program.data) :]
        ]
        given = zip([*box, *request[1:-1]], types, strict=True)
        inputs = [jnp.zeros(t.shape, t.dtype) if part is None else part for part, t in given]
        structure = self.structures[sorted(self.programs).index(order)]
        return structure.unflatten(program.outputs(*inputs))


def freeze(oracle: Oracle, orders: Sequence[int]) -> Oracle | Frozen:
    """An oracle for requests of these orders whose compiled code may be kept."""
    program = oracle.functions.program
    if not program.has_custom_rules:
        return oracle
    if oracle.exact == Order.VALUES:
        return replace(oracle, functions=oracle.functions.without_rules())
    x, values = program.as_written.invars[-1].aval, program.as_written.outvars[0].aval
    types = [jax.ShapeDtypeStruct(a.shape, a.dtype) for a in (x, x, x, x, values)]
    structures, orders = [], [*orders, *filter(None, [oracle.product_order])]

    def flat(order: int, inputs: list[Any]) -> list[Any]:
        lower, upper, *details = inputs
        answer = oracle.answer(order, (lower, upper), Request(order, *details))
        structures.append(jax.tree.structure(answer))
        return jax.tree.leaves(answer)

    types += [jax.ShapeDtypeStruct((), bool), types[0]]
    programs = {order: trace(partial(flat, order), types, final=True) for order in sorted(orders)}
    return Frozen(programs, tuple(structures), oracle.product_order)
