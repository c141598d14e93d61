"""Holding an outcome against values that owe nothing to a reformulation, a rewriter or a tape."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import finite_or_zero, first, is_among, largest
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._status import MEANINGS, Status, Verdict

_INVALID = [own for own, meant in MEANINGS.items() if meant.status == Status.INVALID_INPUT]


def with_own_values(problem: Problem, outcome: Outcome, values: Array) -> Outcome:
    """The outcome with these `values` at its point, and no success unless they bear it out.

    The objective must be the same, no row may be further off, and each row with a multiplier must
    be on its limit; all to within ten times what the certificate put down to rounding.
    """
    limits, rows = tolerances(values), problem.rows(outcome.x, values)
    excess, slack = jnp.abs(problem.excess(rows)), 10 * (outcome.allowance + limits.violation)
    feasible = largest(excess) <= outcome.violation + slack
    gaps = jnp.where(outcome.multipliers != 0, rows - problem.held_limits(outcome.side, rows), 0)
    tight = jnp.all(jnp.abs(gaps) <= slack + limits.first_order * jnp.abs(rows))
    same = jnp.abs(values[0] - outcome.value) <= 10 * (outcome.margin + outcome.noise)
    valid, finite = ~is_among(outcome.verdict, _INVALID), finite_or_zero(excess)
    disagrees = outcome.success & ~(feasible & tight & same)
    return outcome._replace(
        value=jnp.where(valid, values[0], outcome.value),
        violation=jnp.where(valid, largest(excess), outcome.violation),
        feasible=outcome.feasible & feasible,
        verdict=jnp.where(disagrees, Verdict.DISAGREES, outcome.verdict),
        culprit=jnp.where(valid, first(finite == largest(finite)), outcome.culprit),
    )
