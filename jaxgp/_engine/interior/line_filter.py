"""The search along a barrier step, judged by a filter as in Waechter and Biegler's IPOPT."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, dot, join, largest
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.barrier import damping, longest_step, reach
from jaxgp._engine.interior.kink_rows import kink_violation, most_kink_violation
from jaxgp._engine.interior.memory import Filter, InteriorMemory, Phase
from jaxgp._engine.interior.newton import Move
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State

_TRIALS = 12
_MARGIN = 1e-5
"""The share of the violation by which a trial must gain, in the violation or in the objective."""
_SUFFICIENT = 1e-4
_NEARLY_FEASIBLE = 1e-4
"""Below this violation, a step that promises a lower objective has to deliver it."""
_NEAR = 0.01
"""Further than this from any row, the multipliers say too little to judge a step by."""
_WILDEST = 1e3
"""No step may raise the violation to more than this many times the first, or the scale."""
_STEEPEST_RISE = 1e5
"""Nor the objective by more than this many times itself, or its scale, as in IPOPT. A filter alone
would accept any rise for a little less violation."""


class Trial(NamedTuple):
    step_length: Array
    values: Array
    accepted: Array
    tries: Array
    finite: Array
    filter: Filter
    """As it will be if the trial is accepted."""
    violation: Array
    """At the start of the step, as are the next two."""
    slope: Array
    noise: Array
    kink_ceiling: Array | None
    """The most violation of the rows that stand in for kinks, if there are any."""

    @property
    def pending(self) -> Array:
        return ~self.accepted & (self.tries < _TRIALS)


def _gaps(problem: Problem, memory: InteriorMemory, slacks: Array, values: Array) -> Array:
    return (values[1:] - slacks[problem.size :]) / memory.scales.size[problem.size :]


def _scaled_multipliers(problem: Problem, memory: InteriorMemory, move: Move) -> Array:
    """Of the rows, after the whole move."""
    multipliers = (memory.iterate.multipliers + move.multipliers) * memory.scales.size
    return multipliers[problem.size :] / memory.scales.objective


def first_trial(problem: Problem, state: State[InteriorMemory], model: Model, move: Move) -> Trial:
    """Objectives are in units of `Scales.objective`, and include the barrier."""
    memory = state.memory
    iterate, objective, d_x = memory.iterate, memory.scales.objective, move.slacks[: problem.size]
    lower, upper = iterate.inverse_distances
    gaps = _gaps(problem, memory, iterate.slacks, state.values)
    violation, restoring = jnp.sum(jnp.abs(gaps)), memory.phase == Phase.RESTORE
    slope = dot(model.gradient, d_x) / objective - iterate.barrier * dot(
        lower - upper - damping(memory), move.slacks
    )
    terms = (jnp.abs(model.value) + dot(model.terms, jnp.abs(model.x))) / objective
    noise = 10 * tolerances(slope).rounding * jnp.where(restoring, violation, terms)
    ceiling = jnp.minimum(memory.filter.ceiling, _WILDEST * jnp.maximum(violation, 1))
    kept, no = memory.filter._replace(ceiling=ceiling), jnp.array(False)
    step_length = longest_step(iterate, move)
    kink_ceiling = (
        most_kink_violation(state, model, gaps, problem.kink_rows) if problem.kink_rows else None
    )
    return Trial(
        step_length,
        state.values,
        no,
        jnp.int32(0),
        ~no,
        kept,
        violation,
        slope,
        noise,
        kink_ceiling,
    )


def next_trial(
    problem: Problem, state: State[InteriorMemory], move: Move, trial: Trial, values: Array
) -> Trial:
    """Judge a trial by its violation |c(x) - s|_1 and by the rise of f - mu sum(log(distances)).

    While restoring, the rise is that of |c(x) - s|^2 / 2 with the barrier.
    """
    memory = state.memory
    iterate, restoring = memory.iterate, memory.phase == Phase.RESTORE
    slacks = reach(problem, iterate, move, trial.step_length)
    lower, upper = iterate.inverse_distances
    moved = slacks - iterate.slacks
    logs = _sum_of_logs((1 + moved * lower) * (1 - moved * upper))
    rise = iterate.barrier * (dot(damping(memory), moved) - logs)
    before, after = (
        _gaps(problem, memory, *pair) for pair in ((iterate.slacks, state.values), (slacks, values))
    )
    violation = jnp.sum(jnp.abs(after))
    rise += jnp.where(
        restoring,
        dot(after - before, after + before) / 2,
        (values[0] - state.values[0]) / memory.scales.objective,
    )
    # A step that leaves the rows is judged by the Lagrangian (Ulbrich). The objective alone would
    # refuse a good step along a curved row, and accept a bad one that gains by breaking it.
    leaves = (violation > trial.violation) & (largest(before) < _NEAR) & ~restoring
    rise -= jnp.where(leaves, dot(_scaled_multipliers(problem, memory, move), after - before), 0)
    finite = jnp.isfinite(violation) & (values[0] < jnp.inf)
    accepted, filter = _judge(trial, violation, rise)
    if trial.kink_ceiling is not None:
        accepted &= kink_violation(after, problem.kink_rows) <= trial.kink_ceiling
    level = jnp.maximum(jnp.abs(state.values[0]) / memory.scales.objective, 1)
    accepted = (accepted & (rise < _STEEPEST_RISE * level)) | memory.convex
    accepted = finite & jnp.where(restoring, rise <= trial.noise, accepted)
    return trial._replace(
        step_length=trial.step_length
        * jnp.where(accepted, 1, jnp.where(trial.tries < 4, 0.5, 0.25)).astype(rise.dtype),
        values=values,
        accepted=accepted,
        tries=trial.tries + 1,
        finite=trial.finite & finite,
        filter=choose(accepted, filter, trial.filter),
    )


def _sum_of_logs(ratios: Array) -> Array:
    """By fours, as logarithms are slow. No product of so few can leave the range of the floats."""
    a, b, c, d = jnp.pad(ratios, (0, -len(ratios) % 4), constant_values=1).reshape(4, -1)
    return jnp.sum(jnp.log(a * b * c * d))


def _judge(trial: Trial, violation: Array, rise: Array) -> tuple[Array, Filter]:
    """Whether the filter accepts it, and the filter with the step's start added.

    A nearly feasible step that promises more than its violation must pass Armijo's test. Any other
    must lower the violation or the objective, by `_MARGIN` of the violation.
    """
    old, promised, margin = (
        trial.filter,
        -trial.step_length * trial.slope,
        _MARGIN * trial.violation,
    )
    for_objective = (trial.violation <= _NEARLY_FEASIBLE) & (promised > trial.violation)
    gains = (violation <= trial.violation - margin) | (rise <= trial.noise - margin)
    gains = jnp.where(for_objective, rise <= trial.noise - _SUFFICIENT * promised, gains)
    dominated = jnp.any((violation >= old.violations) & (rise - trial.noise >= old.values))
    entry = jnp.where(for_objective, jnp.inf, trial.violation - margin)
    violations = join(entry[None], old.violations[:-1])
    new = Filter(violations, join(-margin[None], old.values[:-1]) - rise, old.ceiling)
    return gains & ~dominated & (violation <= old.ceiling), new
