"""Opening a loop that holds kinks, by multiple shooting.

What each turn hands to the next becomes a variable, with a row that ties it to that turn. The turns
are then independent, so their kinks come to the top level, and the Jacobian is banded.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxgp._backend.walk import bind, dependents, interpret, is_literal
from jaxgp._reformulate.graph import Branches, is_real
from jaxgp._reformulate.lifts.stage import MOST_ADDED, Additions, Handler, Model
from jaxgp._reformulate.loop_body import Loop

_KINKS_PER_VARIABLE = 20
"""With more, the loop is a simulation of a few parameters, which no relaxation would follow."""


def open_loops(model: Model) -> dict[int, Handler]:
    graph, handlers = model.graph, dict[int, Handler]()
    for equation in graph.equations:
        if (loop := Loop.of(graph, equation, Branches.BARE)) is None or not loop.has_kinks:
            continue
        carried = [own for own in loop.carried if loop.body.moves(own)]
        kinks = loop.length * sum(kink.outvars[0].aval.size for kink in loop.body.candidates())
        few = kinks <= _KINKS_PER_VARIABLE * graph.jaxpr.invars[-1].aval.size
        small = loop.length * sum(own.aval.size for own in carried) <= MOST_ADDED
        if few and small and all(map(is_real, carried)):
            handlers[id(equation)] = partial(_opened, loop)
    return handlers


def _opened(loop: Loop, added: Additions, _: Any, *operands: Any) -> Sequence[Any]:
    shared, first, items = loop.split(operands)
    order = slice(None, None, -1 if loop.reverse else 1)
    inputs, states = [], _states(loop, operands)
    with jax.ensure_compile_time_eval():  # a pattern is read from a counter's values
        fixed = _states(loop, _without_motion(loop, operands))
    for place, carried in enumerate(loop.carried):
        own = fixed[place]
        if loop.body.moves(carried):
            later = added.variables(states[place][order][1:])
            own = jnp.concatenate([jnp.asarray(first[place], later.dtype)[None], later])[order]
        inputs.append(own)

    def turn(*own: Any) -> list[Any]:
        return interpret(loop.body.closed, [*shared, *own], bind)

    outputs = jax.vmap(turn, axis_size=loop.length)(*inputs, *items)
    for carried, given, handed in zip(loop.carried, inputs, outputs, strict=False):
        if loop.body.moves(carried):
            added.require(given[order][1:] - handed[order][:-1])
    return [*(own[order][-1] for own in outputs[: len(first)]), *outputs[len(first) :]]


def _states(loop: Loop, operands: Sequence[Any]) -> list[Any]:
    """What each turn is handed."""
    shared, first, items = loop.split(operands)

    def turn(carry: list[Any], own: Sequence[Any]) -> tuple[list[Any], list[Any]]:
        return interpret(loop.body.closed, [*shared, *carry, *own], bind)[: len(carry)], carry

    return lax.scan(turn, list(first), items, loop.length, loop.reverse)[1]


def _without_motion(loop: Loop, operands: Sequence[Any]) -> list[Any]:
    """With zeros for those that no fixed part of the carry depends on."""
    program = loop.body.jaxpr
    fixed = [own for own in loop.carried if not loop.body.moves(own)]
    pairs = zip(loop.carried, program.outvars, strict=False)
    handed = {new for old, new in pairs if old in fixed and not is_literal(new)}
    return [
        operand
        if given in fixed or _is_key(given) or handed & dependents(program, [given])
        else np.zeros(np.shape(operand), given.aval.dtype)
        for operand, given in zip(operands, program.invars, strict=True)
    ]


def _is_key(variable: Any) -> bool:
    return jax.dtypes.issubdtype(variable.aval.dtype, jax.dtypes.extended)
