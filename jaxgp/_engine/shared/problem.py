"""What an engine knows of a problem: everything but its functions, for which it has to ask."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import join, matvec


class Problem(NamedTuple):
    """Minimize `values[0]` subject to `lower <= rows <= upper`.

    The rows are the variables themselves, then `matrix @ x`, then `values[1:]`.
    """

    x0: Array
    matrix: Array
    lower: Array
    upper: Array
    tol: Any = None
    max_steps: Any = None
    rough: Any = None
    """Whether the model may have kinks. None says that it has not, and compiles no probe."""

    @property
    def size(self) -> int:
        return len(self.x0)

    @property
    def linear_count(self) -> int:
        """How many rows are bounds or linear constraints."""
        return self.size + len(self.matrix)

    @property
    def nonlinear(self) -> Array:
        """The mask of the nonlinear rows."""
        return jnp.arange(len(self.lower)) >= self.linear_count

    @property
    def bounds(self) -> tuple[Array, Array]:
        return self.lower[: self.size], self.upper[: self.size]

    @property
    def equality(self) -> Array:
        return self.lower == self.upper

    def rows(self, x: Array, values: Array) -> Array:
        """Every row at `x`, given the `values` there."""
        return join(x, matvec(self.matrix, x), values[1:])

    def excess(self, rows: Array) -> Array:
        """How far each row is above its upper limit (positive) or below its lower (negative)."""
        return rows - jnp.clip(rows, self.lower, self.upper)

    def nonlinear_excess(self, rows: Array) -> Array:
        """The same, for the nonlinear rows alone."""
        return rows - jnp.clip(
            rows, self.lower[self.linear_count :], self.upper[self.linear_count :]
        )

    def held_limits(self, side: Array, otherwise: Array) -> Array:
        """The limit at which each row with a nonzero `side` is held."""
        return jnp.where(side > 0, self.lower, jnp.where(side < 0, self.upper, otherwise))
