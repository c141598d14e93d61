"""A program without its fallbacks, which take most of its time to compile and are seldom needed.

It gains a last output, which says whether one was needed after all. The others then mean nothing.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend import core

from jaxgp._backend.kernel import each
from jaxgp._backend.tracing import Functions, Program, per_program, trace
from jaxgp._backend.walk import bind, census, interpret, nested


@per_program
def hopeful(model: Program) -> Functions | None:
    """Its data go before the program's own inputs.

    None if there is nothing to leave out, or if a loop might never end on meaningless values.
    """
    jaxpr = model.as_written
    equations = itertools.dropwhile(lambda own: not _may_fall_back(own), _outermost(jaxpr))
    if next(equations, None) is None or any(map(_may_loop, equations)):
        return None
    needed: list[Any] = []

    def apply(equation: Any, *operands: Any) -> Sequence[Any]:
        if equation.primitive.name == "jit":
            return interpret(nested(equation)[0], operands, apply)
        if equation.primitive is not each:
            return bind(equation, *operands)
        how, program = equation.params["how"], equation.params["program"]
        if how.masked:
            needed.append(jnp.any(operands[-1]))
            return [jnp.zeros(v.aval.shape, v.aval.dtype) for v in equation.outvars]
        if how.long is None:
            return bind(equation, *operands)
        whole = jax.make_jaxpr(lambda *given: [*core.jaxpr_as_fun(program)(*given), np.False_])
        changed = {"program": whole(*program.in_avals), "how": how._replace(hopeful=True)}
        *outputs, left = each.bind(*operands, **equation.params | changed)
        needed.append(jnp.any(left))
        return outputs

    def run(inputs: list[Any]) -> list[Any]:
        return [*interpret(jaxpr, inputs, apply), jnp.any(jnp.stack(needed))]

    return trace(run, [variable.aval for variable in jaxpr.invars])


def _outermost(program: Any) -> Iterator[Any]:
    for equation in program.eqns:
        if equation.primitive.name == "jit":
            yield from _outermost(nested(equation)[0])
        else:
            yield equation


def _may_fall_back(equation: Any) -> bool:
    return equation.primitive is each and bool((how := equation.params["how"]).masked or how.long)


def _may_loop(equation: Any) -> bool:
    if equation.primitive is each and equation.params["how"].masked:
        return False
    return equation.primitive.name == "while" or any("while" in census(p) for p in nested(equation))
