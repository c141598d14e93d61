"""Turning a long, unrolled Python loop back into array operations.

A sum over hundreds of data points, written as a `for` loop, traces to thousands of operations, and
its derivatives take minutes to compile. Like operations at the same depth cannot depend on each
other, so each such group can run as one.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend import core

_SMALLEST_GROUP = 8
"""Fewer operations than this are not worth gathering."""


class _Entry(NamedTuple):
    """A value that is one row of its group's result."""

    stack: Array
    row: int


def reroll(jaxpr: Any, kind: Callable[[Any], Hashable], *inputs: Any) -> list[Array]:
    """Evaluate `jaxpr`, running together the equations of one depth and one `kind`."""
    depths: dict[Any, int] = {}
    groups = defaultdict(list)
    for equation in jaxpr.eqns:
        variables = [atom for atom in equation.invars if not isinstance(atom, core.Literal)]
        depth = 1 + max((depths.get(variable, 0) for variable in variables), default=0)
        depths.update(dict.fromkeys(equation.outvars, depth))
        groups[depth, kind(equation)].append(equation)

    known = dict(zip(jaxpr.invars, inputs, strict=True))

    def source(atom: Any) -> Any:
        return known[atom] if isinstance(atom, core.Var) else np.asarray(atom.val, atom.aval.dtype)

    for _, group in sorted(groups.items(), key=lambda item: item[0][0]):
        if len(group) < _SMALLEST_GROUP or not group[0].invars:
            for equation in group:
                outputs = _apply(equation, *(_value(source(atom)) for atom in equation.invars))
                known.update(zip(equation.outvars, outputs, strict=True))
            continue
        columns = zip(*(equation.invars for equation in group), strict=True)
        operands = [_gather([source(atom) for atom in column]) for column in columns]
        stacks = jax.vmap(partial(_apply, group[0]))(*operands)
        for row, equation in enumerate(group):
            known.update(zip(equation.outvars, (_Entry(s, row) for s in stacks), strict=True))
    return [_value(source(atom)) for atom in jaxpr.outvars]


def _apply(equation: Any, *operands: Any) -> Sequence[Array]:
    outputs = equation.primitive.bind(*operands, **equation.params)
    return outputs if equation.primitive.multiple_results else [outputs]


def _value(source: Any) -> Any:
    return source.stack[source.row] if isinstance(source, _Entry) else source


def _gather(sources: Sequence[Any]) -> Any:
    """The sources as the rows of one array, made from as few pieces as possible."""
    if all(isinstance(source, np.ndarray) for source in sources):
        return np.stack(sources)
    pieces, starts, rows, length = [], {}, [], 0
    for source in sources:
        whole, row = source if isinstance(source, _Entry) else (source, 0)
        if id(whole) not in starts:
            pieces.append(whole if isinstance(source, _Entry) else jnp.expand_dims(whole, 0))
            starts[id(whole)], length = length, length + len(pieces[-1])
        rows.append(starts[id(whole)] + row)
    pool = jnp.concatenate(pieces)
    return pool if rows == list(range(length)) else pool[np.array(rows, np.int32)]
