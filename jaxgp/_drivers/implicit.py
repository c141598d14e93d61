"""Derivatives of the answer, by implicit differentiation of the Kuhn-Tucker conditions.

On the final active set, with A the normals and L the Lagrangian, a change of the data moves the
point and the multipliers by the solution of

    [ L_xx  -A' ] [ dx ]     [ d(L_x)           ]
    [ A      0  ] [ dl ] = - [ d(rows - limits) ]

and moves the objective by dL. Nothing here is traced unless a derivative is asked for.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero

from jaxgp._base.arrays import dot, finite_or_zero, join, largest, matvec, outer, ratio, vecmat
from jaxgp._compiler import kernel as _kernel
from jaxgp._derivatives import autodiff
from jaxgp._engine.shared import loop
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._engine.shared.loop import Guess, Outcome
from jaxgp._engine.shared.state import Settings
from jaxgp._problem.flat import Problem
from jaxgp._status import Verdict
from jaxgp.basis import Basis, Planes, add_plane, build_basis

Present = Callable[[Problem, Outcome], Any]


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def solve(settings: Settings, present: Present, problem: Problem, tol: Array, guess: Guess) -> Any:
    """`present(problem, outcome)`, compiled as part of the engine to save many small kernels."""

    def engine(problem: Problem, tol: Array, guess: Guess) -> Any:
        return present(problem, loop.solve(problem, settings, tol, guess))

    return _kernel.call(engine, problem, tol, guess)


@partial(solve.defjvp, symbolic_zeros=True)
def _solve_jvp(
    settings: Settings,
    present: Present,
    primals: tuple[Problem, Array, Guess],
    tangents: tuple[Problem, Any, Any],
) -> tuple[Any, Any]:
    problem, outcome = primals[0], solve(settings, lambda _, outcome: outcome, *primals)
    change = _outcome_change(settings, problem, outcome, tangents)
    return jax.jvp(partial(present, problem), (outcome,), (change,))


def _outcome_change(
    settings: Settings, problem: Problem, outcome: Outcome, tangents: tuple[Problem, Any, Any]
) -> Outcome:
    moving = [t for t in jax.tree.leaves(tangents) if not isinstance(t, SymbolicZero)]
    # A linear function of every tangent, so that a failure can be passed to and from all of them.
    witness = sum(
        jnp.sum(jnp.real(t)).astype(outcome.x.dtype) for t in moving if t.dtype != jax.dtypes.float0
    )
    failed = outcome.verdict != Verdict.CONVERGED

    def guard(tangent: Any) -> Any:
        """Cut a failed instance off: even zero times its NaN would reach its neighbours."""
        return tangent if _is_zero(tangent) else jnp.where(failed, 0, tangent)

    change = jax.tree.map(guard, tangents[0])
    d_value, d_gradient, d_rows = _direct_changes(settings, problem, outcome, change)
    d_x, d_multipliers, singular = _response(settings, problem, outcome, d_gradient, d_rows)

    def finish(tangent: Array, undefined: Array) -> Array:
        poison = _nan_if_used(undefined, jnp.broadcast_to(witness, tangent.shape))
        return jnp.where(undefined, 0, tangent) + poison

    return jax.tree.map(_zero_tangent, outcome)._replace(
        x=finish(d_x, failed | singular),
        value=finish(d_value - dot(outcome.multipliers, d_rows), failed),
        multipliers=finish(d_multipliers, failed | singular),
    )


def _is_zero(tangent: Any) -> bool:
    return isinstance(tangent, SymbolicZero) or tangent.dtype == jax.dtypes.float0


def _zero_tangent(primal: Array) -> Any:
    inexact = jnp.issubdtype(primal.dtype, jnp.inexact)
    return jnp.zeros_like(primal) if inexact else np.zeros(primal.shape, jax.dtypes.float0)


def _direct_changes(
    settings: Settings, problem: Problem, outcome: Outcome, change: Problem
) -> tuple[Array, Array, Array]:
    """How the objective, the Lagrangian's gradient and `rows - limits` move at a fixed point."""
    x, multipliers = outcome.x, outcome.multipliers
    data, d_data = problem.functions.data, change.functions.data
    moving = [index for index, tangent in enumerate(d_data) if not _is_zero(tangent)]
    weights = lagrangian_weights(problem, multipliers)
    d_values, d_gradient = jnp.zeros_like(weights), jnp.zeros_like(x)
    if moving:
        if settings.differentiate is not autodiff.differentiate:
            raise TypeError(
                'with jacobian="gfp" the functions are never differentiated, so the result can be '
                "differentiated by limits and matrices, but not by args or closed-over values"
            )

        def evaluate(*values: Array) -> tuple[Array, Array]:
            functions = problem.functions.with_data(dict(zip(moving, values, strict=True)))
            return autodiff.values_and_gradient(functions, weights, x)

        _, (d_values, d_gradient) = jax.jvp(
            evaluate, [data[i] for i in moving], [d_data[i] for i in moving]
        )

    d_matrix, d_lower, d_upper = (
        jnp.zeros(t.shape, t.dtype) if _is_zero(t) else t
        for t in (change.matrix, change.lower, change.upper)
    )
    d_gradient -= vecmat(multipliers[problem.size : problem.linear_count], d_matrix)
    d_rows = join(jnp.zeros_like(x), matvec(d_matrix, x), d_values[1:])
    # If the two limits of an equality move apart, the one that pushes is the one that counts.
    at_lower = jnp.where(problem.equality, multipliers >= 0, outcome.side > 0)
    held = (outcome.side != 0) | problem.equality
    d_limits = jnp.where(at_lower, d_lower, d_upper)
    return d_values[0], d_gradient, jnp.where(held, d_rows - d_limits, 0)


def _response(
    settings: Settings, problem: Problem, outcome: Outcome, d_gradient: Array, d_rows: Array
) -> tuple[Array, Array, Array]:
    """The changes of the point and the multipliers, and whether the system was singular."""
    size, scale = problem.size, lax.stop_gradient(outcome.units.size(outcome.x))
    weights = lagrangian_weights(problem, outcome.multipliers)
    found = settings.differentiate(
        problem, outcome.x, weights, lax.stop_gradient(outcome.units.probe)
    )
    rows = join(jnp.eye(size, dtype=scale.dtype), problem.matrix, found.jacobian[1:])
    rows = rows * scale[None, :]
    per_length = lax.stop_gradient(ratio(1.0, jnp.linalg.norm(rows, axis=1)))
    normals = rows * per_length[:, None]
    basis = _working_basis(problem, lax.stop_gradient(normals[size:]), outcome.side)
    held = jax.vmap(basis.by_row, 1, 1)(normals)

    # The curvature may be infinite on a bound, but a variable held there is not moved by it.
    pinned = basis.active[:size]
    hessian = jnp.where(
        pinned[:, None] | pinned[None, :], finite_or_zero(found.hessian), found.hessian
    )
    hessian *= outer(scale, scale)
    per_curvature = lax.stop_gradient(ratio(1.0, largest(hessian), 1.0))
    # A variable that nothing depends on stays where it is.
    unused = jnp.all(hessian == 0, axis=0) & jnp.all(held == 0, axis=0)
    system = jnp.block(
        [
            [per_curvature * hessian + jnp.diag(unused.astype(scale.dtype)), -held.T],
            [held, jnp.diag(basis.free.astype(scale.dtype))],
        ]
    )
    inverse = jnp.linalg.inv(system)
    singular = ~jnp.all(jnp.isfinite(inverse))
    residual = join(per_curvature * scale * d_gradient, basis.by_row(per_length * d_rows))
    solution = -matvec(jnp.where(singular, 0, inverse), residual)
    return (
        scale * solution[:size],
        basis.by_plane(solution[size:]) * per_length / per_curvature,
        singular,
    )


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


def _nan_if_used(undefined: Array, tangent: Array) -> Array:
    """Zero, or NaN if `undefined`; in reverse mode, NaN only if the cotangent is not zero.

    So a failed instance that the user masks out leaves the gradient of the others finite. No linear
    map does that, but a linear solve lets the two directions be given separately.
    """
    return lax.custom_linear_solve(
        lambda vector: vector,
        tangent,
        solve=lambda _, vector: jnp.where(undefined, jnp.nan, jnp.zeros_like(vector)),
        transpose_solve=lambda _, vector: jnp.where(
            undefined & (vector != 0), jnp.nan, jnp.zeros_like(vector)
        ),
    )
