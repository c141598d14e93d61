"""Solving a sparse Kuhn-Tucker system by the factors of a regularized one.

Plain iterative refinement crawls wherever the regularization exceeds a singular value, as on a long
chain. Conjugate gradients remove such modes in a pass or two each. Neither matrix is definite, so
they need not descend, and the best solution so far is kept.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.ldl import Factors, Ldl
from jaxgp._algebra.sparse import SparseMatrix
from jaxgp._base.arrays import choose, dot, join, largest, ratio
from jaxgp._base.tolerances import tolerances

_PATIENCE = 3
"""Passes in a row that do not lower the residual, after which rounding is blamed."""


class System(NamedTuple):
    hessian: SparseMatrix
    jacobian: SparseMatrix
    diagonal: Array
    regularization: Array
    """What was added to that diagonal for the factors."""
    weights: Array
    """They make the entries of a residual comparable."""

    def times(self, vector: Array) -> Array:
        size = self.hessian.structure.shape[0]
        top = self.hessian.times(vector[:size]) + self.jacobian.transposed_times(vector[size:])
        return join(top, self.jacobian.times(vector[:size])) + self.diagonal * vector


class Refined(NamedTuple):
    solution: Array
    error: Array
    """Its relative residual; zero if that was not looked at."""
    causes: Array
    """How much of the first pass's was due to the primal and the dual regularization, and how much
    to rounding in the factors."""


class _Pass(NamedTuple):
    best: Refined
    solution: Array
    residual: Array
    direction: Array
    product: Array
    """Of the last residual and its preconditioned form; infinite before the first."""
    done: Array
    patience: Array


def refine(
    ldl: Ldl,
    factors: Factors,
    make_system: Callable[[], System],
    right: Array,
    careful: Array,
    passes: int = 11,
    share: float = 0.6,
) -> Refined:
    """One solve or, if `careful`, more for as long as they help, down to `eps ** share`."""
    goal, zero = tolerances(right).eps ** share, jnp.zeros((), right.dtype)

    def improve(old: _Pass, step: Array) -> _Pass:
        system, first, product = make_system(), old.done == 0, dot(old.residual, step)
        direction = step + product / old.product * old.direction
        length = jnp.where(first, 1, product / dot(direction, system.times(direction)))
        solution = old.solution + length * direction
        residual = right - system.times(solution)
        weights = system.weights * ratio(1.0, largest(system.weights * right))
        error = largest(weights * residual)
        causes = jnp.where(first, _causes(system, weights, solution, residual), old.best.causes)
        best = choose(first | (error < old.best.error), Refined(solution, error, causes), old.best)
        patience = jnp.where(error < 0.9 * old.best.error, _PATIENCE, old.patience - 1)
        patience = jnp.where(error > goal, patience, 0)
        product = jnp.where(first, jnp.inf, product)
        return _Pass(best, solution, residual, direction, product, old.done + 1, patience)

    def one_pass(old: _Pass) -> _Pass:
        step = ldl.solve(factors, old.residual)
        unchecked = old._replace(best=Refined(step, zero, old.best.causes), patience=jnp.int32(0))
        return lax.cond(careful, lambda: improve(old, step), lambda: unchecked)

    zeros, never = jnp.zeros_like(right), zero + jnp.inf
    nothing = Refined(zeros, never, jnp.zeros(3, right.dtype))
    start = _Pass(nothing, zeros, right, zeros, never, jnp.int32(0), jnp.int32(_PATIENCE))
    return lax.while_loop(lambda now: (now.patience > 0) & (now.done < passes), one_pass, start)[0]


def _causes(system: System, weights: Array, solution: Array, residual: Array) -> Array:
    size, bias = system.hessian.structure.shape[0], weights * system.regularization * solution
    return jnp.stack(
        [largest(part) for part in (bias[:size], bias[size:], weights * residual - bias)]
    )
