"""The body of a `scan`, as a flat program that knows what depends on x."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

from jaxgp._backend.walk import census, opened, scan_counts
from jaxgp._reformulate.graph import KINKS, STEPS, Branches, Graph, is_real, spell_out
from jaxgp._reformulate.library import operation

_SOUGHT = KINKS | STEPS | {"SearchSorted"}


class Loop(NamedTuple):
    body: Graph
    counts: tuple[int, int]
    """How many of its operands are constants, and how many of the next are carried."""
    length: int
    reverse: bool

    @classmethod
    def of(cls, graph: Graph, equation: Any, branches: Branches) -> "Loop | None":
        """None unless it is a plain `scan` that depends on x, and may hold a kink."""
        moving = list(map(graph.moves, equation.invars))
        if equation.primitive.name != "scan" or equation.effects or not any(moving):
            return None
        program, length = equation.params["jaxpr"], equation.params["length"]
        if not length or "while" in census(program) or census(program).keys().isdisjoint(_SOUGHT):
            return None
        spelled = spell_out(program, _SOUGHT, whole=True, branches=branches)
        shared, carried = scan_counts(equation)
        while True:  # a carry may be reached only after some turns
            body = Graph(spelled, list(compress(opened(spelled).invars, moving)))
            reached = [shared + k for k in range(carried) if body.moves(body.jaxpr.outvars[k])]
            if all(moving[k] for k in reached):
                return cls(body, (shared, carried), length, equation.params["reverse"])
            moving = [flag or k in reached for k, flag in enumerate(moving)]

    @property
    def carried(self) -> Sequence[Any]:
        return self.split(self.body.jaxpr.invars)[1]

    @property
    def has_kinks(self) -> bool:
        """Other than guards."""
        return bool(self.body.candidates()) or any(
            operation(e) in STEPS and any(self.body.moves(a) and is_real(a) for a in e.invars)
            for e in self.body.equations
        )

    def split(self, operands: Sequence[Any]) -> tuple[list[Any], list[Any], list[Any]]:
        """Into the constants, the carry, and those that are scanned."""
        shared, end = self.counts[0], sum(self.counts)
        return list(operands[:shared]), list(operands[shared:end]), list(operands[end:])
