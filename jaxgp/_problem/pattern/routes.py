"""For one primitive, which entries of an operand can reach which entries of an output.

A rule gives pairs of serial numbers, (output entry, operand entry), or None for "any to any".
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgp._backend.in_numpy import evaluate, scatter_targets
from jaxgp._problem.pattern.constants import Known

Pairs = tuple[np.ndarray, np.ndarray]


class Hubs(NamedTuple):
    """Where many entries reach many others, each goes through one of a few hubs."""

    inward: Pairs
    size: int
    outward: Pairs


Values = Sequence[Known | None]
Rule = Callable[[Any, int, Values], Sequence[Pairs | Hubs] | None]
"""Of an equation, the index of an operand, and the known operands. One entry per output."""

MOST_ENTRIES = 30_000_000
"""A pattern with more is not worth a gigabyte to find."""
_MANY_PAIRS = 1_000_000
"""Past this many, a matrix that is more than half full counts as full."""


class TooDense(Exception):
    """A pattern has outgrown `MOST_ENTRIES`."""


def check_size(entries: int | np.integer) -> None:
    if entries > MOST_ENTRIES:
        raise TooDense


def _serial(atom: Any) -> np.ndarray:
    return np.arange(atom.aval.size).reshape(atom.aval.shape)


def _pairs(outputs: np.ndarray, inputs: np.ndarray, kept: Any = True) -> list[Pairs]:
    outputs, inputs, kept = np.broadcast_arrays(outputs, inputs, kept)
    check_size(np.count_nonzero(kept))
    return [(outputs[kept], inputs[kept])]


def _entrywise(equation: Any, index: int, known: Values) -> list[Pairs]:
    return _pairs(_serial(equation.outvars[0]), _serial(equation.invars[index]))


def _product(equation: Any, index: int, known: Values) -> list[Pairs]:
    """A constant matrix may be a mask. A vector that is closed over is more likely to change."""
    other, output = known[1 - index], equation.outvars[0]
    kept = True if other is None or output.aval.ndim < 2 else other.value != 0
    return _pairs(_serial(output), _serial(equation.invars[index]), kept)


def _select(equation: Any, index: int, known: Values) -> list[Pairs]:
    kept = True if known[0] is None or index == 0 else known[0].value == index - 1
    return _pairs(_serial(equation.outvars[0]), _serial(equation.invars[index]), kept)


_FIRST_INDEX = {"dynamic_slice": 1, "gather": 1, "dynamic_update_slice": 2}


def _move(equation: Any, index: int, known: Values) -> list[Pairs] | None:
    """A primitive that only moves entries about is run on their serial numbers."""
    count = _FIRST_INDEX.get(equation.primitive.name, len(known))
    places = [place.value for place in known[count:] if place is not None]
    if count + len(places) < len(known):
        return None
    operands = [np.full(atom.aval.shape, -1, np.int32) for atom in equation.invars[:count]]
    operands[index] = _serial(equation.invars[index]).astype(np.int32)
    if equation.primitive.name == "gather":
        # An index that is promised to be in range is clipped if it is not.
        equation = equation.replace(params=equation.params | {"fill_value": -1})
    sources = [moved.ravel() for moved in evaluate(equation, [*operands, *places])]
    return [(np.flatnonzero(source >= 0), source[source >= 0]) for source in sources]


def _scatter(equation: Any, index: int, known: Values) -> list[Pairs] | None:
    if known[1] is None:
        return _entrywise(equation, 0, known) if index == 0 else None
    array = equation.invars[0].aval
    if array.size >= 2**24:  # float32 could not number its entries
        return None
    targets = scatter_targets(equation, known[1].value)
    if index:
        return [(targets[targets >= 0], np.flatnonzero(targets >= 0))]
    replaces = equation.primitive.name == "scatter" and equation.params["update_jaxpr"] is None
    kept = np.setdiff1d(np.arange(array.size), targets if replaces else [])
    return [(kept, kept)]


def _reduce(equation: Any, index: int, known: Values) -> list[Pairs]:
    outputs = np.expand_dims(_serial(equation.outvars[0]), tuple(equation.params["axes"]))
    return _pairs(outputs, _serial(equation.invars[0]))


def _accumulate(equation: Any, index: int, known: Values) -> list[Pairs]:
    serial = np.moveaxis(_serial(equation.invars[0]), equation.params["axis"], -1)
    check_size(serial.size * serial.shape[-1] // 2)
    earlier = np.tri(serial.shape[-1], dtype=bool)
    reaches = earlier.T if equation.params["reverse"] else earlier
    return _pairs(serial[..., :, None], serial[..., None, :], reaches)


def _dot(equation: Any, index: int, known: Values) -> Sequence[Pairs | Hubs]:
    summed, batch = equation.params["dimension_numbers"]

    def arranged(side: int, array: np.ndarray) -> np.ndarray:
        """With three axes: the batch, those that are kept, and those that are summed."""
        kept = [axis for axis in range(array.ndim) if axis not in (*summed[side], *batch[side])]
        groups = [batch[side], kept, summed[side]]
        sizes = [math.prod(array.shape[axis] for axis in axes) for axes in groups]
        return array.transpose([axis for axes in groups for axis in axes]).reshape(sizes)

    own, other = arranged(index, _serial(equation.invars[index])), known[1 - index]
    shape = equation.invars[1 - index].aval.shape
    factors = arranged(1 - index, np.ones(shape, bool) if other is None else other.value != 0)
    sizes, count = (own.shape[1], factors.shape[1]), np.count_nonzero(factors)
    outputs = _serial(equation.outvars[0]).reshape(len(own), *(sizes[::-1] if index else sizes))
    outputs = outputs.swapaxes(1, 2) if index else outputs
    if count == factors.size > 0 or (count * sizes[0] > _MANY_PAIRS and 2 * count > factors.size):
        hubs = np.arange(len(own) * sizes[0]).reshape(len(own), sizes[0], 1)
        return [Hubs(_pairs(hubs, own)[0], hubs.size, _pairs(outputs, hubs)[0])]
    check_size(count * sizes[0])
    which, column, term = np.nonzero(factors)
    return _pairs(outputs[which, :, column], own[which, :, term])


_ENTRYWISE = """add add_any sub neg div convert_element_type copy real imag conj complex
    reduce_precision"""
_MOVING = """broadcast_in_dim concatenate dynamic_slice dynamic_update_slice gather pad reshape rev
    slice split squeeze stack tile transpose unstack"""
RULES: dict[str, Rule] = {
    **dict.fromkeys(_ENTRYWISE.split(), _entrywise),
    **dict.fromkeys(_MOVING.split(), _move),
    **dict.fromkeys(["scatter", "scatter-add", "scatter-sub"], _scatter),
    "cumsum": _accumulate,
    "dot_general": _dot,
    "mul": _product,
    "reduce_sum": _reduce,
    "select_n": _select,
}
"""Only tangents are followed, so only linear primitives need a rule. Any other counts as dense."""
