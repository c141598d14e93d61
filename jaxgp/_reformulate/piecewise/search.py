"""Going from piece to piece, until a point is optimal on all that meet there.

If the rows on their limits are independent, and each pushes, the kinks act apart. The piece with
all of them crossed then speaks for every other (Griewank and Walther). If not, each is tried.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, first_that_holds, is_among, largest
from jaxgp._base.tolerances import tolerances
from jaxgp._drivers.watch import followed_by
from jaxgp._engine.shared.outcome import Outcome, Row
from jaxgp._engine.shared.start import cold_guess
from jaxgp._engine.shared.state import Counts
from jaxgp._reformulate.piecewise import apex
from jaxgp._reformulate.piecewise.active_kinks import MOST_TO_TRY, ActiveKinks, Site
from jaxgp._reformulate.piecewise.pieces import Piece
from jaxgp._status import Cause, Verdict
from jaxgp._supervisor.ranking import Rank, is_lower

_FEW = 2
"""Where so few kinks meet, every piece is tried anyway."""
_MOST_SOLVES = 300
_FIRST_LEVEL = 2


class End:
    RUNNING, PROVED, FAILED = -1, -2, Cause.NONE
    """Any other ending is a `Cause`."""


class Best(NamedTuple):
    """An optimum of one piece, whose neighbours are being tried."""

    piece: Piece
    answer: Outcome
    kinks: ActiveKinks
    tried: Array
    """How many of them have been; -1 if there is no such optimum yet."""


class PieceSearch(NamedTuple):
    piece: Piece
    start: Outcome
    """These two are for the next solve."""
    best: Best
    smooth: Outcome
    lengths: Array
    level: Array
    """Of the last smoothed solve, with its norms."""
    last: Outcome
    plain: Array
    """Whether the smoothing has been given up, for the model as it is, from `x0`."""
    solves: Array
    counts: Counts
    history: Row | None
    end: Array


def begin(site: Site, failed: Outcome) -> PieceSearch:
    """A norm that is near its apex is held there. If no kink is near, all are smoothed."""
    history, failed = failed.history, failed._replace(history=None)
    piece = site.natural_piece(failed.x)[0]
    kinks, none = site.look(piece, failed), jnp.int32(0)
    guess = apex.first_guess(piece, kinks)
    vague = jnp.any(kinks.spans > 0) & ~jnp.any(guess.held) & ~jnp.any(kinks.touching)
    return PieceSearch(
        piece=choose(vague, apex.smoothed(piece, kinks.spans, none + _FIRST_LEVEL), guess),
        start=failed,
        best=Best(piece, failed, kinks, none - 1),
        smooth=failed,
        lengths=jnp.zeros_like(kinks.lengths),
        level=jnp.where(vague, _FIRST_LEVEL, none + _FIRST_LEVEL - 1),
        last=failed,
        plain=jnp.array(False),
        solves=none,
        counts=Counts(none, none, none, none),
        history=history
        and jax.tree.map(lambda rows: jnp.broadcast_to(rows[-1], rows.shape), history),
        end=jnp.where(site.problem.max_steps > 0, none + End.RUNNING, End.FAILED),
    )


def advance(site: Site, independent: bool, old: PieceSearch, answer: Outcome) -> PieceSearch:
    """After the solve on `old.piece`. `independent` says that no two active rows are dependent."""
    history = old.history and followed_by(old.history, old.counts.steps, answer)
    answer, piece = answer._replace(history=None), old.piece
    kinks, rough = site.look(piece, answer), jnp.any(piece.widths > 0)
    leaving = apex.would_leave(piece, answer, kinks, site.places[1], site.problem.tol)
    # An optimum of the piece: no norm is smoothed, and just the right ones are held.
    optimal = ~rough & answer.success & ~jnp.any(leaving | (~piece.held & apex.is_at_apex(kinks)))

    jumps = jnp.where(optimal, jnp.int32(Cause.JUMP), End.FAILED)
    crossed = _cross_kinks(site, independent, old, answer, kinks)
    new = choose(optimal & kinks.agrees, crossed, old._replace(end=jumps))
    if len(site.places[1]):
        reheld = _rehold_norms(site, old, answer, kinks, leaving)
        new = choose(~optimal & ~old.plain, reheld, new)
    tired = (new.end == End.RUNNING) & (old.solves >= _MOST_SOLVES)
    return new._replace(
        last=choose(old.plain & ~answer.success & _is_final(old.smooth), old.smooth, answer),
        solves=old.solves + 1,
        counts=old.counts.plus(*answer.counts),
        history=history,
        end=jnp.where(tired, End.FAILED, new.end),
    )


def _cross_kinks(
    site: Site, independent: bool, old: PieceSearch, answer: Outcome, kinks: ActiveKinks
) -> PieceSearch:
    """From an optimum of one piece, on to a neighbour of the best piece so far."""
    owners, opposed = site.places[0], kinks.repeats.opposed
    visited = Best(old.piece, _handed_over(site, answer, kinks), kinks, jnp.int32(0))
    best, end = _compare(site, old.best, visited, owners, independent)
    onward = old._replace(
        piece=_neighbour(site, best, owners),
        start=best.answer,
        best=best,
        level=jnp.where(best.tried == 0, _FIRST_LEVEL - 1, old.level),
        end=end,
    )
    # A piece with no width proves nothing, so it is left at once.
    widened = old._replace(piece=_across(old.piece, kinks, opposed, owners), start=answer)
    return choose(jnp.any(opposed), widened, onward)


def _rehold_norms(
    site: Site, old: PieceSearch, answer: Outcome, kinks: ActiveKinks, leaving: Array
) -> PieceSearch:
    """Let go of a norm that would leave its apex; or else smooth on, or give the smoothing up."""
    rough = jnp.any(old.piece.widths > 0)
    smoothing = _smooth_on(old, answer, kinks, rough, site.places[1])
    old = old._replace(smooth=smoothing.smooth)
    goes_on = (smoothing.end == End.RUNNING) & (
        old.level < apex.most_levels(answer.x) + rough.astype(jnp.int32)
    )
    # A norm that is merely small shrinks with its width at first, as one at its apex does.
    frees = answer.success & jnp.any(leaving) & old.smooth.success
    freed = old._replace(piece=old.piece._replace(held=old.piece.held & ~leaving), start=old.smooth)
    return choose(frees, freed, choose(goes_on, smoothing, _from_the_start(site, old)))


def _from_the_start(site: Site, old: PieceSearch) -> PieceSearch:
    x0 = cold_guess(site.problem).x
    start = old.start._replace(x=x0, verdict=jnp.int32(Verdict.STALLED))
    return old._replace(
        piece=site.natural_piece(x0)[0],
        start=start,
        best=old.best._replace(tried=jnp.int32(-1)),
        plain=jnp.array(True),
    )


def _smooth_on(
    old: PieceSearch, answer: Outcome, kinks: ActiveKinks, rough: Array, groups: Any
) -> PieceSearch:
    """Each smoothed solve but the first is followed by an exact one, and that by a narrower."""
    spans, first = old.best.kinks.spans, old.level <= _FIRST_LEVEL
    smooth, lengths = choose(rough, (answer, kinks.lengths), (old.smooth, old.lengths))
    sharpens = rough & answer.success & ~first
    narrower = apex.smoothed(old.piece, spans, old.level + 1)
    hopeless = rough & ~answer.success & ~old.smooth.success & (~first | _is_final(answer))
    return old._replace(
        piece=choose(sharpens, apex.sharpened(old.piece, kinks, old.lengths, groups), narrower),
        start=smooth,
        smooth=smooth,
        lengths=lengths,
        level=old.level + (~sharpens).astype(jnp.int32),
        end=jnp.where(hopeless | ~jnp.any(spans > 0), End.FAILED, old.end),
    )


def _is_final(answer: Outcome) -> Array:
    """Smoothing only relaxes a convex row, so a narrower width will not mend these."""
    return is_among(
        answer.verdict, (Verdict.LOCALLY_INFEASIBLE, Verdict.LINEAR_CONFLICT, Verdict.UNBOUNDED)
    )


def _handed_over(site: Site, answer: Outcome, kinks: ActiveKinks) -> Outcome:
    """With each row that a gap repeats holding the point in that gap's place."""
    multipliers = kinks.repeats.handed_over(answer.multipliers, len(site.problem.lower))
    side = jnp.where(answer.side == 0, jnp.sign(multipliers).astype(jnp.int32), answer.side)
    return answer._replace(multipliers=multipliers, side=side)


def _compare(
    site: Site, old: Best, new: Best, owners: Any, independent: bool
) -> tuple[Best, Array]:
    """The better of two optima, and whether that ends the search."""

    def closed(best: Best) -> Array:
        """Each kink that the point is on. Across one, another of its gaps may be the closed one."""
        touching = best.kinks.touching.astype(jnp.int32)
        return jnp.zeros_like(best.piece.branches).at[owners].add(touching) > 0

    x, value = old.answer.x, old.answer.value
    moved = largest((new.answer.x - x) / site.sizes(x)) > 10 * site.problem.tol
    lower = is_lower(Rank(0, new.answer.value), Rank(0, value, tolerances(x).rounding * abs(value)))
    # A kink that was idle, or repeated another, can come into play across one that it depends on.
    others = jnp.any(closed(new) & ~closed(old)) & ~moved
    more = others & (jnp.sum(closed(new)) > jnp.sum(closed(old)))
    gains = (old.tried < 0) | (lower & (moved | others)) | more
    best = choose(gains, new, old._replace(tried=old.tried + 1))
    count = jnp.sum(best.kinks.touching, dtype=jnp.int32)
    apart = (best.tried == 1) & old.kinks.firm & new.kinks.firm & ~moved & independent
    crowded = count > MOST_TO_TRY
    return best, first_that_holds(
        (others & ~gains, Cause.CROWDED),
        (apart & (count > _FEW), End.PROVED),
        (crowded & (best.tried > 0), Cause.CROWDED),
        (~crowded & (best.tried + 1 >= 1 << jnp.minimum(count, MOST_TO_TRY)), End.PROVED),
        otherwise=End.RUNNING,
    )


def _neighbour(site: Site, best: Best, owners: Any) -> Piece:
    """The one across all the closed gaps; later, across those that a binary count picks."""
    touching = best.kinks.touching
    if not len(touching):
        return best.piece
    ranks = jnp.clip(jnp.cumsum(touching, dtype=jnp.int32) - 1, 0, MOST_TO_TRY)
    crossed = touching & ((best.tried == 0) | ((best.tried >> ranks) % 2 == 1))
    crossed = jnp.pad(crossed, (len(site.problem.lower), 0))[best.kinks.repeats.originals]
    return _across(best.piece, best.kinks, crossed, owners)


def _across(piece: Piece, kinks: ActiveKinks, crossed: Array, owners: Any) -> Piece:
    changes = jnp.where(crossed, kinks.crossings, 0)
    return piece._replace(branches=piece.branches.at[owners].add(changes))
