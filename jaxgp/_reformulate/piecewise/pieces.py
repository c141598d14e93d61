"""A model on one of its smooth pieces, with the rows that say where that piece ends.

Each scalar kink has a branch, a whole number: the side of a comparison, or the interval of a table
(Griewank and Walther's signature). Each 2-norm is either held at its apex, or smoothed.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._backend.fingerprint import RULE_HOLDERS
from jaxgp._backend.tracing import Functions, is_long_loop
from jaxgp._backend.walk import bind, equations, kind, nested
from jaxgp._base.arrays import join
from jaxgp._problem.smoothness import nonsmooth_equations
from jaxgp._reformulate.graph import COMPARISONS, KINKS, STEPS, Branches, Graph, is_real, spell_out
from jaxgp._reformulate.library import operation
from jaxgp._reformulate.loop_body import Loop
from jaxgp._reformulate.monotonicity import Monotonicity, find_monotonicity
from jaxgp._reformulate.norms import ROOTS, QuadraticForm, under_norm, with_reader

_SOUGHT = KINKS | STEPS | ROOTS | {"SearchSorted", "square", "integer_pow"}
_REPELLING = ("log", "rsqrt")
"""A norm that feeds only these, or divides, is kept from its apex."""


class Piece(NamedTuple):
    branches: Array
    held: Array
    """For each norm, whether it is at its apex."""
    slopes: Array
    """A held norm counts as these times its entries. They guess its subgradient, so the rows that
    hold it need only small multipliers, which are then right even if the rows are dependent."""
    widths: Array
    """Each other counts as sqrt(r'r + width**2) - width."""
    shifts: Array
    """They are zero. The derivative by them is the weight on each norm."""


class NormBounds(NamedTuple):
    """A variable t for each norm. Where it is `used`, the norm is (r'r + (t - width)**2) / 2t.

    The least of that over t is the smoothed norm. A root has no curvature along r, so Newton's
    steps overshoot its apex. Here they would have to make t negative, which a barrier prevents.
    """

    used: Array
    values: Array


class Reading(NamedTuple):
    outputs: list[Array]
    branches: Array
    gaps: Array
    """None of them is negative within the piece."""
    crossings: Array
    """What it does to a branch to cross the end of each."""
    entries: Array
    """Of all the norms."""
    owners: np.ndarray
    """For each gap, its branch."""
    groups: np.ndarray
    """For each entry, its norm."""


class Pieces:
    """The kinks of one program. It holds no data."""

    def __init__(self, functions: Functions) -> None:
        program = functions.program.as_written
        graph = self.graph = Graph(
            spell_out(program, _SOUGHT, whole=True, branches=Branches.SHIELDED)
        )
        self.dtype = program.invars[-1].aval.dtype
        self._loops: dict[int, Loop] = {}
        self._within: list[Any] = []
        self.scalars = self._find_scalars(graph)
        """The scalar kinks, and the loops that hold any."""
        self.norms = [e for e in graph.equations if under_norm(graph, e) and not _repels(graph, e)]

    def _find_scalars(self, graph: Graph) -> list[Any]:
        for equation in graph.equations:
            if (loop := Loop.of(graph, equation, Branches.SHIELDED)) is None:
                continue
            inner = self._find_scalars(loop.body)
            if inner and (loop.has_kinks or any(id(own) in self._loops for own in inner)):
                self._loops[id(equation)] = loop
                self._within += inner
        return [e for e in graph.equations if id(e) in self._loops or _switches(graph, e)]

    @property
    def has_steps(self) -> bool:
        """Whether it has kinks that no variable can stand in for."""
        return any(operation(e) in STEPS or id(e) in self._loops for e in self.scalars)

    def others(self) -> set[str]:
        """The operations that may have a kink, and that no piece takes in."""
        taken = set(map(id, [*self.scalars, *self.norms, *self._within]))

        def left_in(graph: Graph) -> Iterator[str]:
            left = [equation for equation in graph.equations if id(equation) not in taken]
            yield from map(kind, nonsmooth_equations(graph.jaxpr, left, graph.sources))
            for equation in graph.equations:
                if id(equation) in self._loops and id(equation) in taken:
                    yield from left_in(self._loops[id(equation)].body)

        return set(left_in(self.graph))

    def leave_scalars(self) -> None:
        """As they are written. The weight on a norm under one of them is then not known."""
        left = set(map(id, self.scalars))
        self.norms = [
            norm
            for norm in self.norms
            if not self.graph.reaches(norm.outvars[0], lambda user: id(user) in left)
        ]
        self.scalars = []

    def at_least_usual(self, spans: Array) -> Array:
        """One for each norm, raised to the mean of those that were taken along the same axis."""
        ends = np.cumsum([0, *(norm.outvars[0].aval.size for norm in self.norms)])
        parts = (spans[start:end] for start, end in pairwise(ends) if end > start)
        return join(spans[:0], *(jnp.where(a > 0, jnp.maximum(a, a.mean()), 0) for a in parts))

    def costly_norms(self, data: Sequence[Any], below: Array, above: Array) -> Array:
        """For each norm, whether it raises the objective and eases no row that has these limits."""

        def marks(up: Array, down: Array, way: int) -> Array:
            on_values = Monotonicity(jnp.append(True, up), jnp.append(False, down))
            senses = find_monotonicity(
                self.graph, [e.outvars[0] for e in self.norms], data, on_values
            )
            shapes = (norm.outvars[0].aval.shape for norm in self.norms)
            found = (False if own is None else own[way] for own in senses)
            return join(*map(jnp.ravel, map(jnp.broadcast_to, found, shapes)))

        none = jnp.zeros_like(above)
        return marks(none, none, 0) & ~marks(above, below, 1)

    def read(
        self,
        data: Sequence[Any],
        x: Array,
        piece: Piece | None,
        norm_bounds: NormBounds | None = None,
    ) -> Reading:
        """With no `piece`, on the one that holds x, with no norm held or smoothed."""
        walk = _Walk(piece, norm_bounds)
        outputs = self._evaluate(walk, self.graph, [*data, x])
        return Reading(outputs, *walk.arrays(self.dtype), *walk.joined_places())

    def _evaluate(self, walk: "_Walk", graph: Graph, inputs: Sequence[Any]) -> list[Any]:
        scalars, norms = set(map(id, [*self.scalars, *self._within])), set(map(id, self.norms))

        def apply(read: Any, equation: Any, *operands: Any) -> Sequence[Any]:
            if id(equation) in norms and (terms := under_norm(graph, equation)):
                found = walk.norm(terms(read)).astype(equation.outvars[0].aval.dtype)
                if isinstance(terms, QuadraticForm):
                    is_norm = terms.factored(read)[1]
                    found = jnp.where(is_norm, found, jnp.sqrt(jnp.where(is_norm, 1, operands[0])))
                return [found]
            if id(equation) not in scalars:
                return bind(equation, *operands)
            if id(equation) in self._loops:
                return self._scan(walk, self._loops[id(equation)], operands)
            return [_on_branch(walk, equation, *operands).astype(equation.outvars[0].aval.dtype)]

        return with_reader(graph.closed, inputs, apply)

    def _scan(self, walk: "_Walk", loop: Loop, operands: Sequence[Any]) -> list[Any]:
        """The branches of each turn are one more input, and its gaps one more output."""
        (shared, first, items), owners = loop.split(operands), list[np.ndarray]()

        def turn(carry: list[Any], given: Any) -> tuple[list[Any], Any]:
            piece = (
                walk.piece._replace(branches=given[0])
                if walk.piece and given[0] is not None
                else None
            )
            inner = _Walk(piece, None)
            outputs = self._evaluate(inner, loop.body, [*shared, *carry, *given[1]])
            owners[:] = inner.joined_places()[:1]
            return outputs[: len(carry)], (outputs[len(carry) :], inner.arrays(self.dtype)[:3])

        def run(branches: Array | None) -> Any:
            return jax.lax.scan(turn, first, (branches, items), loop.length, loop.reverse)

        start, branches = sum(part.size for part in walk.found[0]), None
        if walk.piece is not None:
            each = jax.eval_shape(lambda: run(None))[1][1][0]
            branches = walk.piece.branches[start : start + each.size].reshape(each.shape)
        last, (stacked, found) = run(branches)
        for parts, part in zip(walk.found, found, strict=False):
            parts.append(part)
        firsts = start + np.arange(loop.length) * found[0].shape[1]
        walk.places[0].append(np.add.outer(firsts, owners[0]).ravel())
        return [*last, *stacked]


def _switches(graph: Graph, equation: Any) -> bool:
    name, operands = operation(equation), equation.invars
    if name not in KINKS | STEPS or not any(map(graph.moves, operands)):
        return False
    if name in COMPARISONS and _checks_a_loop(graph, equation):
        return False
    sorted_once = name != "searchsorted" or operands[0].aval.ndim == 1
    return sorted_once and all(is_real(a) and a.aval.size for a in operands)


def _checks_a_loop(graph: Graph, comparison: Any) -> bool:
    """Whether it only asks how an adaptive solver's loop ended, as of the time that it reached."""
    logical = all(operation(user) in ("and", "or") for user in graph.users[comparison.outvars[0]])
    return logical and all(_ends_a_loop(graph, a) for a in filter(graph.moves, comparison.invars))


def _ends_a_loop(graph: Graph, atom: Any) -> bool:
    """Whether a long loop gave it, perhaps within or through calls that have custom rules."""
    if (maker := graph.makers.get(atom)) is None:
        return False
    inner = [own for program in nested(maker) for own in equations(program)]
    if any(map(is_long_loop, [maker, *inner])):
        return True
    sources = filter(graph.moves, maker.invars)
    return kind(maker) in RULE_HOLDERS and any(_ends_a_loop(graph, own) for own in sources)


def _repels(graph: Graph, norm: Any) -> bool:
    output = norm.outvars[0]
    return all(
        operation(user) in _REPELLING
        or (operation(user) == "div" and user.invars[1] is output)
        or (operation(user) == "integer_pow" and user.params["y"] < 0)
        for user in graph.users[output]
    )


class _Walk:
    """Hands each kink its part of the piece, in the order of the program."""

    def __init__(self, piece: Piece | None, norm_bounds: NormBounds | None) -> None:
        self.piece, self.norm_bounds, self.norms = piece, norm_bounds, 0
        self.found: tuple[list[Array], ...] = [], [], [], []
        self.places: tuple[list[np.ndarray], ...] = [], []

    def arrays(self, dtype: Any) -> tuple[Array, Array, Array, Array]:
        """The branches, the gaps, the crossings and the entries."""
        branches, gaps, crossings, entries = (
            join(jnp.zeros(0, own), *(part.ravel().astype(own) for part in parts))
            for own, parts in zip((np.int32, dtype) * 2, self.found, strict=True)
        )
        return branches, gaps, crossings, entries

    def joined_places(self) -> tuple[np.ndarray, np.ndarray]:
        owners, groups = (np.concatenate([[], *own]).astype(np.int32) for own in self.places)
        return owners, groups

    def branch(self, natural: Array, ends: Callable[[Array], Sequence[tuple[Array, Any]]]) -> Array:
        """`ends(branch)` gives each of its gaps, and what crossing that adds to it."""
        start = sum(part.size for part in self.found[0])
        own = natural.astype(jnp.int32)
        if self.piece is not None:
            own = self.piece.branches[start : start + own.size].reshape(own.shape)
        self.found[0].append(own)
        for gap, crossing in ends(own):
            self.found[1].append(gap)
            self.found[2].append(jnp.broadcast_to(crossing, own.shape))
            self.places[0].append(start + np.arange(own.size))
        return own

    def side(self, lead: Array, natural: Array) -> Array:
        """Whether `lead` counts as positive."""
        return self.branch(natural, lambda up: [(jnp.where(up == 1, lead, -lead), 1 - 2 * up)]) == 1

    def norm(self, terms: Array) -> Array:
        shape, start = terms.shape[:-1], sum(part.size for part in self.found[3])
        own = slice(self.norms, self.norms + int(np.prod(shape)))
        self.norms = own.stop
        self.found[3].append(terms)
        self.places[1].append(np.repeat(np.arange(own.start, own.stop), terms.shape[-1]))
        squared = jnp.sum(terms**2, -1)
        if self.piece is None:
            return jnp.sqrt(squared)
        held, width, shift = (a[own].reshape(shape) for a in self.piece[1:2] + self.piece[3:])
        slopes = self.piece.slopes[start : start + terms.size].reshape(terms.shape)
        defined = ~held & (squared + width**2 > 0)
        smoothed = squared / (jnp.sqrt(jnp.where(defined, squared + width**2, 1)) + width)
        if self.norm_bounds is not None:
            used, t = (a[own].reshape(shape) for a in self.norm_bounds)
            smoothed = jnp.where(used, (squared + (t - width) ** 2) / (2 * t), smoothed)
        return jnp.where(held, jnp.sum(slopes * terms, -1), smoothed) + shift


def _on_branch(walk: _Walk, equation: Any, *operands: Any) -> Array:
    name, (first, *others) = operation(equation), map(jnp.asarray, operands)
    if name == "floor":

        def ends(step: Array) -> Any:
            part = first - step.astype(first.dtype)
            return (part, -1), (1 - part, 1)

        return walk.branch(jnp.floor(first), ends)
    if name == "searchsorted":
        return walk.branch(bind(equation, *operands)[0], lambda at: _interval(first, others[0], at))
    if name in COMPARISONS:
        lead = COMPARISONS[name] * (first - others[0])
        return walk.side(_finite(lead), bind(equation, *operands)[0])
    if name in ("abs", "sign"):
        magnitude = first if name == "abs" else jnp.ones_like(first)
        return jnp.where(walk.side(first, first >= 0), magnitude, -magnitude)
    sign = 1 if name.endswith("max") else -1

    def extreme(left: Array, right: Array) -> Array:
        lead = sign * (left - right)
        return jnp.where(walk.side(_finite(lead), lead >= 0), left, right)

    if others:
        return extreme(first, others[0])
    axes = equation.params["axes"]
    rivals = jnp.moveaxis(first, axes, range(len(axes))).reshape(
        -1, *equation.outvars[0].aval.shape
    )
    while (half := len(rivals) // 2) > 0:
        rivals = join(extreme(rivals[:half], rivals[half : 2 * half]), rivals[2 * half :])
    return rivals[0]


def _finite(lead: Array) -> Array:
    """An infinite threshold is never reached."""
    return jnp.where(jnp.isinf(lead), jnp.sign(lead), lead)


def _interval(knots: Array, points: Array, at: Array) -> Any:
    """A knot that is given twice is crossed at once."""

    def end(index: Array, way: int) -> tuple[Array, Array]:
        knot = knots[jnp.clip(index, 0, len(knots) - 1)]
        gap = jnp.where((index >= 0) & (index < len(knots)), _finite(way * (knot - points)), 1)
        return gap, way * jnp.sum(
            jax.vmap(jnp.equal, (0, None))(knots, knot), axis=0, dtype=jnp.int32
        )

    return end(at - 1, -1), end(at, 1)
