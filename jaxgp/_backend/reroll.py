"""Turning a long, unrolled Python loop back into array operations.

A sum over hundreds of data points, written as a `for` loop, traces to thousands of operations, and
its derivatives take minutes to compile. Like operations at the same depth cannot depend on each
other, so each such group can run as one. A tree of many leaves is taken in the same way.

Only operations that depend on the same inputs, and that a derivative passes through alike, are
grouped. Otherwise a zero tangent could meet another row's infinite slope, and make a NaN.
"""

import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend import core

from jaxgp._backend.fingerprint import fingerprint
from jaxgp._backend.in_numpy import evaluate
from jaxgp._backend.walk import bind, nested
from jaxgp._base.numbers import is_traced

_SMALLEST_GROUP = 8
"""Fewer operations than this are not worth gathering."""
_LARGEST_ROW = 64
"""An operation on more entries is left alone, since its group would hold all of them at once."""
_FLAT = ("stop_gradient", "sign", "floor", "ceil", "round")
"""The operations on floats that have no slope."""
_MOVING = ("concatenate", "stack", "reshape", "slice", "split", "squeeze", "unstack")


class _View(NamedTuple):
    """A value that is some of the entries of an array, such as one row of its group's result."""

    flat: Array
    places: np.ndarray

    @classmethod
    def of(cls, array: Array) -> "_View":
        return cls(array.reshape(-1), np.arange(array.size, dtype=np.int32).reshape(array.shape))


class _Sum(NamedTuple):
    """A chain of additions, which nothing has yet looked into."""

    terms: list[Any]


def reroll(jaxpr: Any, *inputs: Any) -> list[Array]:
    """Evaluate `jaxpr`, running together the like equations of each depth. Its last input is x."""
    known = dict(zip(jaxpr.invars, [*inputs[:-1], _View.of(inputs[-1])], strict=True))
    uses = Counter(id(a) for a in [*jaxpr.outvars, *(a for e in jaxpr.eqns for a in e.invars)])

    def source(atom: Any) -> Any:
        return known[atom] if isinstance(atom, core.Var) else np.asarray(atom.val, atom.aval.dtype)

    def alone(equation: Any) -> Sequence[Any]:
        operands, output = list(map(source, equation.invars)), equation.outvars[:1]
        if (moved := _moved(equation, operands)) is not None:
            return moved
        if equation.primitive.name == "add" and uses[id(output[0])] == 1 and _is_even(equation):
            terms = operands[0].terms if isinstance(operands[0], _Sum) else operands[:1]
            terms.append(operands[1])
            return [_Sum(terms)]
        return bind(equation, *map(_value, operands))

    moving = [v for v, given in zip(jaxpr.invars, inputs, strict=True) if is_traced(given)]
    for group in _groups(jaxpr, moving):
        columns = [list(map(source, c)) for c in zip(*(e.invars for e in group), strict=True)]
        own = [any(item is not column[0] for item in column) for column in columns]
        stacked = [*itertools.compress(group[0].invars, own), *group[0].outvars]
        small = len(group) < _SMALLEST_GROUP or any(a.aval.size > _LARGEST_ROW for a in stacked)
        if small or _moved(group[0], [column[0] for column in columns]) is not None:
            for equation in group:
                known.update(zip(equation.outvars, alone(equation), strict=True))
            continue
        operands = [
            _gather(c) if flag else _value(c[0]) for c, flag in zip(columns, own, strict=True)
        ]
        if not any(own):  # all of them are one and the same
            outputs = bind(group[0], *operands)
            known.update(pair for e in group for pair in zip(e.outvars, outputs, strict=True))
            continue
        stacks = jax.vmap(partial(bind, group[0]), [0 if flag else None for flag in own])(*operands)
        views = list(map(_View.of, stacks))
        for row, equation in enumerate(group):
            rows = (_View(view.flat, view.places[row, ...]) for view in views)
            known.update(zip(equation.outvars, rows, strict=True))
    return [_value(source(atom)) for atom in jaxpr.outvars]


def _is_even(addition: Any) -> bool:
    left, right = (atom.aval for atom in addition.invars)
    return left.shape == right.shape and left.size <= _LARGEST_ROW


def _moved(equation: Any, operands: Sequence[Any]) -> list[_View] | None:
    """The outputs, if the equation only moves the entries of one array about."""
    if not operands or not all(
        isinstance(a, _View) and a.flat is operands[0].flat for a in operands
    ):
        return None
    name, (flat, places), output = equation.primitive.name, operands[0], equation.outvars[0].aval
    if name not in _MOVING and not (name == "broadcast_in_dim" and output.size == places.size):
        return None
    return [_View(flat, part) for part in evaluate(equation, [a.places for a in operands])]


def _groups(jaxpr: Any, moving: Sequence[Any]) -> list[list[Any]]:
    """The equations in groups that can run as one, each after those that it needs."""
    depths: dict[Any, int] = {}
    roots = {variable: frozenset([variable]) for variable in moving}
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
    if isinstance(source, _Sum):
        if len(source.terms) < _SMALLEST_GROUP:
            return functools.reduce(lax.add, map(_value, source.terms))
        return lax.reduce_sum(jnp.asarray(_gather(source.terms)), (0,))
    if not isinstance(source, _View):
        return source
    flat, places = source
    start = int(places.flat[0]) if places.size else 0
    if np.array_equal(places.ravel(), start + np.arange(places.size)):
        return flat[start : start + places.size].reshape(places.shape)
    return flat[places]


def _gather(sources: Sequence[Any]) -> Any:
    """The sources as the rows of one array, made from as few pieces as possible."""
    if not is_traced(sources) and not any(isinstance(a, _View | _Sum) for a in sources):
        return np.stack(sources)
    pieces, starts, rows, length = [], {}, [], 0
    views = [a if isinstance(a, _View) else _View.of(jnp.asarray(_value(a))) for a in sources]
    for flat, places in views:
        if id(flat) not in starts:
            pieces.append(flat)
            starts[id(flat)], length = length, length + len(flat)
        rows.append(starts[id(flat)] + places)
    return _value(_View(jnp.concatenate(pieces), np.stack(rows)))
