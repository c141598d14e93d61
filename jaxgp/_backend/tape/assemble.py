"""From a graph to a tape: dropping what is unused, merging pairs, and giving out registers."""

import bisect
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgp._backend.tape.graph import ZERO, Graph

Lines = dict[int, tuple[Any, ...]]
"""The nodes that are needed, in order."""

_MERGED = {
    ("add", 0, "mul"): "mul_add",
    ("add", 1, "mul"): "mul_add",
    ("sub", 0, "mul"): "mul_sub",
    ("sub", 1, "mul"): "sub_mul",
    ("mul", 0, "mul"): "mul_mul",
    ("mul", 1, "mul"): "mul_mul",
}
"""An operation, and the place and operation of an operand that nothing else uses."""


class Tape(NamedTuple):
    operations: list[Hashable]
    code: np.ndarray
    """Per line: the operation, the registers of the result and of three operands, and a jump."""
    registers: np.ndarray
    """What each holds at first. The inputs go in the first ones."""
    outputs: np.ndarray
    """The register of each."""


def assemble(graph: Graph, inputs: Sequence[int], outputs: Sequence[int]) -> Tape:
    lines = _merged(_needed(graph, outputs), outputs)
    fixed = [*inputs, *(node for node in graph.values if node in lines)]
    lines = {node: line for node, line in lines.items() if line[0] not in ("input", "constant")}
    place, count = _allocate(lines, fixed, outputs)
    numbers = [node for node, line in lines.items() if line[0] != "top"]
    ends = {line[1]: node for node, line in lines.items() if line[0] == "end"}
    operations: dict[Hashable, int] = {}
    code = np.zeros((len(numbers), 6), np.uint32)
    for row, node in enumerate(numbers):
        (op, *operands), result, jump = lines[node], place.get(node, count), row + 1
        if op == "skip":
            jump = bisect.bisect(numbers, ends[node])
        elif op == "end":
            op, operands, jump = "skip", [ZERO], bisect.bisect(numbers, operands[1] or node)
        elif op == "assign":
            op, result = "select", place[operands[2]]
        sources = [*map(place.__getitem__, operands), 0, 0][:3]
        code[row] = operations.setdefault(op, len(operations)), result, *sources, jump
    registers = np.zeros(count + 1)  # the last takes the results of jumps
    registers[: len(fixed)] = [graph.values.get(node, 0) for node in fixed]
    return Tape(list(operations), code, registers, np.array([place[a] for a in outputs], np.int32))


def _operands(line: tuple[Any, ...]) -> Sequence[int]:
    return () if line[0] == "end" else line[1:]


def _needed(graph: Graph, outputs: Sequence[int]) -> Lines:
    """A node needs its operands, its region, and whatever is later assigned to it."""
    nodes, also, heads = graph.nodes, [[] for _ in graph.nodes], []  # type: ignore[var-annotated]
    for node, line in enumerate(nodes):
        if line[0] not in ("input", "constant"):
            also[node] += heads[-1:]
        if line[0] == "skip":
            heads.append(node)
        elif line[0] == "end":
            also[heads.pop()] += node, line[2]
        elif line[0] == "assign":
            also[line[3]].append(node)
    needed, pending = set(), [ZERO, *outputs]
    while pending:
        if (node := pending.pop()) not in needed:
            needed.add(node)
            pending += *_operands(nodes[node]), *also[node]
    return {node: nodes[node] for node in sorted(needed)}


def _merged(lines: Lines, outputs: Sequence[int]) -> Lines:
    uses = Counter([*outputs, *(a for line in lines.values() for a in _operands(line))])
    for node, (op, *operands) in list(lines.items()):
        for k, operand in enumerate(operands):
            if uses[operand] == 1 and (both := _MERGED.get((op, k, lines[operand][0]))):
                lines[node] = both, *lines.pop(operand)[1:], operands[1 - k]
                break
    return lines


def _allocate(
    lines: Lines, fixed: Sequence[int], outputs: Sequence[int]
) -> tuple[dict[int, int], int]:
    """Each node's register, and their number. The one freed last is still in the cache."""
    place, count = {node: k for k, node in enumerate(fixed)}, len(fixed)
    expiring: dict[int, list[int]] = {}
    for node, last in _last_uses(lines).items():
        expiring.setdefault(last, []).append(node)
    kept, free = {*fixed, *outputs}, []
    for node, line in lines.items():
        free += [place[old] for old in expiring.get(node, ()) if old not in kept]
        if line[0] not in ("top", "skip", "end", "assign"):
            place[node], count = (free.pop(), count) if free else (count, count + 1)
    return place, count


def _last_uses(lines: Lines) -> dict[int, int]:
    """What a loop reads from before it must last to its end."""
    ends = {line[2]: node for node, line in lines.items() if line[0] == "end"}
    last: dict[int, int] = {}
    tops: list[int] = []
    for node, line in lines.items():
        if line[0] == "top":
            tops.append(node)
        elif line[0] == "end" and line[2]:
            tops.pop()
        for operand in _operands(line):
            around = bisect.bisect(tops, operand)
            last[operand] = ends[tops[around]] if around < len(tops) else node
    return last
