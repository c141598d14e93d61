"""Following the entries of a tangent through a program, its loops and branches included."""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from jaxgp._backend.walk import CALLS, interpret, kind, nested, opened, scan_counts
from jaxgp._problem.pattern.constants import Known
from jaxgp._problem.pattern.routes import RULES, Hubs, Pairs, check_size

Pattern = Any
"""A boolean CSR matrix with a row per entry of an array, and a column per source."""


class Flow(NamedTuple):
    """What is known of one array: the sources that reach it, or its value, or neither."""

    pattern: Pattern = None
    known: Known | None = None


def _union(patterns: Sequence[Pattern]) -> Pattern:
    present = [pattern for pattern in patterns if pattern is not None]
    return reduce(add, present) if present else None


def _through(routes: Pattern, pattern: Pattern) -> Pattern:
    check_size(np.minimum(routes @ np.diff(pattern.indptr), pattern.shape[1]).sum())
    return routes @ pattern


def _along(routes: Pairs | Hubs, size: int, pattern: Pattern) -> Pattern:
    if isinstance(routes, Hubs):
        return _along(routes.outward, size, _along(routes.inward, routes.size, pattern))
    marks = np.ones(len(routes[0]), bool)
    return _through(sparse.csr_array((marks, routes), (size, pattern.shape[0])), pattern)


def _ones(rows: int, columns: int) -> Pattern:
    return sparse.csr_array(np.ones((rows, columns), bool))


class Follower:
    def __init__(self) -> None:
        self.guessed = False
        """Whether an index or a mask was unknown, so that knowing more could thin the pattern."""

    def follow(self, program: Any, inputs: Sequence[Any]) -> list[Flow]:
        return list(map(_as_flow, interpret(program, inputs, self._apply)))

    def _apply(self, equation: Any, *operands: Any) -> Sequence[Flow]:
        flows, name = list(map(_as_flow, operands)), kind(equation)
        if name in CALLS:
            return self.follow(nested(equation)[0], flows)
        if all(flow.pattern is None for flow in flows):
            known = [flow.known for flow in flows if flow.known is not None]
            if (
                len(known) < len(flows)
                or equation.effects
                or (nested(equation) and name != "scatter")
            ):
                return [Flow()] * len(equation.outvars)
            return [Flow(None, value) for value in Known.outputs(equation, known)]
        loops = {"cond": self._cond, "scan": self._scan, "while": self._while}
        return list(map(Flow, loops.get(name, self._plain)(equation, flows)))

    def _plain(self, equation: Any, flows: Sequence[Flow]) -> list[Pattern]:
        rule, sizes = RULES.get(equation.primitive.name), [v.aval.size for v in equation.outvars]
        reached = []
        for index, (pattern, _) in enumerate(flows):
            if pattern is None:
                continue
            entries = pattern.shape[0]
            found = rule and rule(equation, index, [flow.known for flow in flows])
            self.guessed |= rule is not None and found is None
            if found is None:
                whole = _ones(1, entries) @ pattern
                reached.append([_through(_ones(size, 1), whole) for size in sizes])
                continue
            reached.append([_along(*each, pattern) for each in zip(found, sizes, strict=True)])
        return list(map(_union, zip(*reached, strict=True)))

    def _cond(self, equation: Any, flows: Sequence[Flow]) -> list[Pattern]:
        branches = [self.follow(branch, flows[1:]) for branch in equation.params["branches"]]
        return [_union([flow.pattern for flow in same]) for same in zip(*branches, strict=True)]

    def _while(self, equation: Any, flows: Sequence[Flow]) -> list[Pattern]:
        """Whatever any number of turns can reach."""
        first = equation.params["cond_nconsts"]
        second = first + equation.params["body_nconsts"]
        carry, count = [flow.pattern for flow in flows[second:]], -1
        while count < (count := sum(pattern.nnz for pattern in carry if pattern is not None)):
            inputs = [*flows[first:second], *map(Flow, carry)]
            new = self.follow(equation.params["body_jaxpr"], inputs)
            carry = [_union([old, flow.pattern]) for old, flow in zip(carry, new, strict=True)]
        return carry

    def _scan(self, equation: Any, flows: Sequence[Flow]) -> list[Pattern]:
        (shared, carried), length = scan_counts(equation), equation.params["length"]
        width = next(flow.pattern.shape[1] for flow in flows if flow.pattern is not None)
        body, order = equation.params["jaxpr"], -1 if equation.params["reverse"] else 1
        turn = self._one_turn(body, flows, shared, carried)
        carry, turns = list(flows[shared : shared + carried]), []
        for index in range(length)[::order]:
            items = [_item(flow, index, length) for flow in flows[shared + carried :]]
            outputs = turn([*flows[:shared], *carry, *items])
            carry = outputs[:carried]
            turns.append([flow.pattern for flow in outputs[carried:]])
        stacks = [
            _stack([own[k] for own in turns[::order]], [v.aval.size // length] * length, width)
            for k, v in enumerate(equation.outvars[carried:] if length else ())
        ]
        return [
            *(flow.pattern for flow in carry),
            *(stacks or [None] * len(equation.outvars[carried:])),
        ]

    def _one_turn(self, body: Any, flows: Sequence[Flow], shared: int, carried: int) -> Any:
        """The body as one matrix, unless its pattern depends on which turn it is."""
        inputs = opened(body).invars
        moving = [flow.pattern is not None for flow in flows]
        while True:  # a carry may be reached only after some turns
            sizes = [v.aval.size * flag for v, flag in zip(inputs, moving, strict=True)]
            own = _split(sparse.eye_array(sum(sizes), dtype=bool, format="csr"), sizes)
            known = [flow.known if k < shared else None for k, flow in enumerate(flows)]
            inner = Follower()
            outputs = inner.follow(body, list(map(Flow, own, known)))
            late = [shared + k for k in range(carried) if outputs[k].pattern is not None]
            if all(moving[k] for k in late):
                break
            moving = [flag or k in late for k, flag in enumerate(moving)]
        if inner.guessed:
            return lambda flows: self.follow(body, flows)
        heights = [0 if flow.pattern is None else flow.pattern.shape[0] for flow in outputs]
        routes = _stack([flow.pattern for flow in outputs], heights, sum(sizes))
        width = next(flow.pattern.shape[1] for flow in flows if flow.pattern is not None)

        def turn(flows: Sequence[Flow]) -> list[Flow]:
            joined = _stack([flow.pattern for flow in flows], sizes, width)
            return list(map(Flow, _split(_through(routes, joined), heights)))

        return turn


def _as_flow(operand: Any) -> Flow:
    return operand if isinstance(operand, Flow) else Flow(None, Known.constant(operand))


def _item(flow: Flow, index: int, length: int) -> Flow:
    if flow.pattern is None:
        return Flow(None, flow.known and Known(lambda stack: np.asarray(stack[index]), flow.known))
    size = flow.pattern.shape[0] // length
    return Flow(flow.pattern[index * size : (index + 1) * size])


def _stack(patterns: Sequence[Pattern], heights: Sequence[int], width: int) -> Pattern:
    parts = [
        sparse.csr_array((height, width), dtype=bool) if pattern is None else pattern
        for pattern, height in zip(patterns, heights, strict=True)
    ]
    return sparse.vstack(parts, format="csr")


def _split(pattern: Pattern, heights: Sequence[int]) -> list[Pattern]:
    ends = np.cumsum(heights, dtype=int)
    return [pattern[end - n : end] if n else None for end, n in zip(ends, heights, strict=True)]
