"""What the fits return. Pickles name the class by this module's path, so it must stay."""

import contextlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from jaxgp._algebra import covariance
from jaxgp._algebra.covariance import Scatter, Uncertainty
from jaxgp._problem.layout import Tree, ravel
from jaxgp._result import Result, make_exportable, name_entry, register_result
from jaxgp._status import Verdict

_MOST_ENTRIES = 200_000_000
"""In the dense matrices from which a sparse fit's covariance is found: some 3 GB."""


class Intervals(NamedTuple):
    """Profile intervals, in the structure of `x0`. An end that does not exist is infinite, and one
    that was not found is NaN."""

    lower: Any
    upper: Any
    better: Any
    """A point that fits better than `x`, if a profile met one, and otherwise NaN."""


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Result):
    """A `Result` with the uncertainty of `x`."""

    residuals: Any
    """At `x`, in the structure that the function gave them. None for a likelihood."""
    _slopes: Array
    """The Jacobian of the residuals, or any matrix with the same inner products of columns. For a
    likelihood, the observed information."""
    _normals: Array
    """The active rows that are not bounds. The others are zero."""
    _resolution: Array
    """The relative error of the Jacobian."""
    _free: Array
    """Which variables are off their bounds, those that stand in for kinks included."""
    _places: Any
    """For a sparse fit, the row and column of each slope and each normal, and the active rows."""
    intervals: Intervals | None = field(default=None, kw_only=True)
    """If they were asked for; otherwise None."""
    _scatter: Scatter | None = field(default=None, kw_only=True)
    """If it is not that of the residuals themselves."""

    @property
    def covariance(self) -> Array:
        """Of the raveled `x`. It is worked out when read, and a very large fit refuses it."""
        return self._uncertainty().covariance

    def _uncertainty(self) -> Uncertainty:
        size = self._free.shape[-1]
        count = sum(leaf.size for leaf in jax.tree.leaves(self.residuals))
        entries = size * (size + count // max(self.status.size, 1))
        if self._places is None and self._slopes.shape[-2] == 0 and self.residuals is not None:
            raise ValueError(
                "covariance and standard_errors need the Jacobian, which the matrix-free route "
                "does not form. Pass matrix_free=False, or refit resampled data with run_batch."
            )
        if entries > _MOST_ENTRIES if self._places else self._slopes.shape[-2] == 0:
            raise ValueError(
                f"covariance and standard_errors need dense algebra, which for {size:,} variables "
                "would take gigabytes. Fit fewer variables, or refit resampled data with run_batch."
            )
        find = _uncertainty
        for _ in range(self.status.ndim):
            find = jax.vmap(find)
        return find(self)

    @property
    def standard_errors(self) -> Any:
        """In the structure of `x0`: zero on a bound, infinite where the data say nothing."""
        variables = Tree.of(self.multipliers.bounds, self.status.ndim)
        return variables.unravel(jnp.sqrt(jnp.diagonal(self.covariance, 0, -2, -1)))

    def _of_variables(self) -> dict[str, Any]:
        columns = {}
        with contextlib.suppress(ValueError):  # too large to have them
            columns["error"] = self.standard_errors
        if self.intervals is not None:
            columns |= {"lower": self.intervals.lower, "upper": self.intervals.upper}
        return columns

    def _row_name(self, verdict: int, row: int) -> str:
        if verdict != Verdict.NON_FINITE_RESIDUAL:
            return super()._row_name(verdict, row)
        return name_entry({"residuals": self.residuals}, row, self.status.ndim)


@jax.jit
def _uncertainty(fit: FitResult) -> Uncertainty:
    free, size = fit._free, len(ravel(fit.multipliers.bounds))
    residuals = ravel(fit.residuals, fit.fun.dtype)
    matrices = [fit._slopes, fit._normals]
    if fit._places is not None:
        heights = len(residuals), len(fit._places[2])
        matrices = [
            jnp.zeros((height, len(free)), entries.dtype).at[*places].set(entries)
            for entries, height, places in zip(matrices, heights, fit._places[:2], strict=True)
        ]
    slopes, normals = (jnp.where(fit.success, matrix, 0) for matrix in matrices)
    if fit.residuals is None:
        found = covariance.of_likelihood(slopes, normals, free, fit._resolution)
    else:
        scatter = fit._scatter or Scatter(residuals @ residuals, fit.fun.dtype.type(len(residuals)))
        found = covariance.of_residuals(slopes, normals, free, scatter, fit._resolution)
    # The derivative of the resolution is NaN, and so that of the covariance is too.
    factor = jnp.where(fit.success, fit._resolution / stop_gradient(fit._resolution), jnp.nan)
    return found._replace(covariance=found.covariance[:size, :size] * factor)


make_exportable(Intervals)
make_exportable(Scatter)
register_result(FitResult)
