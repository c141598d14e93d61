"""The best point seen, which a failure returns and a success has to match."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, dot, largest
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Exact
from jaxgp._engine.shared.state import Units
from jaxgp._engine.shared.units import NEGLIGIBLE

MATERIAL = 100
"""An objective is better if it is lower by this many times `tol`, relative to its size."""


class Incumbent(NamedTuple):
    """The lowest feasible point seen, or else the least infeasible."""

    x: Array
    values: Array
    violation: Array
    """Zero if it is feasible, and infinite if no point has been seen."""


def row_sizes(model: Model, units: Units) -> Array:
    """The size of the terms in each row."""
    return model.sweep(jnp.abs(model.x) + NEGLIGIBLE * units.size(model.x)) + jnp.abs(model.rows)


def rate(problem: Problem, point: Exact, sizes: Array) -> Incumbent:
    """A row is met if it is within the default `tol` of its limits, relative to its own size."""
    excess = jnp.abs(problem.excess(problem.rows(*point)))
    violation = largest(jnp.where(excess > tolerances(sizes).optimality * sizes, excess, 0))
    return Incumbent(*point, jnp.where(jnp.isnan(jnp.sum(point.values)), jnp.inf, violation))


def better(new: Incumbent, old: Incumbent) -> Incumbent:
    lower = (new.violation == old.violation) & (new.values[0] <= old.values[0])
    return choose((new.violation < old.violation) | lower, new, old)


def is_outdone(
    problem: Problem,
    units: Units,
    value: Array,
    multipliers: Array,
    allowance: Array,
    best: Incumbent,
) -> Array:
    """Whether the incumbent is feasible, and lower by more than its violation could have bought."""
    excess = jnp.abs(problem.excess(problem.rows(best.x, best.values)))
    bought = 10 * dot(jnp.abs(multipliers), allowance + excess)
    margin = (
        jnp.maximum(problem.tol, tolerances(value).rounding)
        * (MATERIAL * jnp.abs(value) + units.floor)
        + bought
    )
    return (best.violation == 0) & (best.values[0] < value - margin)
