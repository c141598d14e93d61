"""A finished solve, still flat."""

from typing import Any, NamedTuple

from jax import Array

from jaxgp._engine.shared.state import Counts, Units


class Row(NamedTuple):
    """Of the history."""

    step: Array
    x: Array
    value: Array
    violation: Array
    optimality: Array
    basis_size: Array


class Fit(NamedTuple):
    """What a fit keeps of its residuals and their Jacobian. The last five are as in `FitResult`."""

    residuals: Array
    first_bad: Array
    """The first residual whose value or gradient is not finite, or their number."""
    jacobian: Array
    normals: Array
    resolution: Array
    free: Array
    places: Any


class Outcome(NamedTuple):
    x: Array
    value: Array
    multipliers: Array
    side: Array
    violation: Array
    optimality: Array
    verdict: Array
    route: Array
    culprit: Array
    """The row that a message should name."""
    units: Units
    counts: Counts
    history: Row | None = None
    fit: Fit | None = None
