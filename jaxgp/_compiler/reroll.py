"""Turning a long, unrolled Python loop back into array operations.

A sum over hundreds of data points, written as a `for` loop, traces to thousands of operations, and
its derivatives take minutes to compile. Like operations at the same depth cannot depend on each
other, so each such group can run as one.

Only operations that depend on the same inputs, and that a derivative passes through alike, are
grouped. Otherwise a zero tangent could meet another row's infinite slope, and make a NaN.
"""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend import core

from jaxgp._compiler.fingerprint import fingerprint
from jaxgp._compiler.walk import bind, nested

_SMALLEST_GROUP = 8
"""Fewer operations than this are not worth gathering."""
_LARGEST_ROW = 64
"""An operation on more entries is left alone, since its group would hold all of them at once."""
_FLAT = ("stop_gradient", "sign", "floor", "ceil", "round")
"""The operations on floats that have no slope."""


class _Entry(NamedTuple):
    """A value that is one row of its group's result."""

    stack: Array
    row: int


def reroll(jaxpr: Any, *inputs: Any) -> list[Array]:
    """Evaluate `jaxpr`, running together the like equations of each depth."""
    known = dict(zip(jaxpr.invars, inputs, strict=True))

    def source(atom: Any) -> Any:
        return known[atom] if isinstance(atom, core.Var) else np.asarray(atom.val, atom.aval.dtype)

    for group in _groups(jaxpr):
        columns = [list(map(source, c)) for c in zip(*(e.invars for e in group), strict=True)]
        own = [any(item is not column[0] for item in column) for column in columns]
        stacked = [*itertools.compress(group[0].invars, own), *group[0].outvars]
        if len(group) < _SMALLEST_GROUP or any(atom.aval.size > _LARGEST_ROW for atom in stacked):
            for equation in group:
                outputs = bind(equation, *(_value(source(atom)) for atom in equation.invars))
                known.update(zip(equation.outvars, outputs, strict=True))
            continue
        operands = [
            _gather(c) if flag else _value(c[0]) for c, flag in zip(columns, own, strict=True)
        ]
        if not any(own):  # all of them are one and the same
            outputs = bind(group[0], *operands)
            known.update(pair for e in group for pair in zip(e.outvars, outputs, strict=True))
            continue
        stacks = jax.vmap(partial(bind, group[0]), [0 if flag else None for flag in own])(*operands)
        for row, equation in enumerate(group):
            known.update(zip(equation.outvars, (_Entry(s, row) for s in stacks), strict=True))
    return [_value(source(atom)) for atom in jaxpr.outvars]


def _groups(jaxpr: Any) -> list[list[Any]]:
    """The equations in groups that can run as one, each after those that it needs."""
    depths: dict[Any, int] = {}
    roots = {variable: frozenset([variable]) for variable in jaxpr.invars}
    differentiated, groups = _differentiated(jaxpr), defaultdict(list)
    for equation in jaxpr.eqns:
        atoms = [atom if isinstance(atom, core.Var) else None for atom in equation.invars]
        depth = 1 + max((depths.get(atom, 0) for atom in atoms), default=0)
        depths.update(dict.fromkeys(equation.outvars, depth))
        origins = tuple(roots.get(atom, frozenset()) for atom in atoms)
        roots.update(dict.fromkeys(_carrying_jacobian(equation), frozenset().union(*origins)))
        wanted = tuple(variable in differentiated for variable in equation.outvars)
        groups[depth, _kind(equation), origins, wanted].append(equation)
    return [group for _, group in sorted(groups.items(), key=lambda item: item[0][0])]


def _carrying_jacobian(equation: Any) -> list[Any]:
    """The outputs to which a derivative passes from the operands."""
    if equation.primitive.name in _FLAT:
        return []
    return [v for v in equation.outvars if jnp.issubdtype(v.aval.dtype, jnp.inexact)]


def _differentiated(jaxpr: Any) -> set[Any]:
    """The variables through which a derivative reaches an output."""
    reached = {atom for atom in jaxpr.outvars if isinstance(atom, core.Var)}
    for equation in reversed(jaxpr.eqns):
        if reached.intersection(_carrying_jacobian(equation)):
            reached.update(atom for atom in equation.invars if isinstance(atom, core.Var))
    return reached


def _kind(equation: Any) -> Hashable:
    """Equal for two plain equations that do the same thing to operands of the same types."""
    if nested(equation) or any(map(callable, equation.params.values())):
        return object()
    types = [(atom.aval.shape, atom.aval.dtype) for atom in equation.invars]
    return equation.primitive, fingerprint(list(equation.params.items())), *types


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
