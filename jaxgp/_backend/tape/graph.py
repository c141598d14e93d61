"""A graph of scalars, which holds no operation twice and none on a known zero.

A node is a number that names its place. Integers and truth values are held as floats. A loop or a
branch is a *region*: a stretch of nodes that is skipped when no lane needs it.
"""

import contextlib
import math
import operator
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import numpy as np

ZERO, ONE, MINUS_ONE = range(3)
BITS = "bits"
"""The operation that views a float as an integer. With a mask, it keeps only those of its bits."""

_MOST_NODES = 150_000
"""Building more would take seconds."""
_SYMMETRIC = frozenset(["add", "mul", "max", "min", "eq", "and", "or"])
_FOLDS: dict[Hashable, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ["add", "sub", "mul", "neg", "lt", "le", "eq"]},
    **{name: getattr(np, name) for name in ["abs", "sqrt", "sign"]},
    "div": np.divide,
    "max": np.maximum,
    "min": np.minimum,
    "and": min,
    "or": max,
    "not": operator.not_,
    "is_finite": math.isfinite,
}


class Unsupported(Exception):
    """The program cannot be put on a tape, or is too long for one."""


class Graph:
    def __init__(self) -> None:
        self.nodes: list[tuple[Any, ...]] = []
        """Each is an operation and its operands, in the order in which they run."""
        self.values: dict[int, float] = {}
        """Of the constants."""
        self.mask = ONE
        """The lanes to which the present region applies."""
        self.strict = False
        """Whether zero times NaN must still be NaN."""
        self.platform: str | None = "cpu"
        """Whose branch of a `platform_dependent` to take. None is the default one."""
        self.truths: set[int] = set()
        """The nodes that were converted from a truth value to a float."""
        self._constants: dict[float, int] = {}
        self._known: dict[tuple[Any, ...], int] = {}
        for value in (0, 1, -1):
            self.constant(value)

    def append(self, *node: Any) -> int:
        if len(self.nodes) > _MOST_NODES:
            raise Unsupported("too long")
        self.nodes.append(node)
        return len(self.nodes) - 1

    def constant(self, value: Any) -> int:
        value = float(value) if value == value else math.nan
        if value not in self._constants:
            self._constants[value] = node = self.append("constant")
            self.values[node] = value
        return self._constants[value]

    def apply(self, op: Hashable, *operands: int) -> int:
        values = self.values
        if op in _SYMMETRIC and operands[0] > operands[1]:
            operands = operands[::-1]
        if op in _FOLDS and all(operand in values for operand in operands):
            return self.constant(_FOLDS[op](*map(values.__getitem__, operands)))
        rule = _SIMPLIFICATIONS.get(op)
        if rule is not None and (simpler := rule(self, *operands)) is not None:
            return simpler
        if (node := (op, *operands)) not in self._known:
            self._known[node] = self.append(*node)
        return self._known[node]

    def under(self, op: str, node: int) -> int | None:
        """The operand of a node, if its operation is `op`."""
        return self.nodes[node][1] if self.nodes[node][0] == op else None

    @contextlib.contextmanager
    def _scope(self) -> Iterator[None]:
        """What is worked out within it cannot be counted on afterwards."""
        count, mask = len(self._known), self.mask
        yield
        self.mask = mask
        while len(self._known) > count:
            self._known.popitem()

    @contextlib.contextmanager
    def only_where(self, condition: int, top: int = ZERO) -> Iterator[None]:
        """A region. Its nodes hold rubbish in the other lanes. It goes back to `top`, if given."""
        mask = self.apply("and", self.mask, condition)
        with self._scope():
            self.mask, head = mask, self.append("skip", mask)
            yield
            self.append("end", head, top)

    def loop(
        self,
        starts: Sequence[int],
        condition: Callable[[list[int]], int],
        body: Callable[[list[int]], Sequence[int]],
    ) -> list[int]:
        """A while loop, in which each lane keeps its values once its own condition fails."""
        carried = [self.append("copy", start) for start in starts]
        changing = set(carried)

        def lasting(node: int) -> int:
            return self.append("copy", node) if node in changing else node

        with self._scope():
            top = self.append("top")
            with self.only_where(lasting(condition(carried)), top):
                pairs = zip(carried, body(carried), strict=True)
                changes = {old: lasting(new) for old, new in pairs if new != old}
                for old, new in changes.items():
                    self.append("assign", self.mask, new, old)
        return [old if old in changes else a for old, a in zip(carried, starts, strict=True)]


def _add(graph: Graph, a: int, b: int) -> int | None:
    if a == ZERO:
        return b
    for one, other in ((a, b), (b, a)):
        if (inner := graph.under("neg", other)) is not None:
            return graph.apply("sub", one, inner)
    return None


def _sub(graph: Graph, a: int, b: int) -> int | None:
    if b == ZERO:
        return a
    if (inner := graph.under("neg", b)) is None:
        return None
    if (first := graph.under("neg", a)) is not None:
        return graph.apply("sub", inner, first)
    return graph.apply("add", a, inner)


def _mul(graph: Graph, a: int, b: int) -> int | None:
    if a == ZERO and not graph.strict:
        return ZERO
    if a in (ONE, MINUS_ONE):
        return b if a == ONE else graph.apply("neg", b)
    for one, other in ((a, b), (b, a)):
        if (inner := graph.under("neg", other)) is not None:
            return graph.apply("neg", graph.apply("mul", one, inner))
    return None


def _div(graph: Graph, a: int, b: int) -> int | None:
    return a if b == ONE or (a == ZERO and not graph.strict) else None


def _abs(graph: Graph, a: int) -> int | None:
    if (inner := graph.under("neg", a)) is not None:
        return graph.apply("abs", inner)
    return a if graph.nodes[a][0] == "abs" else None


def _select(graph: Graph, condition: int, a: int, b: int) -> int | None:
    if condition in graph.values or a == b:
        return b if condition == ZERO else a
    if (inner := graph.under("not", condition)) is not None:
        return graph.apply("select", inner, b, a)
    return condition if (a, b) == (ONE, ZERO) else None


def _extreme(neutral: float) -> Callable[[Graph, int, int], int | None]:
    def rule(graph: Graph, a: int, b: int) -> int | None:
        if a == b or graph.values.get(b) == neutral:
            return a
        return b if graph.values.get(a) == neutral else None

    return rule


_SIMPLIFICATIONS: dict[Hashable, Callable[..., int | None]] = {
    "add": _add,
    "sub": _sub,
    "mul": _mul,
    "div": _div,
    "abs": _abs,
    "select": _select,
    "max": _extreme(-math.inf),
    "min": _extreme(math.inf),
    "neg": lambda graph, a: graph.under("neg", a),
    "not": lambda graph, a: graph.under("not", a),
    "and": lambda _, a, b: a if a in (ZERO, b) else b if a == ONE else None,
    "or": lambda _, a, b: a if a in (ONE, b) else b if a == ZERO else None,
}
"""Each gives a simpler node, or None. The operands of a symmetric operation come in order."""
