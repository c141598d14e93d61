"""The interior method's scales, and its first point inside the limits."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import diagonal, finite_or_zero, join, largest, matvec
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.barrier import HIGHEST_BARRIER
from jaxgp._engine.interior.memory import (
    CREDIT,
    Crossover,
    Filter,
    InteriorMemory,
    Iterate,
    Phase,
    Scales,
    invert_distances,
)
from jaxgp._engine.shared.frame import row_tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State, Units

FIRST_BARRIER = 0.03
"""Lower, and the first steps jam against the limits; higher, and they go far from the guess."""
_RESTART_BARRIER = FIRST_BARRIER / 100
_OBJECTIVE_SHARE = 0.1
"""The objective's scale, as a share of its steepest change over a variable's size. A guess
at the objective's own minimum has no slope, so the mean curvature counts too."""
_SMALLEST_ROW = 0.1
"""As a share of the mean size of a row, unless that is above the user's unit."""
_INSET = 0.1
"""The least distance from a limit at the start, as a share of the size of its row."""
_FIRST_FINISH = 2e-6
"""Below this barrier weight, the mask is usually plain to see."""
_WARM_PATIENCE = 8
"""A warm start gets twice the tries of any other mask, as its alternative is a cold start."""
_FILTER_SIZE = 16


def first_memory(
    problem: Problem, state: State, warm: Array, cautious: Array, quadratic: bool
) -> InteriorMemory:
    """Newton's steps on rows that cannot be met can leap into a local minimum of the violation, as
    when a free final time shrinks before the states have moved. So a `cautious` attempt has a high
    barrier, and no credit to lower it before its path is reached. Any other restart stays near."""
    first = state.counts.linearizations == 0
    barrier = jnp.where(
        cautious, HIGHEST_BARRIER, jnp.where(first, FIRST_BARRIER, _RESTART_BARRIER)
    )
    memory = fresh_memory(problem, state, jnp.where(warm, Phase.CROSSOVER, Phase.BEGIN), barrier)
    return memory._replace(
        least_error=jnp.where(cautious, 0, memory.least_error),
        credit=jnp.where(cautious, -1, memory.credit),
        convex=first & quadratic,
    )


def fresh_memory(
    problem: Problem, state: State, phase: Array | int, barrier: Array | float
) -> InteriorMemory:
    ones, zero = jnp.ones_like(problem.lower), jnp.zeros((), state.x.dtype)
    slacks, count = jnp.pad(state.x, (0, len(ones) - problem.size)), jnp.int32(0)
    blank, both = jnp.zeros(_FILTER_SIZE, zero.dtype), jnp.stack([ones, ones])
    return InteriorMemory(
        phase=jnp.int32(phase),
        iterate=Iterate(slacks, both, both, state.multipliers, zero + barrier),
        scales=Scales(ones, zero + 1, ones, ones, jnp.ones_like(state.x)),
        filter=Filter(blank + jnp.inf, blank, zero + jnp.inf),
        crossover=Crossover(
            zero + _FIRST_FINISH,
            count + _WARM_PATIENCE,
            zero + jnp.inf,
            zero,
            count,
            jnp.asarray(phase == Phase.CROSSOVER),
            jnp.array(False),
        ),
        correction=zero,
        last_correction=zero + jnp.inf,
        step_length=zero + 1,
        regularization=jnp.full(2, tolerances(zero).eps ** 0.5, zero.dtype),
        least_error=zero + jnp.inf,
        credit=count + CREDIT,
        crawl=count,
        troubles=count,
        target=zero,
        no_interior=jnp.array(False),
        convex=jnp.array(False),
        strayed=jnp.array(False),
    )


def find_scales(problem: Problem, model: Model, units: Units, least: Array) -> Scales:
    """A guess passes zero by chance, so only a narrow range gives a size below `least`."""
    lower, upper = problem.bounds
    size = jnp.minimum(
        jnp.maximum(jnp.abs(model.x), least), jnp.where(upper > lower, upper - lower, least)
    )
    # A row with no slope at the start still has its distance from its limits, and its neighbours.
    room = jnp.minimum(model.rows - problem.lower, problem.upper - model.rows)[len(size) :]
    # A variable far above the rest is often an offset, such as an altitude. It would mute its rows.
    moves = jnp.minimum(size, least * jnp.exp(jnp.mean(jnp.log(size / least))))
    spans = jnp.sqrt(matvec(model.jacobian.squared(), moves**2))
    rows = jnp.maximum(
        spans, jnp.maximum(jnp.where(room < tolerances(room).horizon, room, 0), -room / 100)
    )
    rows = jnp.maximum(rows, jnp.minimum(_SMALLEST_ROW * jnp.sum(rows) / max(len(rows), 1), 1))
    curved = jnp.mean(jnp.abs(diagonal(model.hessian)) * size**2)
    objective = jnp.maximum(
        _OBJECTIVE_SHARE * largest(model.terms * size), 3 * _OBJECTIVE_SHARE * curved
    )
    size, objective = (
        join(size, jnp.where(rows > 0, rows, 1)),
        jnp.where(objective > 0, objective, 1),
    )
    return Scales(
        size, objective, size**2 / objective, row_tolerances(problem, model, units).allowance, least
    )


def step_inside(problem: Problem, rows: Array, scales: Scales) -> Array:
    """The rows, moved off their limits."""
    width = problem.upper - problem.lower

    def inset(limit: Array) -> Array:
        reach = jnp.maximum(jnp.abs(finite_or_zero(limit)), jnp.minimum(scales.size, 1))
        return _INSET * jnp.minimum(reach, width)

    return jnp.clip(
        rows, problem.lower + inset(problem.lower), problem.upper - inset(problem.upper)
    )


def centred(problem: Problem, slacks: Array, scales: Scales, barrier: Array) -> Iterate:
    inverse_distances = invert_distances(problem, slacks)
    duals = barrier * scales.objective * inverse_distances
    return Iterate(slacks, inverse_distances, duals, jnp.zeros_like(slacks), barrier)
