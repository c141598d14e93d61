"""The one rule for the better point: among an attempt's steps, its restarts, and the attempts."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Units

_MATERIAL = 100
"""A point beats a certified one only if it is lower by this many times `tol`, of its value."""


class Rank(NamedTuple):
    violation: Any
    """Zero if it is feasible."""
    value: Any
    margin: Any = 0
    """How much lower another has to be, to count as lower."""
    grade: Any = 0
    """How much has been proved of it."""


def is_lower(new: Rank, old: Rank) -> Array:
    return (new.violation == 0) & (old.violation == 0) & (new.value < old.value - old.margin)


def is_better(new: Rank, old: Rank) -> Array:
    """The less infeasible wins, then the clearly lower, then the higher grade, and else the old."""
    by_value = is_lower(new, old) | (~is_lower(old, new) & (new.grade > old.grade))
    return jnp.where(new.violation == old.violation, by_value, new.violation < old.violation)


def margin(problem: Problem, units: Units, value: Array, certified: Array, bought: Array) -> Array:
    """tol |f| and noise; or for a certified point, tol (100 |f| + floor) and ten times what its
    multipliers say that another could have `bought` by missing its rows."""
    limits = tolerances(value)
    tol = jnp.maximum(problem.tol, limits.rounding)
    wide = tol * (_MATERIAL * jnp.abs(value) + units.floor) + 10 * bought
    return jnp.where(certified, wide, tol * jnp.abs(value) + limits.noise * units.floor)
