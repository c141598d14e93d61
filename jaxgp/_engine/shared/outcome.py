"""A finished solve, still flat."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._engine.shared.state import Counts, Units
from jaxgp._status import Verdict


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
    rows: Array
    conflict: Array
    """The rows that cannot hold together, if the verdict is that some cannot."""
    violation: Array
    optimality: Array
    verdict: Array
    route: Array
    culprit: Array
    """The row that a message should name."""
    units: Units
    counts: Counts
    feasible: Array
    margin: Array
    """How much lower another value has to be, to count as lower."""
    noise: Array
    allowance: Array
    """How far rounding may have put the value off, and any row."""
    kinked: Array
    flat: Array
    """Whether the certificate's probes saw a slope jump, and a direction with no curvature."""
    history: Row | None = None
    fit: Fit | None = None
    cause: Any = None
    untried: Any = None
    """These two are as in `Stamp`, once the outcome is in the user's own terms."""

    @property
    def success(self) -> Array:
        return self.verdict == Verdict.CONVERGED

    def with_rows(self, change: Callable[[Array], Array]) -> "Outcome":
        names = "multipliers", "side", "rows", "conflict"
        changed: Any = {name: change(getattr(self, name)) for name in names}
        return self._replace(**changed)

    def with_variables(self, change: Callable[[Array], Array]) -> "Outcome":
        """`change` acts on the last axis, of a point and of the variables' sizes."""
        units, history = self.units, self.history
        sizes = {
            name: jnp.abs(change(getattr(units, name))) for name in ("typical", "secant_scale")
        }
        return self._replace(
            x=change(self.x),
            units=units._replace(**sizes),
            history=history and history._replace(x=change(history.x)),
        )
