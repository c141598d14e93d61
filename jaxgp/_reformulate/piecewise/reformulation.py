"""The piecewise reformulation: the loop over the pieces, and the derivative of its answer."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.closures import staged
from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import choose, first_that_holds, largest
from jaxgp._base.numbers import can_run_now, is_traced
from jaxgp._drivers.watch import ending_at
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._problem.flatten import Statement
from jaxgp._reformulate.epigraph import Epigraph
from jaxgp._reformulate.piecewise import apex, search
from jaxgp._reformulate.piecewise.active_kinks import Site
from jaxgp._reformulate.piecewise.fit import fit_on_kinks
from jaxgp._reformulate.piecewise.pieces import Pieces
from jaxgp._reformulate.piecewise.search import End, PieceSearch
from jaxgp._reformulate.piecewise.separation import Finding, with_guide
from jaxgp._reformulate.piecewise.smooth import solve_piece
from jaxgp._reformulate.protocol import Flat, Iterate, Reformulation, Start
from jaxgp._reformulate.split import Split
from jaxgp._sensitivity.implicit import is_zero, with_verdict, without_derivative
from jaxgp._status import Cause, Route, Verdict

_QUICK_STEPS = 30
"""Dense steps that take more than this, with some norms held, rest on a wrong guess of those."""
_SLOWER = 4
"""The other routes get so many times as many, and so does a smoothed solve."""


class Piecewise:
    replaces = True

    def __init__(self, flat: Flat, pieces: Pieces, route: Route, shared: bool) -> None:
        """`shared` says that `max_steps` is for all the solves together."""
        self.flat, self.pieces, self._route, self._shared = flat, pieces, route, shared

    @cached_property
    def _places(self) -> tuple[np.ndarray, np.ndarray]:
        found: list[Any] = []
        read = partial(self.pieces.read, self.flat.functions.data)
        jax.eval_shape(lambda x: found.extend(read(x, None)[-2:]), self.flat.problem.x0)
        return found[0], found[1]

    def _site(self, problem: Problem, functions: Functions) -> Site:
        return Site(self.pieces, problem, functions, self._places)

    def _widened(self, own: Outcome) -> Outcome:
        """With rows for the gaps and the norms' entries, and nothing that a piece's would lack."""
        more = 0, sum(map(len, self._places))
        return own.with_rows(lambda rows: jnp.pad(rows, more))._replace(
            fit=None, cause=None, untried=None
        )

    def examine(self, problem: Problem, outcome: Outcome, on_kink: int) -> Array:
        """The verdict on another attempt's outcome. A success on a kink gets the one given, since
        its derivatives speak for one piece alone. At an apex they mean nothing at all."""

        def look(problem: Problem, functions: Functions, own: Outcome) -> Array:
            site = self._site(problem, functions)
            kinks = site.look(site.natural_piece(own.x)[0], self._widened(own))
            return first_that_holds(
                (~own.success, own.verdict),
                (jnp.any(apex.is_at_apex(kinks)), Verdict.ON_KINK),
                (jnp.any(kinks.touching | kinks.repeats.opposed), on_kink),
                otherwise=own.verdict,
            )

        def is_clear(problem: Problem, functions: Functions, x: Array) -> Array:
            return apex.is_clear(*self._site(problem, functions).norms(x))

        bare = outcome._replace(history=None, fit=None)
        given = lax.stop_gradient((problem, self.flat.functions, bare))
        if can_run_now(given) and not self.pieces.scalars and staged(is_clear)(*given[:2], bare.x):
            return outcome.verdict
        return staged(look)(*given)

    def solve(self, problem: Problem, start: Start, iterate: Iterate) -> Outcome:
        assert isinstance(start, Outcome)
        functions, count = self.flat.functions, len(problem.lower)
        failed = self._widened(lax.stop_gradient(start))._replace(
            verdict=jnp.int32(Verdict.STALLED)
        )
        found = self._differentiable_search(iterate, problem, functions, failed)
        answer, end = found.answer.with_rows(lambda rows: rows[:count]), found.end
        if (fit := start.fit) is not None:
            residuals = functions.parts(answer.x)[: len(fit.residuals)]
            given = lax.stop_gradient((problem, functions, fit, answer._replace(history=None)))
            fit = staged(fit_on_kinks)(*given)._replace(residuals=residuals)
            fit = fit._replace(resolution=without_derivative(fit.resolution, answer.value))
        unproved = answer.success & (end != End.PROVED)
        return answer._replace(
            verdict=jnp.where(unproved, Verdict.ON_KINK, answer.verdict),
            history=answer.history and lax.stop_gradient(ending_at(answer.history, answer)),
            fit=fit,
            cause=jnp.maximum(end, Cause.NONE),
        )

    def _differentiable_search(self, iterate: Iterate, *arguments: Any) -> Finding:
        """Its derivative is that of one more solve, from the answer on the piece that holds it."""
        leaves, structure = jax.tree.flatten(arguments)
        # The rest stay as they are, since a pattern is read from the arrays that are known.
        known = [None if is_traced(leaf) else leaf for leaf in leaves]

        def restore(given: list[Any]) -> Any:
            supply = iter(given)
            return jax.tree.unflatten(structure, (next(supply) if a is None else a for a in known))

        def search_from(given: list[Any], wanted: Any, x: Array) -> Finding:
            problem, functions, failed = restore(given)
            xp = jnp if is_traced(limits := (problem.lower, problem.upper)) else np
            lower = xp.minimum(*limits)  # a nudge must not cross those of an equality
            steps = jnp.where(wanted, problem.max_steps, -1)
            problem = problem._replace(max_steps=steps, lower=lower)
            return self._search(iterate, problem, functions, failed._replace(x=x))

        @partial(jax.custom_jvp, nondiff_argnums=(0,))
        def find(changing: tuple[bool, ...], given: list[Any]) -> tuple[Finding, Finding]:
            if not (any(changing) and self.pieces.scalars):
                return (self._search(iterate, *restore(given)),) * 2
            return with_guide(search_from, given, changing, restore(given)[2].x)

        @partial(find.defjvp, symbolic_zeros=True)
        def _(changing: tuple[bool, ...], primals: Any, tangents: Any) -> Any:
            (given,), (changes,) = primals, tangents
            moving = {k: own for k, own in enumerate(changes) if not is_zero(own)}
            both = find(tuple(k in moving or any(changing[k : k + 1]) for k in places), given)

            def again(own: dict[int, Any]) -> Finding:
                site = self._site(*restore([own.get(k, given[k]) for k in places])[:2])
                return self._solve_again(site, iterate, lax.stop_gradient(both[1]))

            return both, (jax.jvp(again, ({k: given[k] for k in moving},), (moving,))[1],) * 2

        traced = list(filter(is_traced, leaves))
        places = range(len(traced))
        return find((), traced)[0]

    def _solve_again(self, site: Site, iterate: Iterate, found: Finding) -> Finding:
        """Idle gaps are left open: a kink with no jump in its slope, as in |a|², holds nothing."""
        old, piece, idle, *_, end = found
        steps = jnp.where(end == End.PROVED, site.problem.max_steps, -1)
        floors = jnp.where(idle, -jnp.inf, 0).astype(old.x.dtype) if len(idle) else 0.0
        new = self._solver(site, partial(iterate, quiet=True))(piece, old, steps, floors=floors)
        distance = largest((new.x - old.x) / site.sizes(old.x))
        left = jnp.any(idle) & (distance**2 > site.problem.tol)
        new = with_verdict(new, jnp.where(left, np.int32(Verdict.STALLED), new.verdict))
        moved = old._replace(x=new.x, value=new.value, multipliers=new.multipliers, rows=new.rows)
        return found._replace(answer=moved)

    def _reformulate(self, statement: Statement) -> Reformulation:
        flat = Flat(statement, folded=self._route != Route.PROJECTION)
        return Split(flat) if self._route == Route.MATRIX_FREE else Epigraph(flat)

    def _solver(self, site: Site, iterate: Iterate) -> Callable[..., Outcome]:
        """Only the interior route needs to know the costly norms. The others have move limits."""
        costly = None
        if self._route == Route.INTERIOR and self.pieces.norms:
            problem, functions = lax.stop_gradient((site.problem, site.functions))
            limits = (own[problem.linear_count :] for own in (problem.lower, problem.upper))
            costly = self.pieces.costly_norms(functions.data, *map(jnp.isfinite, limits))
        return partial(solve_piece, site, self._reformulate, iterate, costly=costly)

    def _search(
        self, iterate: Iterate, problem: Problem, functions: Functions, failed: Outcome
    ) -> Finding:
        """In Python if it can see the answers, and else in one compiled loop."""
        site, now = self._site(problem, functions), can_run_now(problem, functions, failed)
        solve, dense = self._solver(site, iterate), self._route == Route.PROJECTION

        def step(fun: Callable[..., PieceSearch]) -> Callable[..., PieceSearch]:
            compiled = staged(lambda given, *own: fun(self._site(*given), *own))
            return partial(compiled, (problem, functions)) if now else partial(fun, site)

        begin = step(search.begin)
        advance = step(lambda site, *found: search.advance(site, dense, *found))

        def turn(old: PieceSearch) -> PieceSearch:
            steps = problem.max_steps - old.counts.steps * int(self._shared)
            if self.pieces.norms:
                quick = _QUICK_STEPS * (1 if dense else _SLOWER)
                most = jnp.where(jnp.any(old.piece.widths > 0), _SLOWER * quick, quick)
                steps = jnp.where(old.plain, steps, jnp.minimum(steps, most))
            return advance(old, solve(old.piece, old.start, steps))

        def whole() -> Finding:
            last = begin(failed)
            if not now:
                last = lax.while_loop(lambda at: at.end == End.RUNNING, turn, last)
            while now and last.end == End.RUNNING:
                last = turn(last)
            answer = choose(last.end == End.PROVED, last.best.answer, last.last)
            answer = answer._replace(counts=last.counts, history=last.history)
            kinks = last.best.kinks
            doubted = kinks.dependent | (not dense)
            doubted &= (last.end == End.PROVED) & jnp.any(kinks.closed)
            piece = last.best.piece
            touched = (
                jnp.zeros_like(piece.branches).at[site.places[0]].add(kinks.closed.astype(np.int32))
                > 0
            )
            return Finding(answer, piece, kinks.idle, kinks.closed, touched, doubted, last.end)

        return whole() if now else staged(whole, jnp.asarray(problem.max_steps > 0))()
