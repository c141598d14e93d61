"""`abs` of the variables themselves, which needs no row if each is written as a difference."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jaxgp._backend.in_numpy import evaluate
from jaxgp._backend.tracing import Functions
from jaxgp._reformulate.epigraph import choose_kinks
from jaxgp._reformulate.graph import Graph, spell_out

_PICKING = ("slice", "reshape", "squeeze", "split", "transpose", "rev")


class Magnitudes(NamedTuple):
    graph: Graph
    kinks: dict[Any, tuple[np.ndarray, Any]]
    """For the output of each `abs`, the variables under it, and which entries it holds down."""

    @property
    def places(self) -> np.ndarray:
        """The variable under each entry of each."""
        return np.hstack([places.ravel() for places, _ in self.kinks.values()])


def find_magnitudes(functions: Functions, sides: Callable[[], Any]) -> Magnitudes | None:
    """Those that may be replaced, if there are any. `sides` is as for `lift_kinks`."""
    if "abs" not in functions.program.primitives:
        return None
    graph = Graph(spell_out(functions.program.as_written))
    x, direct = graph.jaxpr.invars[-1], []
    places = {x: np.arange(x.aval.size, dtype=np.int32)}
    for equation in graph.equations:
        source = equation.invars[0] if equation.invars else None
        if graph.moves(source) and source in places:
            if equation.primitive.name in _PICKING:
                picked = evaluate(equation, [places[source]])
                places.update(zip(equation.outvars, picked, strict=True))
            elif equation.primitive.name == "abs":
                direct.append(equation)
    masks = choose_kinks(graph, direct, functions, *sides())[0]
    kinks = {output: (places[graph.makers[output].invars[0]], masks[output]) for output in masks}
    return Magnitudes(graph, kinks) if kinks else None
