"""One lift of a traced model: what it adds, and the larger model that results."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._backend.fingerprint import fingerprint
from jaxgp._backend.tracing import Functions
from jaxgp._backend.walk import bind, census, in_use
from jaxgp._base.arrays import join
from jaxgp._base.numbers import is_traced
from jaxgp._reformulate.graph import Branches, Graph, spell_out
from jaxgp._reformulate.monotonicity import Monotonicity, find_monotonicity
from jaxgp._reformulate.norms import with_reader

MOST_ADDED = 100_000
"""Variables, by one lift."""


class Gauges(NamedTuple):
    """Variables that are fixed at zero and added to some values. Their multipliers are the weights
    on those in the Lagrangian."""

    places: np.ndarray
    made_up: np.ndarray
    """Along the last axis."""


class Additions:
    """Hands out the new variables in the order of the program, and collects the new rows."""

    def __init__(self, new: Array | None) -> None:
        """With no `new` values, each variable is where the embedding puts it."""
        self._new = new
        self.starts: list[Array] = []
        self.rows: list[Array] = []
        self.lower, self.row_upper = np.zeros(0), np.zeros(0)
        self.shared: dict[Any, Any] = {}
        self.gauges: list[Gauges] = []

    def variables(self, start: Array, lower: float = -np.inf) -> Array:
        first, self.lower = len(self.lower), np.append(self.lower, np.full(start.size, lower))
        self.starts.append(start.ravel())
        if self._new is None:
            return start
        return self._new[first : len(self.lower)].reshape(start.shape).astype(start.dtype)

    def gauged(self, values: Array, made_up: np.ndarray) -> Array:
        """The values, of which those that are `made_up` must turn out to carry no weight."""
        places = len(self.lower) + np.arange(values.size).reshape(values.shape)
        self.gauges.append(Gauges(places, made_up))
        return values + self.variables(jnp.zeros_like(values), lower=0.0)

    def require(self, rows: Array, upper: float = 0.0) -> None:
        """That they lie between zero and `upper`."""
        self.rows.append(rows.ravel())
        self.row_upper = np.append(self.row_upper, np.full(rows.size, upper))

    def hinge(self, lead: Array) -> Array:
        """A variable that is kept at or above max(lead, 0)."""
        own = self.variables(jnp.maximum(lead, 0), lower=0.0)
        self.require(own - lead, upper=np.inf)
        return own


Handler = Callable[..., Sequence[Any]]
"""`handler(additions, read, *operands)` gives an equation's outputs. `read` reads any earlier."""


class Model(NamedTuple):
    """The user's, or a lift of it."""

    functions: Functions
    graph: Graph
    below: np.ndarray
    above: np.ndarray
    """Which of its rows have a lower limit, and which an upper."""

    @classmethod
    def of(cls, functions: Functions, below: Any, above: Any) -> "Model":
        """With its calls and branches written out, and whatever it computes twice computed once."""
        program = functions.program.as_written
        spelled = spell_out(program, census(program).keys(), branches=Branches.BARE)
        functions = functions.retraced(lambda data, x: _each_once(spelled, [*data, x]))
        functions = functions.changed(in_use)
        program = functions.program.as_written
        return cls(functions, Graph(spell_out(program, frozenset())), below, above)

    def stand_ins(self, order: int = 1) -> list[Any]:
        """The data, with positive numbers that rise or fall in place of any that are traced."""
        return [
            np.linspace(1, 2, own.size)[::order].reshape(own.shape).astype(own.dtype)
            if is_traced(own) and jnp.issubdtype(own.dtype, jnp.inexact)
            else own
            for own in self.functions.data
        ]

    def pushes(self, atoms: Sequence[Any]) -> list[Monotonicity]:
        """Which way each is likely to be pushed. The check of the answer does not rest on it."""
        on_values = Monotonicity(np.append(True, self.above), np.append(False, self.below))
        found = find_monotonicity(self.graph, atoms, self.stand_ins(), on_values)
        ways = (own if own and not is_traced(own) else (False, False) for own in found)
        pairs = zip(ways, atoms, strict=True)
        return [Monotonicity(*(np.broadcast_to(w, a.aval.shape) for w in own)) for own, a in pairs]


class Stage(NamedTuple):
    model: Model
    embed: Functions
    """From the variables so far to the new ones."""
    lower: np.ndarray
    row_upper: np.ndarray
    gauges: list[Gauges]
    """By their places among all the variables."""


def lift(model: Model, handlers: dict[int, Handler]) -> Stage:
    """`handlers` go by the `id` of their equations."""
    size, seen = model.graph.jaxpr.invars[-1].aval.size, list[Additions]()

    def evaluate(data: list[Array], x: Array, new: Array | None) -> list[Array]:
        seen[:] = [added := Additions(new)]

        def apply(read: Any, equation: Any, *operands: Any) -> Sequence[Any]:
            if id(equation) in handlers:
                return handlers[id(equation)](added, read, *operands)
            return bind(equation, *operands)

        outputs = with_reader(model.graph.closed, [*data, x], apply)
        if new is None:
            return [join(x[:0], *(own.astype(x.dtype) for own in added.starts))]
        rows = [own.astype(x.dtype) for own in added.rows]
        return [join(part, *rows) if np.ndim(part) else part for part in outputs]

    embed = model.functions.retraced(lambda data, x: evaluate(data, x, None)).changed(in_use)
    lower, row_upper = seen[0].lower, seen[0].row_upper
    functions = model.functions.retraced(
        lambda data, z: evaluate(data, z[:size], z[size:]), size + len(lower)
    )
    sides = np.r_[model.below, [True] * len(row_upper)], np.r_[model.above, row_upper == 0]
    gauges = [own._replace(places=size + own.places) for own in seen[0].gauges]
    larger = Model.of(functions, *(own.astype(bool) for own in sides))
    return Stage(larger, embed, lower, row_upper, gauges)


def _each_once(program: Any, inputs: Sequence[Any]) -> list[Any]:
    """An objective and a constraint often run the same simulation, and must share its variables."""
    known: dict[Any, Any] = {}

    def apply(_: Any, equation: Any, *operands: Any) -> Sequence[Any]:
        if equation.effects:
            return bind(equation, *operands)
        given = tuple(map(_identity, operands))
        key = equation.primitive, fingerprint(sorted(equation.params.items())), given
        if key not in known:
            known[key] = bind(equation, *operands), operands  # which keeps their ids in use
        return known[key][0]

    return with_reader(program, inputs, apply)


def _identity(value: Any) -> Any:
    """Copies of a small array count as one. A large one would take long to compare."""
    return id(value) if is_traced(value) or np.size(value) > MOST_ADDED else fingerprint(value)
