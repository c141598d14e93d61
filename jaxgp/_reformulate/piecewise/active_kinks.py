"""Which kinks the answer on one piece rests on.

The rows of such an answer are the problem's own, then the gaps, then the norms' entries.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import dot, join, largest, one_hot, ratio, uneven, wobble
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._reformulate.piecewise.coincidence import Coincidence, find_coincidence
from jaxgp._reformulate.piecewise.pieces import Piece, Pieces, Reading

MOST_TO_TRY = 6
"""Where more kinks meet, there are too many pieces to try each."""
_MOVES = 6
"""Two rows that change in proportion on so many random moves are taken for multiples."""
_SHORTER, _FLAT = 0.05, 0.01
"""On a move of the first share, a row with no slope changes by less than the second."""


class ActiveKinks(NamedTuple):
    """At one answer. A span is how much something changes as x moves by its own size."""

    touching: Array
    """The gaps that are closed, or that a flat minimum may lie on, and repeat no other row."""
    closed: Array
    """The gaps that are on their limits, and have a slope."""
    dependent: Array
    """Whether some inequality is on its limit, and yet not in the basis."""
    repeats: Coincidence
    crossings: Array
    firm: Array
    """Whether every row on its limit has a fair multiplier."""
    idle: Array
    """The gaps that are closed, but hold nothing."""
    entries: Array
    lengths: Array
    spans: Array
    weights: Array
    beside: Array
    """These four are of the norms. The last are the weights a little way off."""
    agrees: Array
    """Whether the model as written has the same values."""


class Site(NamedTuple):
    pieces: Pieces
    problem: Problem
    functions: Functions
    places: tuple[np.ndarray, np.ndarray]
    """The owner of each gap, and the group of each entry."""

    def read(self, x: Array, piece: Piece | None) -> Reading:
        return self.pieces.read(self.functions.data, x, piece)

    def natural_piece(self, x: Array) -> tuple[Piece, Reading]:
        """The one that holds x."""
        reading = self.read(x, None)
        zeros = jnp.zeros(reading.groups.max(initial=-1) + 1, x.dtype)
        slopes = jnp.zeros_like(reading.entries)
        return Piece(reading.branches, zeros != 0, slopes, zeros, zeros), reading

    def look(self, piece: Piece, answer: Outcome) -> ActiveKinks:
        problem, x, limits = self.problem, answer.x, tolerances(answer.x)
        reading, count = self.read(x, piece), len(problem.lower)

        def rows(x: Array, shifts: Array) -> tuple[Array, Array]:
            own = self.read(x, piece._replace(shifts=shifts))
            return own.outputs[1], join(problem.rows(x, own.outputs[0]), own.gaps, own.entries)

        def lagrangian(shifts: Array, x: Array) -> Array:
            value, found = rows(x, shifts)
            return value - dot(answer.multipliers, found)

        (value, found), size = rows(x, piece.shifts), self.sizes(x)
        spans = self._spans(lambda x: rows(x, piece.shifts)[1], x, size)
        extra = jnp.zeros_like(reading.gaps)
        lower, upper = join(problem.lower, extra), join(problem.upper, extra + jnp.inf)
        ends = len(lower)
        room = jnp.minimum(found[:ends] - lower, upper - found[:ends])
        near = (answer.side[:ends] != 0) | (
            (room <= problem.tol * spans[:ends]) & (spans[:ends] > 0)
        )
        sides = jnp.where(found[:ends] - lower <= upper - found[:ends], 1, -1) * (
            lower < upper
        ).astype(x.dtype)
        repeats = Coincidence(extra.astype(jnp.int32), extra, extra != 0)
        vacuous = extra != 0
        if len(extra):
            changes, short = self._changes(lambda x: rows(x, piece.shifts)[1][:ends], x, size)
            repeats = find_coincidence(changes, near, sides, count)
            # A gap such as a² shuts out nothing, and one such as -a² leaves its piece no width.
            flat = near & (jnp.abs(short).max(axis=1) < _FLAT * jnp.abs(changes).max(axis=1))
            vacuous, shut = ((flat & jnp.all(s * changes >= 0, axis=1))[count:] for s in (1, -1))
            repeats = repeats._replace(opposed=repeats.opposed | shut)
        on_limit = join(near[:count], near[count:] & ~vacuous)
        distances = jnp.where(near, jnp.inf, ratio(room, spans[:ends], jnp.inf))[count:]
        closed = near[count:] & (repeats.originals >= count)
        near = join(
            near[:count],
            near[count:] & (repeats.originals == np.arange(count, ends, dtype=np.int32)),
        )
        worths = jnp.abs(repeats.handed_over(answer.multipliers, count) * spans)[:ends]
        fair = worths > 100 * problem.tol * (largest(worths) + jnp.abs(value))
        weak = worths <= 10 * problem.tol * answer.units.objective

        written = self.functions(x)
        excess = jnp.abs(problem.excess(problem.rows(x, written))) - jnp.abs(
            problem.excess(found[:count])
        )
        feasible = jnp.all(excess <= 5 * limits.violation + limits.noise * spans[:count])
        weights = beside = piece.shifts
        if len(weights):
            looped = "while" in self.functions.program.primitives
            slopes = partial((jax.jacfwd if looped else jax.grad)(lagrangian), piece.shifts)
            off = jnp.clip(x + limits.eps**0.3 * size * wobble(size), *problem.bounds)
            weights, beside = jax.lax.map(slopes, jnp.stack([x, off]))
        # Variables that are heading for an apex have lost their size.
        norms = self.pieces.at_least_usual(lengths(spans[ends:], reading.groups))
        scale = jnp.abs(value) + jnp.sum(worths) + dot(jnp.abs(weights), norms)
        return ActiveKinks(
            touching=_with_nearest(near[count:], distances, answer, problem.tol),
            closed=on_limit[count:],
            dependent=jnp.any(on_limit & (answer.side[:ends] == 0) & (lower < upper)),
            repeats=repeats,
            crossings=reading.crossings,
            firm=jnp.all(~near | fair | (np.arange(ends) < problem.size) & (lower == upper)),
            idle=vacuous | (closed & weak[repeats.originals]),
            entries=reading.entries,
            lengths=lengths(reading.entries, reading.groups),
            spans=norms,
            weights=weights,
            beside=beside,
            agrees=feasible & (jnp.abs(written[0] - value) <= 10 * problem.tol * scale),
        )

    def norms(self, x: Array) -> tuple[Array, Array]:
        """Their lengths and spans, which take far less to compile than a whole `look`."""

        def entries(x: Array) -> Array:
            return self.read(x, None).entries

        spans = lengths(self._spans(entries, x, self.sizes(x)), self.places[1])
        return lengths(entries(x), self.places[1]), self.pieces.at_least_usual(spans)

    def sizes(self, x: Array) -> Array:
        """A variable that begins at zero, and is back there but for rounding, has the usual one."""
        given = jnp.abs(self.problem.x0)
        size = jnp.maximum(jnp.where(jnp.abs(x) > tolerances(x).optimality, jnp.abs(x), 0), given)
        usual = ratio(jnp.sum(size), jnp.sum(size > 0, dtype=x.dtype), 1.0)
        return jnp.where(size > tolerances(x).optimality * usual, size, usual)

    def _spans(self, fun: Callable[[Array], Array], x: Array, size: Array) -> Array:
        """By differences, which need no derivative rule. Two moves are unlikely both to cancel."""
        share, base = tolerances(x).eps ** 0.4, fun(x)
        moves = np.stack([uneven(size), wobble(size), -uneven(size)[::-1]]) * share * size[None, :]
        ends = jax.lax.map(lambda move: fun(jnp.clip(x + move, *self.problem.bounds)), moves)
        return jnp.nan_to_num(jnp.max(jnp.abs(ends - base[None, :]), axis=0)) / share

    def _changes(self, fun: Callable[[Array], Array], x: Array, size: Array) -> list[Array]:
        """On random moves within the bounds that show curvature, and on a share of each."""
        (lower, upper), random = self.problem.bounds, np.random.default_rng(0)
        shares = random.uniform(-1, 1, (_MOVES, len(x))) * tolerances(x).eps ** 0.25
        shares = np.concatenate([shares, _SHORTER * shares])

        def change(share: Array) -> Array:
            ahead = x + share * size
            inside = (lower <= ahead) & (ahead <= upper)
            return fun(jnp.clip(jnp.where(inside, ahead, x - share * size), lower, upper)) - fun(x)

        return jnp.split(jax.lax.map(change, shares.astype(x.dtype)).T, 2, axis=1)


def _with_nearest(closed: Array, distances: Array, answer: Outcome, tol: Array) -> Array:
    """A slope within `tol` leaves the minimum of x**4 unknown by the cube root of that."""
    if not len(closed):
        return closed
    doubts = answer.flat & (jnp.min(distances) <= jnp.cbrt(tol)) & (jnp.sum(closed) < MOST_TO_TRY)
    return closed | (doubts & one_hot(jnp.argmin(distances), len(closed)))


def lengths(entries: Array, groups: np.ndarray) -> Array:
    sums = jnp.zeros(groups.max(initial=-1) + 1, entries.dtype)
    return jnp.sqrt(sums.at[groups].add(entries**2)) if len(groups) else sums
