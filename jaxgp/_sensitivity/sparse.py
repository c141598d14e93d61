"""The Kuhn-Tucker system of the answer's derivative, by the sparse factorization."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.ldl import Ldl
from jaxgp._algebra.planning import in_levels
from jaxgp._algebra.refinement import Refined, System, refine
from jaxgp._algebra.sparse import SparseMatrix
from jaxgp._backend.switch import SEQUENTIAL, platform_of
from jaxgp._base.arrays import finite_or_zero, join, largest, ratio, uneven
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer
from jaxgp._sensitivity.system import KktSystem, Response

_PASSES = 50
_UNSOLVED = 1e-3
"""If refinement leaves this share of an arbitrary gradient, the optimum is not unique.
Nor is it if one at the level of noise would move it by its own size."""


@dataclass(frozen=True)
class SparseSolver:
    ldl: Ldl

    def __call__(self, system: KktSystem, d_gradient: Array, d_rows: Array) -> Response:
        ldl = self.ldl if platform_of(()) in SEQUENTIAL else in_levels(self.ldl)
        return _respond(ldl, system.problem, system.matrices(), system.outcome, d_gradient, d_rows)


@jax.jit(static_argnums=0)
def _respond(
    ldl: Ldl,
    problem: Problem,
    found: Answer,
    outcome: Outcome,
    d_gradient: Array,
    d_rows: Array,
) -> Response:
    """[H A'; A 0] [dx; -dy] = -[d gradient; d rows] on the face, by a refined LDL'."""
    own, size = problem.users_size, problem.size
    held = (outcome.side != 0) | problem.equality
    # The curvature may be infinite on a bound, but a variable held there is not moved by it.
    hessian, jacobian = finite_or_zero((found.hessian, found.jacobian))
    system, unused = _on_face(
        hessian, jacobian, held, lax.stop_gradient(outcome.units.size(outcome.x))
    )
    frozen = lax.stop_gradient(system)
    factors = ldl.factor(frozen.hessian, frozen.jacobian, frozen.diagonal + frozen.regularization)

    def solve(right: Array) -> Refined:
        return refine(ldl, factors, lambda: frozen, right, jnp.array(True), _PASSES, share=0.8)

    # What stands in for the losing side of a kink need not be unique.
    trial = jnp.pad(uneven(outcome.x[:own]), (0, len(held) - own)) / frozen.weights
    tried = solve(trial)
    response = largest(tried.solution / frozen.weights) * tolerances(trial).noise
    singular = ~((tried.error < _UNSOLVED) & (response < 1))
    d_pinned = jnp.where(held[:size], -d_rows[:size], 0)
    right = join(
        jnp.where(held[:size] | unused, 0, -d_gradient - hessian.times(d_pinned)),
        jnp.where(held[size:], -d_rows[size:] - jacobian.times(d_pinned), 0),
    )

    def respond(_: object, right: Array) -> Array:
        """NaN for a change that pulls dependent rows apart, since one of them must then let go."""
        found = solve(right)
        return jnp.where(singular, 0, jnp.where(found.error > _UNSOLVED, jnp.nan, found.solution))

    solution = lax.custom_linear_solve(
        system.times,
        right,
        respond,
        transpose_solve=lambda _, right: jnp.where(singular, 0, solve(right).solution),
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
) -> tuple[System, Array]:
    """The system in which each held variable and each slack row stands alone, and the variables
    that nothing depends on."""
    free, active = ~held[: len(scale)], held[len(scale) :]
    hessian, jacobian = hessian.within(free, free), jacobian.within(active, free)
    of_hessian, of_jacobian = (abs(lax.stop_gradient(matrix)) for matrix in (hessian, jacobian))
    curvature, lengths = of_hessian.times(scale) * scale, of_jacobian.times(scale)
    unused = curvature + of_jacobian.transposed_times(jnp.ones_like(lengths)) == 0
    objective_scale = 1 / ratio(1.0, largest(curvature), 1.0)
    unit = join(
        objective_scale / scale**2, -(jnp.where(lengths > 0, lengths, 1) ** 2) / objective_scale
    )
    diagonal = jnp.where(join(unused, lengths == 0), unit, 0)
    regularization = tolerances(scale).eps ** 0.6 * unit
    return System(hessian, jacobian, diagonal, regularization, lax.rsqrt(jnp.abs(unit))), unused
