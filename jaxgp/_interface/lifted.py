"""Solving a model whose kinks were replaced, while the user sees only their own problem."""

import dataclasses
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import finite_or_zero, join, largest
from jaxgp._base.recent import jit_per_model
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.problem import Kinks, Problem
from jaxgp._engine.shared.start import cold_guess
from jaxgp._engine.shared.state import Guess
from jaxgp._problem.layout import Layout
from jaxgp._result import Result
from jaxgp._status import Status


def _weave(problem: Problem, own: Array, variables: Array, rows: Array) -> Array:
    """One entry per row of the lifted problem."""
    return join(own[: problem.size], variables, own[problem.size :], rows)


@jit_per_model
def widen(
    problem: Problem, tight: Functions, owners: Array, warm: Guess | None
) -> tuple[Problem, Guess | None]:
    """The lifted problem, and its warm start. A kink is on the mask if the start lies on it."""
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


@partial(jit_per_model, static=1)
def in_own_terms(layout: Layout, problem: Problem, functions: Functions, result: Result) -> Result:
    """The result with the objective and the violation of the model as it was written."""
    problem, functions = lax.stop_gradient((problem, functions))

    def judge(point: Any) -> tuple[Array, Array]:
        x = lax.stop_gradient(join(*(leaf.ravel() for leaf in jax.tree.leaves(point))))
        values = functions(x)
        return layout.sign * values[0], jnp.abs(problem.excess(problem.rows(x, values)))

    value, broken = judge(result.x)
    valid, history = result.status != int(Status.INVALID_INPUT), result.history
    if history is not None:
        values, excesses = jax.vmap(judge)(history.x)
        history = history._replace(fun=values, violation=jnp.max(excesses, axis=1))
    excess = finite_or_zero(broken)
    worst = jnp.min(jnp.where(excess == largest(excess), layout.row_order(), len(excess) - 1))
    return dataclasses.replace(
        result,
        fun=result.fun + lax.stop_gradient(finite_or_zero(value - result.fun)),
        violation=jnp.where(valid, largest(broken), result.violation),
        history=history,
        _culprit=jnp.where(result.status == int(Status.INFEASIBLE), worst, result._culprit),
    )
