"""The Kuhn-Tucker system of the answer's derivative, by the sparse factorization."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.frontal import Frontal
from jaxgp._algebra.refinement import System, refine
from jaxgp._algebra.sparse import SparseMatrix
from jaxgp._base.arrays import finite_or_zero, join, largest, ratio, uneven
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer
from jaxgp._sensitivity.system import KktSystem, Response

_PASSES = 50
_UNSOLVED = 1e-3
"""If refinement leaves this share of an arbitrary force unbalanced, the optimum is not unique."""


@dataclass(frozen=True)
class SparseSolver:
    frontal: Frontal

    def __call__(self, system: KktSystem, d_gradient: Array, d_rows: Array) -> Response:
        return _respond(
            self.frontal, system.problem, system.matrices(), system.outcome, d_gradient, d_rows
        )


@jax.jit(static_argnums=0)
def _respond(
    frontal: Frontal,
    problem: Problem,
    found: Answer,
    outcome: Outcome,
    d_gradient: Array,
    d_rows: Array,
) -> Response:
    own, size = problem.own_size, problem.size
    held = (outcome.side != 0) | problem.equality
    # The curvature may be infinite on a bound, but a variable held there is not moved by it.
    hessian, jacobian = finite_or_zero((found.hessian, found.jacobian))
    system, softened, unused = _on_face(
        hessian, jacobian, held, lax.stop_gradient(outcome.units.size(outcome.x))
    )
    frozen = lax.stop_gradient(system)
    factors = frontal.factor(frozen.hessian, frozen.jacobian, lax.stop_gradient(softened))

    def solve(right: Array) -> tuple[Array, Array, Array]:
        return refine(frontal, factors, lambda: frozen, right, jnp.array(True), _PASSES, share=0.8)

    # What stands in for the losing side of a kink need not be unique.
    trial = jnp.pad(uneven(outcome.x[:own]), (0, len(held) - own)) / frozen.weights
    singular = ~(solve(trial)[2] < _UNSOLVED)
    d_pinned = jnp.where(held[:size], -d_rows[:size], 0)
    right = join(
        jnp.where(held[:size] | unused, 0, -d_gradient - hessian.times(d_pinned)),
        jnp.where(held[size:], -d_rows[size:] - jacobian.times(d_pinned), 0),
    )
    solution = lax.custom_linear_solve(
        system.times,
        right,
        lambda _, right: jnp.where(singular, 0, solve(right)[0]),
        symmetric=True,
    )
    d_x, d_multipliers = solution[:size] + d_pinned, -solution[size:]
    d_bounds = d_gradient + hessian.times(d_x) - jacobian.transposed_times(d_multipliers)
    return Response(
        d_x,
        join(jnp.where(held[:size], d_bounds, 0), d_multipliers),
        singular,
        unused & ~held[:size],
    )


def _on_face(
    hessian: SparseMatrix, jacobian: SparseMatrix, held: Array, scale: Array
) -> tuple[System, Array, Array]:
    """The system in which each held variable and each slack row stands alone, the diagonal with
    which to factor it, and the variables that nothing depends on."""
    free, active = ~held[: len(scale)], held[len(scale) :]
    hessian, jacobian = hessian.within(free, free), jacobian.within(active, free)
    of_hessian, of_jacobian = (abs(lax.stop_gradient(matrix)) for matrix in (hessian, jacobian))
    stiffness, lengths = of_hessian.times(scale) * scale, of_jacobian.times(scale)
    unused = stiffness + of_jacobian.transposed_times(jnp.ones_like(lengths)) == 0
    objective_scale = 1 / ratio(1.0, largest(stiffness), 1.0)
    unit = join(
        objective_scale / scale**2, -(jnp.where(lengths > 0, lengths, 1) ** 2) / objective_scale
    )
    diagonal = jnp.where(join(unused, lengths == 0), unit, 0)
    softened = diagonal + tolerances(scale).eps ** 0.6 * unit
    return System(hessian, jacobian, diagonal, lax.rsqrt(jnp.abs(unit))), softened, unused
