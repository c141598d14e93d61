"""The merit function, which weighs the objective against the violation of the nonlinear rows."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import diagonal, dot, largest, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.frame import Frame
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.proposal import Proposal
from jaxgp._engine.shared.state import State
from jaxgp._engine.sqp.memory import Goal, SqpMemory

_STRAY = 0.1
"""The share of a row's span by which one step may add to its violation. A penalty is only exact
nearby; further off, the objective can fall faster than the penalty grows."""
_SUPPLE = 5.0
"""After k steps a weight falls by at most this over k of its excess, so no cycle can last."""
_LEAST_PENALTY = 1e-3
"""Even a row with no multiplier is weighed, by this share of the objective's steepest slope."""


class Merit(NamedTuple):
    """`objective * f + penalty @ |excess| + sum((squares * excess)**2) / 2`."""

    objective: Array
    penalty: Array
    squares: Array
    ceiling: Array
    """The largest violation of each row that a step may end with."""
    slope: Array
    """Along the proposed step."""
    noise: Array
    """Differences of merit below this may be rounding."""
    least_noise: Array
    """The same, if the objective is worked out with no cancellation among its curved terms."""

    def at(self, value: Array, excess: Array) -> Array:
        cost = self.penalty * jnp.abs(excess) + (self.squares * excess) ** 2 / 2
        return self.objective * value + jnp.sum(cost)


def make_merit(
    problem: Problem, state: State[SqpMemory], model: Model, frame: Frame, proposal: Proposal
) -> Merit:
    """The merit for the present goal. While projecting, any finite point will do."""
    memory = state.memory
    optimizing, nonlinear = memory.goal == Goal.OPTIMIZE, slice(problem.linear_count, None)
    rows, span = model.rows[nonlinear], frame.span[nonlinear]
    violation = jnp.abs(problem.nonlinear_excess(rows))
    predicted = rows + model.change(proposal.step)[nonlinear]
    mended = violation - jnp.abs(problem.nonlinear_excess(predicted))

    # Powell's weights, then raised as far as it takes to make the step go downhill.
    steepest = largest(model.terms * state.units.size(state.x))
    floor = _LEAST_PENALTY * ratio(jnp.where(steepest > 0, steepest, 1), span + violation)
    needed = 1.1 * jnp.abs(proposal.multipliers[nonlinear]) + floor
    kept = jnp.clip(1 - _SUPPLE / (state.counts.steps + 1).astype(rows.dtype), 0.5, 1)
    penalty = jnp.maximum(needed, kept * memory.penalty + (1 - kept) * needed)
    cost = proposal.slope + jnp.maximum(proposal.curvature, 0) / 2
    penalty *= jnp.clip(ratio(1.1 * cost, dot(penalty, mended), 1.0), 1, 1e3)
    penalty = jnp.where(optimizing, penalty, 0)

    stray = _STRAY * (span + jnp.abs(rows))
    least = _noise(problem, model, frame, proposal) + dot(penalty, frame.rounding[nonlinear])
    noise = least + tolerances(least).rounding * dot(jnp.abs(diagonal(model.hessian)), model.x**2)
    return Merit(
        objective=optimizing.astype(rows.dtype),
        penalty=penalty,
        squares=jnp.where(memory.goal == Goal.RESTORE, memory.squares, 0),
        ceiling=jnp.where(optimizing & (stray > 0), violation + stray, jnp.inf),
        slope=proposal.slope - dot(penalty, mended),
        noise=jnp.where(memory.goal == Goal.PROJECT, jnp.inf, noise),
        least_noise=least,
    )


def _noise(problem: Problem, model: Model, frame: Frame, proposal: Proposal) -> Array:
    """The objective's rounding error, plus the cost of mending any drift off the linear rows."""
    magnitude, linear = jnp.abs(model.x), slice(problem.size, problem.linear_count)
    terms = jnp.abs(model.value) + dot(model.terms, magnitude)
    drift = (jnp.abs(problem.excess(model.rows)) + frame.rounding)[linear]
    rounding = model.with_scatter(tolerances(terms).rounding * terms)
    return rounding + dot(jnp.abs(proposal.multipliers[linear]), drift)
