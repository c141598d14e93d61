"""What `least_squares` returns. Pickles name the class by this module's path, so it must stay."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from jaxgp._algebra import covariance
from jaxgp._problem.layout import unravel
from jaxgp._result import Result, name_entry, register_result
from jaxgp._status import Verdict

_MOST_ENTRIES = 200_000_000
"""In the dense matrices from which a sparse fit's covariance is found: some 3 GB."""


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Result):
    """A `Result` whose `fun` is half the sum of the squares of its residuals."""

    residuals: Any
    """At `x`, in the structure that the function gave them."""
    _slopes: Array
    """The Jacobian of the residuals, or any matrix with the same inner products of columns."""
    _normals: Array
    """The active rows that are not bounds. The others are zero."""
    _resolution: Array
    """The relative error of the Jacobian."""
    _free: Array
    """Which variables are off their bounds, those that stand in for kinks included."""
    _places: Any
    """For a sparse fit, the row and column of each slope and each normal, and the active rows."""

    @property
    def covariance(self) -> Array:
        """Of the raveled `x`, scaled by the residual variance. It is worked out when read."""
        size, count = (
            self._free.shape[-1],
            sum(leaf.size for leaf in jax.tree.leaves(self.residuals)),
        )
        entries = size * (size + count // max(self.status.size, 1))
        if self._places is None and self._slopes.shape[-2] == 0:
            raise ValueError(
                "covariance and standard_errors need the Jacobian, which the matrix-free route "
                "does not form. Pass matrix_free=False, or refit resampled data with run_batch."
            )
        if self._places is not None and entries > _MOST_ENTRIES:
            raise ValueError(
                f"covariance and standard_errors need dense algebra, which for {size:,} variables "
                "would take gigabytes. Fit fewer variables, or refit resampled data with run_batch."
            )
        find = _covariance
        for _ in range(self.status.ndim):
            find = jax.vmap(find)
        return find(self)

    @property
    def standard_errors(self) -> Any:
        """In the structure of `x0`: zero on a bound, infinite where the data say nothing."""
        leaves, structure = jax.tree.flatten(self.multipliers.bounds)
        shapes = [leaf.shape[self.status.ndim :] for leaf in leaves]
        return unravel(structure, shapes, jnp.sqrt(jnp.diagonal(self.covariance, 0, -2, -1)))

    def _row_name(self, verdict: int, row: int) -> str:
        if verdict != Verdict.NON_FINITE_RESIDUAL:
            return super()._row_name(verdict, row)
        return name_entry({"residuals": self.residuals}, row, self.status.ndim)


@jax.jit
def _covariance(fit: FitResult) -> Array:
    def ravel(tree: Any) -> Array:
        return jnp.concatenate([leaf.ravel() for leaf in jax.tree.leaves(tree)])

    free, residuals, size = fit._free, ravel(fit.residuals), len(ravel(fit.multipliers.bounds))
    matrices = [fit._slopes, fit._normals]
    if fit._places is not None:
        heights = len(residuals), len(fit._places[2])
        matrices = [
            jnp.zeros((height, len(free)), entries.dtype).at[*places].set(entries)
            for entries, height, places in zip(matrices, heights, fit._places[:2], strict=True)
        ]
    jacobian, normals = (jnp.where(fit.success, matrix, 0) for matrix in matrices)
    found = covariance.covariance(jacobian, normals, free, residuals, fit._resolution)[:size, :size]
    # The derivative of the resolution is NaN, and so that of the covariance is too.
    return jnp.where(fit.success, found, jnp.nan) * (
        fit._resolution / stop_gradient(fit._resolution)
    )


register_result(FitResult)
