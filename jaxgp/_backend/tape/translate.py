"""A traced program as a graph of scalars: its calls, branches and loops."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import numpy as np
from jax import Array
from jax.extend import core

from jaxgp._backend.tape.arrays import (
    LARGEST_ARRAY,
    RULES,
    Nodes,
    Rule,
    constants,
    entrywise,
    fits,
    known_indices,
)
from jaxgp._backend.tape.graph import Graph, Unsupported
from jaxgp._backend.walk import CALLS, nested, opened, scan_counts
from jaxgp._base.arrays import ALIKE_EVERYWHERE

_STRICTLY = "jaxgp_keeps_every_nan"


def strictly(fun: Callable[[], Array]) -> Array:
    """`fun()`, in which even a tape multiplies by zero, and so passes on every NaN."""

    def jaxgp_keeps_every_nan() -> Array:
        return fun()

    return jax.jit(jaxgp_keeps_every_nan)()


def translate(graph: Graph, program: Any, inputs: Sequence[Nodes]) -> list[Nodes]:
    jaxpr, given = opened(program), getattr(program, "consts", ())
    known = dict(zip(jaxpr.constvars, map(partial(constants, graph), given), strict=True))
    known.update(zip(jaxpr.invars, inputs, strict=True))

    def read(atom: Any) -> Nodes:
        return constants(graph, atom.val) if isinstance(atom, core.Literal) else known[atom]

    for equation in jaxpr.eqns:
        if (rule := _RULES.get(equation.primitive.name)) is None:
            raise Unsupported(equation.primitive.name)
        if not all(fits(output.aval) for output in equation.outvars):
            raise Unsupported(str(equation.outvars))
        found = rule(graph, equation, *map(read, equation.invars))
        outputs = found if isinstance(found, list) else [found]
        known.update(zip(equation.outvars, map(np.asarray, outputs), strict=True))
    return list(map(read, jaxpr.outvars))


def _call(graph: Graph, equation: Any, *operands: Nodes) -> list[Nodes]:
    name, before = equation.params.get("name"), (graph.strict, graph.platform)
    graph.strict |= name == _STRICTLY
    graph.platform = None if name == ALIKE_EVERYWHERE else graph.platform
    found = translate(graph, nested(equation)[0], operands)
    graph.strict, graph.platform = before
    return found


def _branch(graph: Graph, equation: Any, index: Nodes, *operands: Nodes) -> list[Nodes]:
    branches = equation.params["branches"]
    if platforms := equation.params.get("branches_platforms"):
        for branch, names in zip(branches, platforms, strict=True):
            if names is None or graph.platform in names:
                return translate(graph, branch, operands)
        raise Unsupported("no branch for a CPU")
    if (only := known_indices(graph, index)) is not None:
        return translate(graph, branches[only], operands)
    found: list[Nodes] = []
    for place, branch in enumerate(branches):
        taken = graph.apply("eq", int(index), graph.constant(place))
        with graph.only_where(taken):
            own = translate(graph, branch, operands)
        found = list(map(partial(entrywise, graph, "select", taken), own, found)) if place else own
    return found


def _while(graph: Graph, equation: Any, *operands: Nodes) -> list[Nodes]:
    params = equation.params
    if params["cond_jaxpr"].out_avals[0].shape:
        raise Unsupported("a while loop under vmap")
    tested, fixed = params["cond_nconsts"], params["cond_nconsts"] + params["body_nconsts"]

    def condition(nodes: list[int]) -> int:
        carried = shaped(nodes, operands[fixed:])
        return int(translate(graph, params["cond_jaxpr"], [*operands[:tested], *carried])[0])

    def body(nodes: list[int]) -> list[int]:
        carried = shaped(nodes, operands[fixed:])
        return flat(translate(graph, params["body_jaxpr"], [*operands[tested:fixed], *carried]))

    return shaped(graph.loop(flat(operands[fixed:]), condition, body), operands[fixed:])


def _scan(graph: Graph, equation: Any, *operands: Nodes) -> list[Nodes]:
    """It is written out, so that each turn knows its own constants."""
    (fixed, count), params = scan_counts(equation), equation.params
    carried, rows = list(operands[fixed : fixed + count]), operands[fixed + count :]
    stacks = [np.zeros(output.aval.shape, np.int32) for output in equation.outvars[count:]]
    if params["length"] > LARGEST_ARRAY:
        raise Unsupported("too long")
    for turn in range(params["length"])[:: -1 if params["reverse"] else 1]:
        given = [*operands[:fixed], *carried, *(array[turn, ...] for array in rows)]
        found = translate(graph, params["jaxpr"], given)
        carried = found[:count]
        for stack, row in zip(stacks, found[count:], strict=True):
            stack[turn] = row
    return [*carried, *stacks]


def flat(arrays: Sequence[Nodes]) -> list[int]:
    return [node for array in arrays for node in array.ravel().tolist()]


def shaped(nodes: Sequence[int], like: Sequence[Any]) -> list[Nodes]:
    parts = np.split(np.array(nodes, np.int32), np.cumsum([a.size for a in like], dtype=int))
    return [part.reshape(array.shape) for part, array in zip(parts, like, strict=False)]


_RULES: dict[str, Rule] = {
    **RULES,
    **dict.fromkeys(CALLS, _call),
    "cond": _branch,
    "scan": _scan,
    "while": _while,
}
