"""Derivatives of the answer, by implicit differentiation of the Kuhn-Tucker conditions.

On the final active set, with A the normals and L the Lagrangian, a change of the data moves the
point and the multipliers by the solution of

    [ L_xx  -A' ] [ dx ]     [ d(L_x)           ]
    [ A      0  ] [ dl ] = - [ d(rows - limits) ]

and moves the objective by dL. Nothing here is traced unless a derivative is asked for.
"""

from dataclasses import replace
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero

from jaxgp._backend.extremes import EXTREMES, by_comparison
from jaxgp._backend.shield import on_explicit_mesh, shielded
from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import dot, finite_or_zero, is_among, join, largest, matvec, uneven, vecmat
from jaxgp._base.numbers import can_run_now
from jaxgp._base.recent import jit_per_model
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives.by_data import change_of_parts, changes_by_data
from jaxgp._derivatives.frozen import Frozen, freeze
from jaxgp._derivatives.oracle import Oracle
from jaxgp._derivatives.secants import Box
from jaxgp._engine.quadratic.method import QpFactors
from jaxgp._engine.shared.linearize import gradient_and_normals, lagrangian_weights
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Order, Request
from jaxgp._sensitivity.system import KktSystem, LinearSolver
from jaxgp._status import Verdict


def outcome_change(
    solver: LinearSolver,
    problem: Problem,
    oracle: Oracle,
    outcome: Outcome,
    tangents: tuple[Any, ...],
    factors: QpFactors | None,
) -> Outcome:
    """The tangent of the outcome, given those of the problem, the oracle and the warm start."""
    problem_change, oracle_change, *warm_change = jax.tree.map(
        lambda tangent: None if is_zero(tangent) else tangent, tangents
    )
    data_change = {i: t for i, t in enumerate(oracle_change.functions.data) if t is not None}
    if not oracle.functions.program.primitives.keys().isdisjoint(EXTREMES):
        oracle = replace(oracle, functions=oracle.functions.changed(by_comparison))
    # Compiled code may be kept only for a model with no custom rule, which could have changed.
    kept = freeze(oracle, _orders(oracle)) if can_run_now(outcome, oracle) else oracle
    change = _change if oracle.functions.program.has_custom_rules else _compiled_change
    tangent_parts = problem_change, data_change, warm_change
    find = partial(change, solver, problem, (oracle, kept), factors, outcome, *tangent_parts)
    found = shielded(find) if on_explicit_mesh(outcome) else find()
    zeros = jax.tree.map(_zero_tangent, outcome)
    fit = zeros.fit and zeros.fit._replace(**found.pop("fit"))
    return zeros._replace(**found, fit=fit)


@jax.custom_jvp
def with_verdict(outcome: Outcome, verdict: Array) -> Outcome:
    """If that takes a success away, the derivative goes with it."""
    return outcome._replace(verdict=verdict)


@with_verdict.defjvp
def _with_verdict_jvp(primals: Any, tangents: Any) -> tuple[Outcome, Outcome]:
    (outcome, verdict), change = primals, tangents[0]
    lost = ~is_among(verdict, (Verdict.CONVERGED, Verdict.UNPROVED))
    witness = change.value + jnp.sum(change.x)
    names = "x", "value", "multipliers", "rows"
    undefined = {name: _unless(lost, getattr(change, name), witness) for name in names}
    return with_verdict(outcome, verdict), change._replace(**undefined)


@jax.custom_jvp
def without_derivative(value: Array, source: Array) -> Array:
    """`value`, which depends on the scalar `source` in a way that is not known."""
    return value


@without_derivative.defjvp
def _without_derivative_jvp(primals: Any, tangents: Any) -> tuple[Array, Array]:
    return without_derivative(*primals), _unless(np.True_, jnp.zeros_like(primals[0]), tangents[1])


def _orders(oracle: Oracle) -> list[int]:
    return [Order.HESSIAN, *[Order.RESIDUALS] * oracle.is_fit]


@partial(jit_per_model, static=1)
def _kept_answer(order: int, oracle: Frozen, box: Box, request: Request) -> Answer:
    return oracle.answer(order, box, request)


def _change(
    solver: LinearSolver,
    problem: Problem,
    oracles: tuple[Oracle, Oracle | Frozen],
    factors: QpFactors | None,
    outcome: Outcome,
    *tangents: Any,
) -> dict[str, Any]:
    (oracle, kept), outcome = oracles, jax.tree.map(jnp.asarray, outcome)

    def answer(order: int, *asked: Any) -> Answer:
        frozen = isinstance(kept, Frozen)
        return _kept_answer(order, kept, *asked) if frozen else oracle.answer(order, *asked)

    # A linear function of every tangent, so that a failure can be passed to and from all of them.
    witness = sum(jnp.sum(jnp.real(t)).astype(outcome.x.dtype) for t in jax.tree.leaves(tangents))
    failed = outcome.verdict != Verdict.CONVERGED
    # A failed instance is cut off: even zero times its NaN would reach its neighbours.
    problem_change, data_change = jax.tree.map(lambda t: jnp.where(failed, 0, t), tangents[:2])

    weights = lagrangian_weights(problem, outcome.multipliers)
    units = outcome.units
    secant_scale = units.secant_scale if oracle.exact == Order.VALUES else units.size(outcome.x)
    request = Request(Order.HESSIAN, outcome.x, lax.stop_gradient(secant_scale), weights, np.True_)
    by_data = changes_by_data(oracle, problem.bounds, request, data_change)
    direct = _direct_changes(problem, outcome, problem_change, *by_data)
    d_value, d_gradient, d_rows, rows_by_data = direct
    matrices = cache(partial(answer, Order.HESSIAN, problem.bounds, request))
    system = KktSystem(problem, outcome, oracle.functions, matrices, factors)
    d_x, d_multipliers, singular, idle = solver(system, d_gradient, d_rows)
    if problem.nonsmooth is not None and oracle.exact != Order.VALUES and not oracle.product_order:
        failed |= _sees_another_piece(problem, outcome, matrices())
    flat = np.False_ if idle is None else _is_flat_minimum(problem, outcome, oracle.functions, idle)
    normals = problem.matrix
    if len(problem.lower) > problem.linear_count:
        normals = gradient_and_normals(problem, matrices())[1]
    rows_by_x = join(d_x, matvec(finite_or_zero(normals), d_x))
    found: dict[str, Any] = {
        "rows": _unless(failed | singular | jnp.any(flat), rows_by_x + rows_by_data, witness),
        "x": _unless(failed | singular | flat, d_x, witness),
        "value": _unless(failed, d_value - dot(outcome.multipliers, d_rows), witness),
        "multipliers": _unless(failed | singular, d_multipliers, witness),
    }
    if (fit := outcome.fit) is not None:
        jacobian = answer(Order.RESIDUALS, problem.bounds, request).jacobian
        d_parts = change_of_parts(oracle, problem.bounds, request, jacobian, d_x, data_change)
        found["fit"] = {
            "residuals": _unless(failed | singular, d_parts[: len(fit.residuals)], witness),
            "resolution": _unless(np.True_, jnp.zeros_like(fit.resolution), witness),
        }
    return found


@jax.jit
def _sees_another_piece(problem: Problem, outcome: Outcome, found: Answer) -> Array:
    """Whether these derivatives fail the Kuhn-Tucker conditions, which the answer has met.

    On a kink that is left as it was written, rounding decides from which side they come.
    """
    problem, outcome, found = lax.stop_gradient((problem, outcome, found))
    gradient, rows = gradient_and_normals(problem, found)
    of_bounds, of_rows = jnp.split(outcome.multipliers, [problem.size])
    size, rows = outcome.units.size(outcome.x), finite_or_zero(rows)
    residual = gradient - of_bounds - vecmat(of_rows, rows)
    terms = jnp.abs(gradient) + vecmat(jnp.abs(of_rows), abs(rows))
    terms += matvec(abs(found.hessian), size)
    tol = jnp.maximum(problem.tol, tolerances(size).optimality)
    allowed = tol * (100 * largest(terms * size) + outcome.units.objective)
    worst = largest(jnp.where(outcome.side[: problem.size] == 0, residual * size, 0))
    return (worst > allowed) | jnp.isnan(worst)


@jit_per_model
def _is_flat_minimum(
    problem: Problem, outcome: Outcome, functions: Functions, idle: Array
) -> Array:
    """Which of the idle variables matter after all, as at the minimum of x**4.

    Such a variable does move with the data, by an amount that second derivatives cannot give.
    """
    problem, outcome, functions = lax.stop_gradient((problem, outcome, functions))
    weights = lagrangian_weights(problem, outcome.multipliers)
    x, idle = outcome.x, idle & (np.arange(problem.size) < problem.users_size)
    share = tolerances(x).eps ** (1 / 8)  # its fourth power is far above rounding
    reach = (
        np.array([[share], [-share], [0]], x.dtype)
        * jnp.where(idle, outcome.units.size(x) * uneven(x), 0)[None, :]
    )
    points = jax.vmap(lambda step: jnp.clip(x + step, *problem.bounds))(reach)
    levels = lax.map(lambda point: dot(weights, functions(point)), points)
    return idle & jnp.any(levels != levels[-1])


_compiled_change = jit_per_model(_change, static=1)


@jax.jit
def _unless(undefined: Array, tangent: Array, witness: Array) -> Array:
    poison = _nan_if_used(undefined, jnp.broadcast_to(witness, tangent.shape))
    return jnp.where(undefined, 0, tangent) + poison


def is_zero(tangent: Any) -> bool:
    return isinstance(tangent, SymbolicZero) or jax.typeof(tangent).dtype == jax.dtypes.float0


def _zero_tangent(primal: Array) -> Any:
    inexact = jnp.issubdtype(primal.dtype, jnp.inexact)
    return jnp.zeros_like(primal) if inexact else np.zeros(primal.shape, jax.dtypes.float0)


def _direct_changes(
    problem: Problem, outcome: Outcome, change: Problem, d_values: Array, d_gradient: Array
) -> tuple[Array, Array, Array, Array]:
    """How these move at a fixed point: the objective, the Lagrangian's gradient, the active rows
    less their limits, and all the rows."""
    x, multipliers = outcome.x, outcome.multipliers
    d_matrix, d_lower, d_upper = (
        jnp.zeros_like(primal) if tangent is None else tangent
        for primal, tangent in zip(problem[1:4], change[1:4], strict=True)
    )
    d_gradient -= vecmat(multipliers[problem.size : problem.linear_count], d_matrix)
    d_rows = join(jnp.zeros_like(x), matvec(d_matrix, x), d_values[1:])
    # If the two limits of an equality move apart, the one that pushes is the one that counts.
    at_lower = jnp.where(problem.equality, multipliers >= 0, outcome.side > 0)
    held = (outcome.side != 0) | problem.equality
    d_limits = jnp.where(at_lower, d_lower, d_upper)
    return d_values[0], d_gradient, jnp.where(held, d_rows - d_limits, 0), d_rows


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
