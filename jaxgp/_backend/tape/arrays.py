"""The operations on arrays, where each array is a NumPy array of a graph's nodes."""

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial, reduce
from typing import Any

import jax
import numpy as np

from jaxgp._backend.in_numpy import evaluate, scatter_targets
from jaxgp._backend.tape.graph import BITS, ONE, ZERO, Graph, Unsupported

Nodes = np.ndarray
Rule = Callable[..., Any]
"""Takes the graph, an equation and its operands."""

LARGEST_ARRAY = 20_000


def fits(array: Any, given: bool = False) -> bool:
    """Whether an array of this type can be held as nodes. Float32 may be `given`, but not made."""
    dtypes = [np.float64, np.int32, np.int64, np.bool_, *[np.float32] * given]
    size = getattr(array, "size", math.inf)
    return size == 0 or (size <= LARGEST_ARRAY and array.dtype in dtypes)


def constants(graph: Graph, array: Any) -> Nodes:
    if not fits(jax.typeof(array), given=True):
        raise Unsupported(str(jax.typeof(array)))
    values = np.ravel(array).tolist()
    if any(float(value) != value for value in values if isinstance(value, int)):
        raise Unsupported("an integer that no float holds")
    nodes = list(map(graph.constant, values))
    return np.array(nodes, np.int32).reshape(np.shape(array))


def known_indices(graph: Graph, indices: Nodes) -> np.ndarray | None:
    values = [graph.values.get(node) for node in indices.ravel().tolist()]
    return None if None in values else np.array(values, np.int32).reshape(indices.shape)


def entrywise(graph: Graph, op: Hashable, *arrays: Any) -> Nodes:
    together = np.broadcast_arrays(*arrays)
    nodes = list(map(partial(graph.apply, op), *(array.ravel().tolist() for array in together)))
    return np.array(nodes, np.int32).reshape(together[0].shape)


def _as(op: str, on_truths: str = "") -> Rule:
    def rule(graph: Graph, equation: Any, *operands: Nodes) -> Nodes:
        return entrywise(graph, _typed(equation, op, on_truths), *operands)

    return rule


def _typed(equation: Any, op: str, on_truths: str) -> str:
    name = (on_truths or op) if equation.outvars[0].aval.dtype == bool else op
    if not name:
        raise Unsupported(f"{equation.primitive.name} of integers")
    return name


def _function(graph: Graph, equation: Any, *operands: Nodes) -> Nodes:
    return entrywise(graph, (equation.primitive, *equation.params.items()), *operands)


def _divide(graph: Graph, equation: Any, a: Nodes, b: Nodes) -> Nodes:
    if equation.outvars[0].aval.dtype.kind == "f":
        return entrywise(graph, "div", a, b)
    raise Unsupported("a quotient of integers")


def _power(graph: Graph, equation: Any, base: Nodes) -> Nodes:
    power, found = equation.params.get("y", 2), np.full_like(base, ONE)
    for bit in f"{abs(power):b}":
        found = entrywise(graph, "mul", found, found)
        found = entrywise(graph, "mul", found, base) if bit == "1" else found
    return found if power >= 0 else entrywise(graph, "div", ONE, found)


def _polynomial(graph: Graph, _: Any, x: Nodes, *coefficients: Nodes) -> Nodes:
    """By Horner's rule. The constant term comes first."""
    found = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        found = entrywise(graph, "add", entrywise(graph, "mul", found, x), coefficient)
    return found


def _view(graph: Graph, equation: Any, array: Nodes) -> Nodes:
    """A float's bits are no value of a tape. They can only be masked, and made a float again."""
    dtypes = equation.invars[0].aval.dtype, equation.outvars[0].aval.dtype
    if dtypes == (np.float64, np.int64):
        return entrywise(graph, BITS, array)
    floats = [graph.under(BITS, node) for node in array.ravel().tolist()]
    if dtypes != (np.int64, np.float64) or None in floats:
        raise Unsupported("a view of bits")
    return np.array(floats, np.int32).reshape(array.shape)


def _and(graph: Graph, equation: Any, a: Nodes, b: Nodes) -> Nodes:
    if equation.outvars[0].aval.dtype == bool:
        return entrywise(graph, "and", a, b)
    floats = [graph.under(BITS, node) for node in a.ravel().tolist()]
    if None in floats or b.ndim or (mask := graph.values.get(int(b))) is None:
        raise Unsupported("and of integers")
    masked = entrywise(graph, (BITS, int(mask)), np.array(floats, np.int32).reshape(a.shape))
    return entrywise(graph, BITS, masked)


def _convert(graph: Graph, equation: Any, array: Nodes) -> Nodes:
    old, new = equation.invars[0].aval.dtype.kind, equation.outvars[0].aval.dtype.kind
    if new == "b" and old != "b":
        return entrywise(graph, "not", entrywise(graph, "eq", array, ZERO))
    if (old, new) == ("f", "i"):
        raise Unsupported("an index that is worked out from floats")
    if (old, new) == ("b", "f"):
        graph.truths.update(node for node in array.ravel().tolist() if node not in graph.values)
    return array


def _multiply(graph: Graph, equation: Any, a: Nodes, b: Nodes) -> Nodes:
    """XLA reads a product with a truth value as a selection, so a mask hides a NaN."""
    product = entrywise(graph, "mul", a, b)
    for mask, other in ((a, b), (b, a)) if graph.truths else ():
        if (masks := np.isin(mask, list(graph.truths))).any():
            product = np.where(masks, entrywise(graph, "select", mask, other, ZERO), product)
    return product


def _select(graph: Graph, equation: Any, which: Nodes, *cases: Nodes) -> Nodes:
    if equation.invars[0].aval.dtype == bool:
        return entrywise(graph, "select", which, cases[1], cases[0])
    return _choose(graph, which, cases)


def _choose(graph: Graph, index: Any, cases: Sequence[Nodes]) -> Nodes:
    """The case that the index names, or the nearest."""
    found = cases[0]
    for place, case in enumerate(cases[1:], 1):
        found = entrywise(
            graph, "select", entrywise(graph, "le", graph.constant(place), index), case, found
        )
    return found


def _clamp(graph: Graph, _: Any, low: Nodes, array: Nodes, high: Nodes) -> Nodes:
    return entrywise(graph, "min", entrywise(graph, "max", array, low), high)


def _iota(graph: Graph, equation: Any) -> Nodes:
    return constants(graph, np.indices(equation.params["shape"])[equation.params["dimension"]])


def _fold(graph: Graph, op: str, first: float, terms: Nodes) -> Nodes:
    """Along the last axis."""
    combine, start = partial(graph.apply, op), graph.constant(first)
    rows = terms.reshape(math.prod(terms.shape[:-1]), terms.shape[-1]).tolist()
    nodes = [reduce(combine, row) if row else start for row in rows]
    return np.array(nodes, np.int32).reshape(terms.shape[:-1])


def _reduction(op: str, first: float, on_truths: str = "") -> Rule:
    def rule(graph: Graph, equation: Any, array: Nodes) -> Nodes:
        axes, shape = equation.params["axes"], equation.outvars[0].aval.shape
        length = math.prod(array.shape[axis] for axis in axes)
        terms = np.moveaxis(array, axes, range(-len(axes), 0)).reshape(*shape, length)
        return _fold(graph, _typed(equation, op, on_truths), first, terms)

    return rule


def _running(op: str) -> Rule:
    def rule(graph: Graph, equation: Any, array: Nodes) -> Nodes:
        axis, way = equation.params["axis"], -1 if equation.params["reverse"] else 1
        rows = itertools.accumulate(
            np.moveaxis(array, axis, 0)[::way], partial(entrywise, graph, op)
        )
        return np.stack(list(rows)[::way], axis) if array.size else array

    return rule


def _dot(graph: Graph, equation: Any, *operands: Nodes) -> Nodes:
    def arranged(array: Nodes, summed: Any, batch: Any) -> Nodes:
        groups = batch, [k for k in range(array.ndim) if k not in (*summed, *batch)], summed
        sizes = [math.prod(array.shape[axis] for axis in axes) for axes in groups]
        return array.transpose([axis for axes in groups for axis in axes]).reshape(sizes)

    left, right = map(arranged, operands, *equation.params["dimension_numbers"])
    products = entrywise(graph, "mul", left[:, :, None], right[:, None])
    return _fold(graph, _typed(equation, "add", "or"), 0, products).reshape(
        equation.outvars[0].aval.shape
    )


def _move(_: Graph, equation: Any, *operands: Nodes) -> list[Nodes]:
    return evaluate(equation, operands)


def _windowed(count: int) -> Rule:
    """For a dynamic slice or update, which has so many operands before its starts."""

    def rule(graph: Graph, equation: Any, *operands: Nodes) -> Nodes:
        arrays, starts = operands[:count], operands[count:]
        sizes = equation.params.get("slice_sizes", arrays[-1].shape)

        def given(*places: Any) -> Nodes:
            if (axis := len(places)) == len(starts):
                return evaluate(equation, [*arrays, *places])[0]
            if (place := known_indices(graph, starts[axis])) is not None:
                return given(*places, place)
            possible = range(arrays[0].shape[axis] - sizes[axis] + 1)
            return _choose(graph, starts[axis], [given(*places, place) for place in possible])

        return given()

    return rule


def _gather(graph: Graph, equation: Any, array: Nodes, indices: Nodes) -> Nodes:
    params = equation.params
    if (places := known_indices(graph, indices)) is not None:
        filler = graph.constant(math.nan if params["fill_value"] is None else params["fill_value"])
        return evaluate(equation.replace(params=params | {"fill_value": filler}), [array, places])[
            0
        ]
    if array.ndim > 1 or params["slice_sizes"] != (1,) or params["mode"].name == "FILL_OR_DROP":
        raise Unsupported("a gather whose places vary")
    picked = _choose(graph, indices, list(array))
    return np.broadcast_to(picked, indices.shape).reshape(equation.outvars[0].aval.shape)


def _scatter(op: str) -> Rule:
    def rule(graph: Graph, equation: Any, array: Nodes, indices: Nodes, updates: Nodes) -> Nodes:
        places = known_indices(graph, indices)
        if places is None or not (op or equation.params["update_jaxpr"] is None):
            raise Unsupported("a scatter whose places vary")
        found = array.ravel().tolist()
        for place, new in zip(scatter_targets(equation, places), updates.flat, strict=True):
            if place >= 0:
                found[place] = graph.apply(op, found[place], int(new)) if op else new
        return np.array(found, np.int32).reshape(array.shape)

    return rule


_SAME = "abs add eq is_finite le lt neg sign sqrt sub"
_FUNCTIONS = """acos acosh asin asinh atan atanh cbrt ceil cos cosh erf erfc exp exp2 expm1
    floor lgamma log log1p log2 logistic one_minus_square pow round rsqrt sin sinh tan tanh"""
"""Not `atan2`, which reads the sign of a zero. Leaving out a term that is zero may change that."""
_MOVES = "broadcast_in_dim concatenate pad reshape rev slice split squeeze stack tile transpose"
RULES: dict[str, Rule] = {
    **{name: _as(name) for name in _SAME.split()},
    **{name: _as("", name) for name in ("or", "not")},
    **dict.fromkeys(_FUNCTIONS.split(), _function),
    **dict.fromkeys([*_MOVES.split(), "unstack"], _move),
    **dict.fromkeys(["copy", "stop_gradient"], lambda _, __, array: array),
    "add_any": _as("add"),
    "and": _and,
    "bitcast_convert_type": _view,
    "clamp": _clamp,
    "convert_element_type": _convert,
    "cumprod": _running("mul"),
    "cumsum": _running("add"),
    "div": _divide,
    "dot_general": _dot,
    "dynamic_slice": _windowed(1),
    "dynamic_update_slice": _windowed(2),
    "gather": _gather,
    "ge": lambda graph, _, a, b: entrywise(graph, "le", b, a),
    "gt": lambda graph, _, a, b: entrywise(graph, "lt", b, a),
    "integer_pow": _power,
    "iota": _iota,
    "max": _as("max", "or"),
    "min": _as("min", "and"),
    "mul": _multiply,
    "ne": lambda graph, _, a, b: entrywise(graph, "not", entrywise(graph, "eq", a, b)),
    "platform_index": lambda *_: ZERO,
    "polynomial": _polynomial,
    "reduce_and": _reduction("", 1, "and"),
    "reduce_max": _reduction("max", -math.inf, "or"),
    "reduce_min": _reduction("min", math.inf, "and"),
    "reduce_or": _reduction("", 0, "or"),
    "reduce_prod": _reduction("mul", 1),
    "reduce_sum": _reduction("add", 0),
    "scatter": _scatter(""),
    "scatter-add": _scatter("add"),
    "select_n": _select,
    "square": _power,
}
