"""The best point seen, which a failure returns and a success has to match."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, largest
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Exact
from jaxgp._engine.shared.state import Units
from jaxgp._engine.shared.units import NEGLIGIBLE
from jaxgp._supervisor.ranking import Rank, is_better


class Incumbent(NamedTuple):
    """The lowest feasible point seen, or else the least infeasible."""

    x: Array
    values: Array
    violation: Array
    """Zero if it is feasible, and infinite if no point has been seen."""

    @property
    def rank(self) -> Rank:
        return Rank(self.violation, self.values[0])

    def updated(self, new: "Incumbent") -> "Incumbent":
        return choose(is_better(self.rank, new.rank), self, new)


def row_sizes(model: Model, units: Units) -> Array:
    """The size of the terms in each row: |c| + |A| |x|.

    A secant across a jump may be of any steepness, so secants excuse no more than success does.
    """
    limits, values = tolerances(model.x), jnp.abs(model.rows)
    terms = model.sweep(jnp.abs(model.x) + NEGLIGIBLE * units.size(model.x))
    most = jnp.where(jnp.any(model.error > 0), limits.violation / limits.optimality, jnp.inf)
    return values + jnp.minimum(terms, most.astype(terms.dtype))


def rate(problem: Problem, point: Exact, sizes: Array) -> Incumbent:
    """A row is met if it is within the default `tol` of its limits, relative to its own size."""
    excess = jnp.abs(problem.excess(problem.rows(*point)))
    violation = largest(jnp.where(excess > tolerances(sizes).optimality * sizes, excess, 0))
    return Incumbent(*point, jnp.where(jnp.isnan(jnp.sum(point.values)), jnp.inf, violation))
