"""What an engine knows of a problem: everything but its functions, for which it has to ask."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._base.arrays import finite_or_zero, join, matvec


class Kinks(NamedTuple):
    """The auxiliary variables that stand in for kinks are the last, and so are their rows."""

    variables: Array
    """The index of each."""
    owners: Array
    """For each of their rows, which of them it belongs to, counting from the first of them."""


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
    nonsmooth: Any = None
    """Whether the functions may have kinks. None says that they have not, and compiles less."""
    kinks: Kinks | None = None
    budget: Any = np.int32(2**31 - 1)
    """The `Counts.effort` at which an attempt gives way to the next."""
    unlifted: Any = None
    """For a lifted problem, an array as long as the user's x."""

    @property
    def size(self) -> int:
        return len(self.x0)

    @property
    def own_size(self) -> int:
        """How many of the variables are not those of `kinks`."""
        return self.size - (0 if self.kinks is None else len(self.kinks.variables))

    @property
    def users_size(self) -> int:
        """How many are not those of a lift either. Only they have to be unique."""
        return self.own_size if self.unlifted is None else len(self.unlifted)

    @property
    def kink_rows(self) -> int:
        return 0 if self.kinks is None else len(self.kinks.owners)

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

    def nearest(self, x: Array) -> Array:
        """A finite point within the bounds, at which the functions may be evaluated."""
        return jnp.clip(finite_or_zero(x), *self.bounds)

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

    def rightly_signed(self, side: Array, multipliers: Array) -> Array:
        """The multipliers of the equalities, and of the active inequalities that push."""
        pushes = side.astype(multipliers.dtype) * multipliers > 0
        return jnp.where(self.equality | pushes, multipliers, 0)

    def held_limits(self, side: Array, otherwise: Array) -> Array:
        """The limit at which each row with a nonzero `side` is held."""
        return jnp.where(side > 0, self.lower, jnp.where(side < 0, self.upper, otherwise))
