"""The loop over the pieces, in Python or compiled, and the derivative of its answer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend import kernel
from jaxgp._backend.steps import compiled
from jaxgp._backend.tracing import Functions, trace
from jaxgp._base.arrays import choose
from jaxgp._base.numbers import can_run_now
from jaxgp._engine.shared.problem import Problem
from jaxgp._reformulate.piecewise import apex, search
from jaxgp._reformulate.piecewise.active_kinks import PieceAnswer, Site
from jaxgp._reformulate.piecewise.pieces import Piece, Pieces
from jaxgp._reformulate.piecewise.search import End, PieceSearch
from jaxgp._reformulate.piecewise.smooth import Solve, solve_piece
from jaxgp._status import Route

QUICK_STEPS = 30
"""Dense steps that take more than this, on a model with norms, are likely circling a tip."""
_SLOWER = 4
"""The other routes get so many times as many, and so does a smoothed solve."""


class Finding(NamedTuple):
    answer: PieceAnswer
    piece: Piece
    end: Array


@dataclass(frozen=True, eq=False)
class Piecewise:
    pieces: Pieces
    solve: Solve
    route: Route
    shared: bool
    """Whether `max_steps` is for all the solves together."""

    @property
    def dense(self) -> bool:
        """That route keeps its active rows independent."""
        return self.route == Route.PROJECTION

    def __call__(
        self, problem: Problem, functions: Functions, own: PieceAnswer, wanted: Any
    ) -> Finding:
        """From the point of a failure, whose rows are the problem's `own`."""
        leaves, structure = jax.tree.flatten((problem, functions, own, wanted))
        traced = [isinstance(leaf, jax.core.Tracer) for leaf in leaves]
        # The rest stay as they are, since a pattern is read from the arrays that are known.
        known = [None if flag else leaf for leaf, flag in zip(leaves, traced, strict=True)]

        def restore(given: list[Any]) -> Any:
            supply = iter(given)
            return jax.tree.unflatten(structure, (next(supply) if a is None else a for a in known))

        @jax.custom_jvp
        def find(given: list[Any]) -> Finding:
            return self._find(*restore(given))

        @find.defjvp
        def _(primals: Any, tangents: Any) -> tuple[Finding, Finding]:
            found = find(*primals)

            def again(given: list[Any]) -> Finding:
                problem, functions, *_ = restore(given)
                site, (start, piece, end) = (
                    Site(self.pieces, problem, functions),
                    lax.stop_gradient(found),
                )
                steps = jnp.where(end == End.PROVED, problem.max_steps, -1)
                groups, costly = _places(site)[1], self._costly_norms(site)
                return Finding(
                    solve_piece(site, self.solve, piece, groups, steps, start, costly), piece, end
                )

            return found, jax.jvp(again, primals, tangents)[1]

        return find([leaf for leaf, flag in zip(leaves, traced, strict=True) if flag])

    def _costly_norms(self, site: Site) -> Array | None:
        """Only the interior route needs to know. The others have move limits."""
        if self.route != Route.INTERIOR or not self.pieces.norms:
            return None
        problem, functions = lax.stop_gradient((site.problem, site.functions))
        limits = (own[problem.linear_count :] for own in (problem.lower, problem.upper))
        return self.pieces.costly_norms(functions.data, *map(jnp.isfinite, limits))

    def _find(
        self, problem: Problem, functions: Functions, own: PieceAnswer, wanted: Any
    ) -> Finding:
        site = Site(self.pieces, problem, functions)
        places, now = _places(site), can_run_now(problem, functions, own, wanted)
        costly = self._costly_norms(site)

        def staged(fun: Callable[..., PieceSearch]) -> Callable[..., PieceSearch]:
            return _Staged(fun, *site) if now else partial(fun, site)

        begin = staged(lambda site, own, wanted: search.begin(site, _widened(own, places), wanted))
        advance = staged(lambda site, *found: search.advance(site, places, self.dense, *found))

        def turn(old: PieceSearch) -> PieceSearch:
            steps = problem.max_steps - old.work[0] * int(self.shared)
            quick = QUICK_STEPS * (1 if self.dense else _SLOWER)
            if len(places[1]):  # a wrong guess of the tips would crawl
                most = jnp.where(jnp.any(old.piece.widths > 0), _SLOWER * quick, quick)
                steps = jnp.where(old.plain, steps, jnp.minimum(steps, most))
            answer = solve_piece(site, self.solve, old.piece, places[1], steps, old.start, costly)
            return advance(old, answer)

        def finding(last: PieceSearch) -> Finding:
            answer = choose(last.end == End.PROVED, last.best.answer, last.last)
            return Finding(answer._replace(work=last.work), last.best.piece, last.end)

        if now:
            last = begin(own, wanted)
            while last.end == End.RUNNING:
                last = turn(last)
            return finding(last)

        def loop() -> Finding:
            return finding(
                lax.while_loop(lambda at: at.end == End.RUNNING, turn, begin(own, wanted))
            )

        return _kept(loop)


class Footing(NamedTuple):
    on_tip: Array
    """Derivatives there mean nothing, so no certificate can rest on them."""
    on_kink: Array
    """They speak for one piece alone, and probes can miss a way down into another."""


def find_footing(site: Site, own: PieceAnswer) -> Footing:
    def look(site: Site, own: PieceAnswer) -> Footing:
        kinks = site.look(site.natural_piece(own.x)[0], _widened(own, _places(site)))
        on_kink = jnp.any(kinks.touching | kinks.repeats.opposed)
        return Footing(jnp.any(apex.is_at_apex(kinks)), on_kink)

    problem, functions, own = lax.stop_gradient((site.problem, site.functions, own))
    if can_run_now(problem, functions, own):
        return _Staged(look, site.pieces, problem, functions)(own)
    return _kept(lambda: look(Site(site.pieces, problem, functions), own))


def _places(site: Site) -> tuple[np.ndarray, np.ndarray]:
    """The owner of each gap, and the group of each entry."""
    found: list[Any] = []
    jax.eval_shape(lambda x: found.extend(site.read(x, None)[-2:]), site.problem.x0)
    return found[0], found[1]


def _widened(own: PieceAnswer, places: tuple[np.ndarray, np.ndarray]) -> PieceAnswer:
    more = (0, sum(map(len, places)))
    return own._replace(
        multipliers=jnp.pad(own.multipliers, more), active=jnp.pad(own.active, more)
    )


def _outputs(frozen: Functions, *inputs: Any) -> list[Array]:
    return frozen.outputs(*inputs)


def _freeze(fun: Callable[..., Any], *arguments: Any) -> tuple[Functions, Any]:
    """The program of a closure, by which its compiled code is found again; and what it returns."""
    leaves, structure = jax.tree.flatten(arguments)
    returned = []

    def flat(given: list[Any]) -> list[Any]:
        found = fun(*jax.tree.unflatten(structure, given))
        returned.append(jax.tree.structure(found))
        return jax.tree.leaves(found)

    return trace(flat, list(map(kernel.plain_type, leaves)), final=True), returned[0]


def _kept(fun: Callable[[], Any]) -> Any:
    """Behind the kernel's primitive, so that on a CPU no instance waits for another."""
    frozen, returned = _freeze(fun)
    return returned.unflatten(kernel.call(_outputs, frozen))


class _Staged:
    """A function of a site and of arrays, traced at its first call and compiled lightly."""

    def __init__(self, fun: Callable[..., Any], pieces: Pieces, *site: Any) -> None:
        self._fun, self._site = lambda site, *own: fun(Site(pieces, *site), *own), site
        self._frozen: tuple[Functions, Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        self._frozen = self._frozen or _freeze(self._fun, self._site, *arguments)
        frozen, returned = self._frozen
        leaves = jax.tree.leaves((self._site, *arguments))
        return returned.unflatten(compiled(_outputs, True)(frozen, *leaves))
