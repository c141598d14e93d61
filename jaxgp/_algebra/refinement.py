"""Solving a sparse Kuhn-Tucker system by the factors of a nearby one."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.frontal import Factors, Frontal
from jaxgp._algebra.sparse import SparseMatrix
from jaxgp._base.arrays import choose, join, largest, ratio
from jaxgp._base.tolerances import tolerances


class System(NamedTuple):
    hessian: SparseMatrix
    jacobian: SparseMatrix
    diagonal: Array
    weights: Array
    """They make the entries of a residual comparable."""

    def times(self, vector: Array) -> Array:
        size = self.hessian.structure.shape[0]
        top = self.hessian.times(vector[:size]) + self.jacobian.transposed_times(vector[size:])
        return join(top, self.jacobian.times(vector[:size])) + self.diagonal * vector


class Refined(NamedTuple):
    solution: Array
    first: Array
    last: Array
    """The relative residuals after the first pass and after the best; zero if not looked at."""


def refine(
    frontal: Frontal,
    factors: Factors,
    make_system: Callable[[], System],
    right: Array,
    careful: Array,
    passes: int = 8,
    share: float = 0.4,
) -> Refined:
    """One solve or, if `careful`, more for as long as they help, down to `eps ** share`."""
    goal = tolerances(right).eps ** share

    def one_pass(carry: tuple[Refined, Array, Array]) -> tuple[Refined, Array, Array]:
        old, residual, done = carry
        solution = old.solution + frontal.solve(factors, residual)

        def look() -> tuple[Refined, Array, Array]:
            system = make_system()
            residual, scale = right - system.times(solution), largest(system.weights * right)
            left = ratio(largest(system.weights * residual), scale)
            new = Refined(solution, jnp.where(done == 0, left, old.first), left)
            goes_on = (left < 0.9 * old.last) & (left > goal)
            kept = choose((done == 0) | (left < old.last), new, old)
            return kept, residual, jnp.where(goes_on, done + 1, passes)

        unchecked = Refined(solution, zero, zero), residual, jnp.int32(passes)
        return lax.cond(careful, look, lambda: unchecked)

    zero = jnp.zeros((), right.dtype)
    start = Refined(jnp.zeros_like(right), zero, zero + jnp.inf), right, jnp.int32(0)
    return lax.while_loop(lambda carry: carry[2] < passes, one_pass, start)[0]
