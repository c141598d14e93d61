"""The Kuhn-Tucker system of the answer's derivative, by dense algebra."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import finite_or_zero, join, largest, matvec, outer, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer
from jaxgp._sensitivity.system import KktSystem, Response
from jaxgp.basis import Basis, Planes, add_plane, build_basis


def solve(system: KktSystem, d_gradient: Array, d_rows: Array) -> Response:
    return respond(system.problem, system.matrices(), system.outcome, d_gradient, d_rows)


@jax.jit(static_argnames="invert")
def respond(
    problem: Problem,
    found: Answer,
    outcome: Outcome,
    d_gradient: Array,
    d_rows: Array,
    invert: Callable[[Array], Array] = jnp.linalg.inv,
) -> Response:
    """By the inverse of the scaled Kuhn-Tucker matrix, whose rows are those of Rosen's basis."""
    size, scale = problem.size, lax.stop_gradient(outcome.units.size(outcome.x))
    rows = join(jnp.eye(size, dtype=scale.dtype), problem.matrix, found.jacobian[1:])
    rows = rows * scale[None, :]
    per_length = lax.stop_gradient(ratio(1.0, jnp.linalg.norm(rows, axis=1)))
    normals = rows * per_length[:, None]
    basis = _working_basis(problem, lax.stop_gradient(normals[size:]), outcome.side)
    held = jax.vmap(basis.by_row, 1, 1)(normals)

    system, per_curvature, idle = _system(found.hessian, scale, basis, held)
    if problem.unlifted is not None:  # a weak spring picks among the values of a lift's variables
        lifted = np.isin(np.arange(len(system)), np.arange(problem.users_size, size))
        system += np.diag(lifted * tolerances(scale).eps ** 0.6).astype(scale.dtype)
    inverse = invert(system)
    singular = ~jnp.all(jnp.isfinite(inverse))
    residual = join(per_curvature * scale * d_gradient, basis.by_row(per_length * d_rows))
    solution = -matvec(jnp.where(singular, 0, inverse), residual)
    return Response(
        scale * solution[:size],
        basis.by_plane(solution[size:]) * per_length / per_curvature,
        singular,
        idle,
    )


def _system(hessian: Array, scale: Array, basis: Basis, held: Array) -> tuple[Array, ...]:
    """The scaled Kuhn-Tucker matrix, the factor on its Hessian, and the idle variables."""
    # The curvature may be infinite on a bound, but a variable held there is not moved by it.
    pinned = basis.active[: len(scale)]
    hessian = jnp.where(pinned[:, None] | pinned[None, :], finite_or_zero(hessian), hessian)
    hessian *= outer(scale, scale)
    per_curvature = lax.stop_gradient(ratio(1.0, largest(hessian), 1.0))
    unused = jnp.all(hessian == 0, axis=0) & jnp.all(held == 0, axis=0)
    top = [per_curvature * hessian + jnp.diag(unused.astype(scale.dtype)), -held.T]
    return jnp.block([top, [held, jnp.diag(basis.free.astype(scale.dtype))]]), per_curvature, unused


def _working_basis(problem: Problem, normals: Array, side: Array) -> Basis:
    """The final basis, and each linear equality that is independent of it but never had to enter.

    A nonlinear equality is missing only if the engine found it redundant.
    """
    planes = Planes(normals, problem.lower, problem.upper)

    def include(plane: Array, basis: Basis) -> Basis:
        missing = problem.equality[plane] & ~basis.active[plane]
        return lax.cond(
            missing, lambda: add_plane(basis, planes, plane, jnp.int32(1)), lambda: basis
        )

    linear = jnp.int32(problem.linear_count)
    return lax.fori_loop(jnp.int32(0), linear, include, build_basis(planes, side))
