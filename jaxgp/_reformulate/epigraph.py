"""The epigraph reformulation: each convex kink becomes a variable, as `convex` writes it."""

from functools import cached_property

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import finite_or_zero, join, largest
from jaxgp._base.recent import jit_per_model
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives.oracle import Original
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Kinks, Problem
from jaxgp._engine.shared.start import cold_guess
from jaxgp._engine.shared.state import Guess
from jaxgp._reformulate.convex import EpigraphForm, epigraph_form
from jaxgp._reformulate.protocol import AsWritten, Smooth


class Epigraph(AsWritten):
    @cached_property
    def form(self) -> EpigraphForm | None:
        return epigraph_form(self.flat.problem, self.flat.functions, self.flat.sides)

    @cached_property
    def smooth(self) -> Smooth:
        own, form = AsWritten(self.flat).smooth, self.form
        if form is None:
            return own
        shape = own.shape[0] + form.variables, own.shape[1] + len(form.owners)
        return Smooth(form.functions, shape, Original(own.functions, form.tight), form.paired)

    @property
    def leaves_kinks(self) -> bool:
        return self.form is None or self.form.mixed

    def forward(self, problem: Problem, guess: Guess | None) -> tuple[Problem, Guess | None]:
        assert self.form is not None
        return _widen(problem, self.form.tight, self.form.owners, guess)

    def recover(self, problem: Problem, outcome: Outcome) -> Outcome:
        return narrow(problem, outcome)


@jax.jit
def narrow(problem: Problem, outcome: Outcome) -> Outcome:
    """Without the variables and the rows that follow the problem's own."""
    size, wide, culprit = problem.size, len(outcome.x), outcome.culprit
    end = len(problem.lower) + wide - size
    culprit = jnp.where(culprit < wide, culprit, culprit - wide + size)
    own = outcome.with_rows(lambda rows: join(rows[:size], rows[wide:end]))
    return own.with_variables(lambda x: x[..., :size])._replace(culprit=culprit)


def _weave(problem: Problem, own: Array, variables: Array, rows: Array) -> Array:
    """One entry per row of the epigraph form."""
    return join(own[: problem.size], variables, own[problem.size :], rows)


@jit_per_model
def _widen(
    problem: Problem, tight: Functions, owners: Array, warm: Guess | None
) -> tuple[Problem, Guess | None]:
    """The epigraph form, and its warm start. A kink is on the mask if the start lies on it."""
    fixed = lax.stop_gradient((problem, tight))
    x = (
        cold_guess(fixed[0]).x
        if warm is None
        else jnp.clip(lax.stop_gradient(warm.x), *fixed[0].bounds)
    )
    least, rows, lower, upper, row_lower = fixed[1].outputs(x)
    least = finite_or_zero(least)
    wide = problem._replace(
        x0=join(problem.x0, least),
        matrix=jnp.pad(problem.matrix, ((0, 0), (0, len(least)))),
        lower=_weave(problem, problem.lower, lower, row_lower),
        upper=_weave(problem, problem.upper, upper, jnp.full_like(rows, jnp.inf)),
        kinks=Kinks(problem.size + jnp.arange(len(least), dtype=jnp.int32), owners),
    )
    if warm is None:
        return wide, None
    near = tolerances(x).optimality * jnp.maximum(largest(least), largest(rows))
    held = [
        (warm.is_warm & (gap <= near)).astype(jnp.int32)
        for gap in (least - lower, rows - row_lower)
    ]
    side = jnp.where(wide.equality, 1, _weave(problem, warm.side, *held))
    multipliers = _weave(problem, warm.multipliers, jnp.zeros_like(least), jnp.zeros_like(rows))
    return wide, Guess(join(x, least), side, multipliers, warm.is_warm)
