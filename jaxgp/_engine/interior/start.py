"""The interior method's scales, and its first point inside the limits."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import diagonal, finite_or_zero, join, largest, matvec
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.interior.memory import (
    Filter,
    Finish,
    Inside,
    Memory,
    Phase,
    Scales,
    find_nearness,
)
from jaxgp._engine.shared.frame import row_tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State, Units
from jaxgp._knobs import K

FIRST_BARRIER = K("MU0", 0.03)
_WORTH = K("WORTH", 0.1)
"""The objective's scale, as a share of its steepest change over a variable's size."""
_INSET = K("PUSH", 0.01)
"""The least distance from a limit at the start, as a share of the size of its row."""
_FIRST_FINISH = K("DUE", 1e-5)
"""Below this barrier weight, the mask is usually plain to see."""
CREDIT = K("CRED", 6)
_WARM_PATIENCE = 8
_FILTER_SIZE = 16


def fresh_memory(problem: Problem, state: State, warm: Array) -> Memory:
    ones, zero = jnp.ones_like(problem.lower), jnp.zeros((), state.x.dtype)
    heights, count = jnp.pad(state.x, (0, len(ones) - problem.size)), jnp.int32(0)
    blank = jnp.zeros(_FILTER_SIZE, zero.dtype)
    return Memory(
        phase=jnp.where(warm, jnp.int32(Phase.MASK), Phase.BEGIN),
        inside=Inside(heights, *[jnp.stack([ones, ones])] * 2, state.multipliers, zero + FIRST_BARRIER),
        scales=Scales(ones, zero + 1, ones, ones),
        filter=Filter(blank + jnp.inf, blank, zero + jnp.inf),
        finish=Finish(zero + _FIRST_FINISH, count + _WARM_PATIENCE, zero + jnp.inf, zero, count, warm),
        shift=zero + K("SHI", 0.0),
        share=zero + 1,
        softness=zero + K("SOFT", 1.0) * tolerances(zero).eps ** 0.5,
        least_error=zero + jnp.inf,
        credit=count + CREDIT,
        crawl=count,
        troubles=count,
        target=zero,
        saddle=zero + jnp.inf,
    )


def find_scales(problem: Problem, model: Model, units: Units) -> Scales:
    """Along a trajectory a guess passes through zero by chance, so a size is at least 1 or the
    width of its bounds."""
    lower, upper = problem.bounds
    size = jnp.minimum(jnp.maximum(jnp.abs(model.x), 1), jnp.where(upper > lower, upper - lower, 1))
    rows = jnp.sqrt(matvec(model.jacobian.squared(), size**2))
    rows = jnp.maximum(rows, K("VR", 0.01) * jnp.abs(problem.excess(model.rows))[len(size) :])
    room = jnp.minimum(model.rows - problem.lower, problem.upper - model.rows)
    rows = jnp.maximum(rows, K("ROOM", 1.0) * finite_or_zero(room)[len(size) :])
    steepest = largest(model.terms * size)
    curved = jnp.mean(jnp.abs(diagonal(model.hessian)) * size**2)
    worth = _WORTH * jnp.maximum(steepest, K("CV", 10.0) * curved)
    *_, allowance = row_tolerances(problem, model, units)
    rows = jnp.maximum(rows, K("RM", 0.1) * jnp.sum(rows) / max(len(rows), 1))
    size, worth = join(size, jnp.where(rows > 0, rows, 1)), jnp.where(worth > 0, worth, 1)
    return Scales(size, worth, size**2 / worth, allowance)


def step_inside(problem: Problem, rows: Array, scales: Scales, barrier: Array) -> Inside:
    """The rows, moved off their limits, with the multipliers of the central path."""
    width = problem.upper - problem.lower

    def inset(limit: Array) -> Array:
        reach = jnp.maximum(jnp.abs(finite_or_zero(limit)), jnp.minimum(scales.size, 1))
        return _INSET * jnp.minimum(reach, width)

    heights = jnp.clip(
        rows, problem.lower + inset(problem.lower), problem.upper - inset(problem.upper)
    )
    return centred(problem, heights, scales, barrier)


def centred(problem: Problem, heights: Array, scales: Scales, barrier: Array) -> Inside:
    nearness = find_nearness(problem, heights)
    prices = barrier * scales.worth * nearness
    if K("ZV", 0.0):
        prices = jnp.where(nearness > 0, K("ZV", 0.0) * barrier * scales.worth / scales.size, 0)
    return Inside(heights, nearness, prices, jnp.zeros_like(heights), barrier)
