"""The smooth problem on one piece."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._base.arrays import choose, join
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.start import cold_guess, guess_from_multipliers
from jaxgp._engine.shared.state import Guess
from jaxgp._problem.constraints import Bounds, Linear, Nonlinear
from jaxgp._problem.flatten import Statement
from jaxgp._reformulate.piecewise.active_kinks import Site, lengths
from jaxgp._reformulate.piecewise.pieces import NormBounds, Piece, Reading
from jaxgp._reformulate.protocol import Iterate, Reformulation
from jaxgp._status import Verdict


def solve_piece(
    site: Site,
    reformulate: Callable[[Statement], Reformulation],
    iterate: Iterate,
    piece: Piece,
    start: Outcome,
    steps: Any,
    costly: Array | None,
    floors: Any = 0.0,
) -> Outcome:
    """From the earlier answer, warm if that succeeded. Kinks that the piece leaves as they are go
    to another reformulation. The `costly` norms, if known, get `NormBounds` while smoothed. The
    `floors` are the lower limits of the gaps."""
    size, groups = site.problem.size, site.places[1]

    def solve(start: Outcome, norm_bounds: NormBounds | None) -> Outcome:
        inner = reformulate(_statement(site, piece, floors, norm_bounds))
        problem = inner.flat.problem._replace(tol=site.problem.tol, max_steps=jnp.int32(steps))
        return inner.solve(problem, _guess(problem, start), iterate)

    rounded = jnp.abs(start.x) < tolerances(start.x).noise * site.sizes(start.x)
    start = start._replace(x=jnp.where(rounded, 0, start.x))
    if costly is None:
        return solve(start, None)
    used, norms = costly & (piece.widths > 0), lengths(site.read(start.x, piece).entries, groups)
    added = NormBounds(used, jnp.where(used, jnp.hypot(norms, piece.widths), 1))
    start = start.with_rows(
        lambda own: join(own[:size], jnp.zeros_like(used, own.dtype), own[size:])
    )
    # A warm start would begin with whole steps, and no barrier.
    verdict = jnp.where(jnp.any(used), Verdict.STALLED, start.verdict)
    found = solve(start._replace(x=join(start.x, added.values), verdict=verdict), added)
    found = found.with_rows(lambda own: join(own[:size], own[size + len(used) :]))
    return found.with_variables(lambda x: x[..., :size])


@jax.jit
def _guess(problem: Problem, start: Outcome) -> Guess:
    warm = guess_from_multipliers(problem, start.x, start.multipliers)
    return choose(start.success, warm, cold_guess(problem)._replace(x=start.x))


def _statement(site: Site, piece: Piece, floors: Any, norm_bounds: NormBounds | None) -> Statement:
    pieces, problem, functions, (_, groups) = site
    shared, last = len(functions.data) - functions.arguments, list[Any]()

    def read(z: Array, piece: Piece, used: Array | None, *arguments: Any) -> Reading:
        """All of a statement's functions are traced at one point, and share one pass."""
        if not last or last[0] is not z:
            x, own = (
                (z, None)
                if used is None
                else (z[: problem.size], NormBounds(used > 0, z[problem.size :]))
            )
            last[:] = z, pieces.read([*functions.data[:shared], *arguments], x, piece, own)
        return last[1]

    def limits(rows: slice) -> tuple[Array, Array]:
        return problem.lower[rows], problem.upper[rows]

    matrix: Any = problem.matrix
    x0, (lower, upper) = problem.x0, problem.bounds
    if norm_bounds is not None:
        x0, matrix = (
            join(x0, norm_bounds.values),
            np.zeros((0, len(x0) + len(norm_bounds.used)), x0.dtype),
        )
        lower = join(lower, jnp.where(norm_bounds.used, piece.widths / 2, norm_bounds.values))
        upper = join(upper, jnp.where(norm_bounds.used, jnp.inf, norm_bounds.values))
    room = jnp.where(piece.held, 0, jnp.inf).astype(x0.dtype)[groups]
    rows = [
        Linear(matrix, *limits(slice(problem.size, problem.linear_count))),
        Nonlinear(lambda *at: read(*at).outputs[2], *limits(slice(problem.linear_count, None))),
        Nonlinear(lambda *at: read(*at).gaps, floors),
        Nonlinear(lambda *at: read(*at).entries, -room, room),
    ]
    # Booleans would shape the pattern, and every change of them would compile anew.
    args = piece, norm_bounds and norm_bounds.used.astype(x0.dtype), *functions.data[shared:]
    return Statement(lambda *at: read(*at).outputs[1], x0, args, Bounds(lower, upper), rows)
