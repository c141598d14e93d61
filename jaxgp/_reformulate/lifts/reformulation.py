"""The lifts that a model takes, as one larger statement, and the way back from its answer."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.closures import staged
from jaxgp._backend.tracing import Functions
from jaxgp._base import numbers
from jaxgp._base.arrays import finite_or_zero, join, largest
from jaxgp._base.recent import jit_per_model
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.start import cold_guess
from jaxgp._engine.shared.state import Guess
from jaxgp._problem.constraints import Bounds, Linear, Nonlinear
from jaxgp._problem.degree import is_linear
from jaxgp._problem.flatten import Statement
from jaxgp._problem.smoothness import kinds_of_kink
from jaxgp._reformulate.epigraph import narrow
from jaxgp._reformulate.graph import KINKS, STEPS
from jaxgp._reformulate.lifts.hinges import relax_hinges
from jaxgp._reformulate.lifts.loops import open_loops
from jaxgp._reformulate.lifts.order import lift_sorts
from jaxgp._reformulate.lifts.spectra import lift_spectra
from jaxgp._reformulate.lifts.stage import Gauges, Model, Stage, lift
from jaxgp._reformulate.protocol import Flat

_ORDERED = frozenset(["sort", "top_k", "eigh", "svd"])


class Lifted:
    replaces = True

    def __init__(self, flat: Flat, stages: Sequence[Stage], relaxed: bool) -> None:
        """`relaxed` says that the last stage has hinges, which may come out slack."""
        self.flat, self._stages, self._relaxed = flat, stages, relaxed

    @classmethod
    def of(cls, flat: Flat, leaves_kinks: bool) -> "Lifted | None":
        functions = flat.functions
        kinds, names = kinds_of_kink(functions.program), functions.program.primitives
        switches = kinds & (KINKS | STEPS)
        may_share = leaves_kinks and sum(names[name] for name in switches) > 1
        if not (kinds & _ORDERED or may_share or (switches and "scan" in names)):
            return None
        below, above = flat.sides()
        if numbers.is_traced((below, above)):
            below = above = np.ones(len(below), bool)
        model = Model.of(functions, below, above)
        # The residuals of a fit are pushed both ways, so its hinges would not stay tight.
        for opens in (True, False) if not functions.is_fit else (False,):
            stages, opened = list[Stage](), open_loops(model) if opens else {}
            stages += [lift(model, opened)] if opened else []
            for find in (lift_sorts, lift_spectra):
                last = stages[-1].model if stages else model
                stages += [lift(last, handlers)] if (handlers := find(last)) else []
            last = stages[-1].model if stages else model
            hinges = relax_hinges(last, bool(opened)) if opens else {}
            if hinges is not None:
                stages += [lift(last, hinges)] if hinges else []
                return cls(flat, stages, bool(hinges)) if stages else None
        return None

    def statement(self) -> Statement:
        problem, functions = self.flat.problem, self._stages[-1].model.functions
        dtype, count = problem.x0.dtype, len(problem.lower) - problem.linear_count
        lower, row_upper = (
            np.concatenate([own[k] for own in self._stages]).astype(dtype) for k in (2, 3)
        )
        shared, last = len(functions.data) - functions.arguments, list[Any]()

        def outputs(z: Array, *arguments: Any) -> list[Array]:
            """All of a statement's functions are traced at one point, and share one pass."""
            if not last or last[0] is not z:
                last[:] = z, functions.with_data(dict(enumerate(arguments, shared))).outputs(z)
            return last[1]

        def fun(*at: Any) -> Array:
            own = outputs(*at)
            return own[3][: len(own[3]) - len(own[2])] if functions.is_fit else own[1]

        def limits(rows: slice) -> tuple[Any, Any]:
            return problem.lower[rows], problem.upper[rows]

        xp = jnp if numbers.is_traced(problem.matrix) else np
        matrix = xp.pad(problem.matrix, ((0, 0), (0, len(lower))))
        rows = [
            *[Linear(matrix, *limits(slice(problem.size, problem.linear_count)))]
            * bool(len(matrix)),
            Nonlinear(
                lambda *at: outputs(*at)[2][:count], *limits(slice(problem.linear_count, None))
            ),
            Nonlinear(lambda *at: outputs(*at)[2][count:], 0.0, row_upper),
        ]
        upper = np.full_like(lower, np.inf)
        for places, _ in self._gauges:
            upper[places - problem.size] = 0
        ends = zip(problem.bounds, (lower, upper), strict=True)
        x0, arguments = self._embedded(problem.x0), tuple(functions.data[shared:])
        bounds, unlifted = Bounds(*map(numbers.join, ends)), np.zeros(problem.size, bool)
        return Statement(fun, x0, arguments, bounds, rows, False, functions.is_fit, unlifted)

    def guess(self, inner: Problem, warm: Guess | None) -> Guess | None:
        return warm and cold_guess(inner)._replace(x=self._embedded(warm.x))

    def _embedded(self, x: Any) -> Array:
        def embed(problem: Problem, stages: list[Functions], x: Array) -> Array:
            z = finite_or_zero(cold_guess(problem._replace(x0=x)).x)
            for stage in stages:
                z = join(z, finite_or_zero(stage(z)))
            return join(x, z[len(x) :])

        given = self.flat.problem, [stage.embed for stage in self._stages], x
        return staged(embed)(*lax.stop_gradient(given))

    def recover(self, problem: Problem, inner: Outcome) -> tuple[Outcome, Array]:
        """The outcome in the user's variables and rows, and whether it speaks for their problem.

        A linear program does even if it is slack, since it bounds theirs everywhere.
        """
        functions, sound = (
            self.flat.untouched,
            _rests_on_true_values(self._gauges, inner.multipliers),
        )
        if self._relaxed and not is_linear(self._stages[-1].model.functions.program):
            sound &= staged(_is_tight)(*lax.stop_gradient((self._stages[-1].embed, inner.x)))
        found = narrow(problem, inner)
        if len(problem.lower) > problem.linear_count:
            own_rows = _own_rows if functions.program.has_custom_rules else _kept_rows
            found = found._replace(rows=own_rows(problem, functions, found.x))
        return found, sound

    @property
    def _gauges(self) -> list[Gauges]:
        return [own for stage in self._stages for own in stage.gauges]

    @property
    def is_relaxation(self) -> bool:
        """Whether the user's problem is infeasible if this one is."""
        return not self._gauges


@jax.jit
def _rests_on_true_values(gauges: list[Gauges], multipliers: Array) -> Array:
    sound, weights = jnp.array(True), jnp.abs(multipliers)
    for places, made_up in gauges:
        on_made_up = largest(jnp.where(jnp.broadcast_to(made_up, places.shape), weights[places], 0))
        sound &= on_made_up <= tolerances(weights).first_order * largest(weights[places])
    return sound


def _is_tight(embed: Functions, z: Array) -> Array:
    size = embed.program.as_written.invars[-1].aval.size
    return largest(z[size:] - embed(z[:size])) <= tolerances(z).violation * largest(z)


def _own_rows(problem: Problem, functions: Functions, x: Array) -> Array:
    return problem.rows(x, functions(x + lax.stop_gradient(problem.nearest(x) - x)))


_kept_rows = jit_per_model(_own_rows)
