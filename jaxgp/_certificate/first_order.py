"""The Kuhn-Tucker conditions, row by row and entry by entry of the gradient."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._algebra.operator import Products
from jaxgp._base.arrays import diagonal, dot, join, largest, matvec, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.frame import RowTolerances, row_tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Claim
from jaxgp._engine.shared.state import Units
from jaxgp._engine.shared.stationarity import gradient_reference, pooled_optimality, share_of
from jaxgp._engine.shared.units import NEGLIGIBLE

LONG = 1e-2
"""A long probe, as a share of each variable's size. Its cube is far above rounding."""
_COUPLING = 1e-3
"""An entry of the gradient is also judged against this share of the largest entry, since the
multipliers pass the error of one entry on to the others."""
_WEAK = 1e-6
"""A multiplier does not hold a point that curvature could free by this share of its size."""
_UNSETTLED = 0.1
"""Of a variable's size. Where it is flatter still, the long probes look for a way down."""
_STALE = 1e-4
"""The Hessian may rest on multipliers that differ from the claim's by this share."""


class FirstOrder(NamedTuple):
    holds: Array
    optimality: Array
    multipliers: Array
    residual: Array
    """The gradient of the Lagrangian."""
    excused: Array
    """The entries of it that pass only as noise, though a short step along them would show."""
    terms: Array
    """The size of what was summed to give each of its entries."""
    allowance: Array
    """How far each row may be from a limit and still count as on it."""
    on_limit: Array
    """The side of each row that is that close to one."""
    forced: Array
    """Whether each multiplier is more than noise."""
    strong: Array
    """The rows that no way down can leave: equalities, and those with a fair multiplier."""
    stale: Array
    """Whether the model's Hessian is that of other multipliers."""


def check_first_order(
    problem: Problem, model: Model, units: Units, claim: Claim, stalling: Array
) -> FirstOrder:
    """With y the multipliers and A the gradients of the bounds and rows, the residual g - A'y must
    be at most `tol` (|g| + |A|'|y|) plus its noise, and each active row must be on its limit.

    More is put down to noise if the supervisor has seen the steps `stalling`.
    """
    size, tol, side = problem.size, problem.tol, claim.side
    of_rows = problem.rightly_signed(side, claim.multipliers)[size:]
    unbalanced = model.gradient - vecmat(of_rows, model.jacobian)
    multipliers = problem.rightly_signed(side, join(unbalanced, of_rows))
    residual = unbalanced - multipliers[:size]
    terms = model.terms + vecmat(jnp.abs(of_rows), abs(model.jacobian))
    resolution = _resolution(problem, model._replace(terms=terms), units, claim, stalling)
    optimality = tol * share_of(residual, resolution)
    if isinstance(model.hessian, Products):
        pooled = pooled_optimality(model._replace(terms=terms), units, residual, tol, stalling)
        optimality = jnp.minimum(optimality, pooled)

    # A warm start may hold a variable at rounding, which is no measure for the rows that it is in.
    units = units._replace(typical=jnp.maximum(units.typical, NEGLIGIBLE * claim.sizes))
    rows, sizes = row_tolerances(problem, model, units), units.size(model.x)
    rows = rows._replace(allowance=jnp.where(stalling, rows.noise, rows.allowance))
    feasible = _is_feasible_and_complementary(problem, model, units, rows, side, multipliers)
    forced = _exceed(multipliers, resolution, model, sizes)
    # At the bound of a root, the curvature is huge and means nothing.
    weak = resolution + _WEAK * jnp.minimum(
        matvec(abs(model.hessian), sizes), units.objective / sizes
    )
    weak += matvec(abs(model.hessian), _unsettled(model, residual, side[:size] == 0, sizes))
    return FirstOrder(
        holds=model.finite & (optimality <= tol) & feasible,
        optimality=jnp.where(model.finite, optimality, jnp.nan),
        multipliers=multipliers,
        residual=residual,
        excused=_excused(problem, model._replace(terms=terms), units, residual),
        terms=terms,
        allowance=rows.allowance,
        on_limit=limits_reached(problem, model.rows, rows.allowance),
        forced=forced,
        strong=problem.equality | _exceed(multipliers, weak, model, sizes),
        stale=_is_stale(problem, model, units, rows.span, multipliers),
    )


def _unsettled(model: Model, residual: Array, free: Array, sizes: Array) -> Array:
    """10 |r| / |H_ii|: how far each free variable may be from a minimum as flat as that of x⁴.

    A multiplier that so short a move could wipe out may really be zero.
    """
    steps = ratio(10 * jnp.abs(residual), jnp.abs(diagonal(model.hessian)))
    return jnp.where(free, jnp.minimum(steps, _UNSETTLED * sizes), 0)


def material_fall(problem: Problem, model: Model, units: Units) -> Array:
    """10 tol |f|, and the rounding of f: the least decrease that a probe may hold against x."""
    limits, value = tolerances(model.x), jnp.abs(model.value)
    rounding = 100 * limits.rounding * (value + dot(model.terms, jnp.abs(model.x)))
    return 10 * problem.tol * value + rounding + limits.noise * units.floor


def _excused(problem: Problem, model: Model, units: Units, residual: Array) -> Array:
    """The entries whose part beyond 100 tol terms promises a material fall over a long probe."""
    beyond = jnp.abs(residual) - 100 * problem.tol * model.terms - model.error
    promised = beyond * units.size(model.x) * LONG
    return jnp.where(promised > material_fall(problem, model, units), residual, 0)


def limits_reached(problem: Problem, rows: Array, allowance: Array) -> Array:
    lower, upper = rows - problem.lower <= allowance, problem.upper - rows <= allowance
    return jnp.where(lower | problem.equality, jnp.int32(1), -upper.astype(jnp.int32))


def _resolution(
    problem: Problem, model: Model, units: Units, claim: Claim, stalling: Array
) -> Array:
    """The largest residual that each entry may have."""
    tol, free = problem.tol, claim.side[: problem.size] == 0
    shared = _COUPLING * largest(jnp.where(free, model.terms * claim.sizes, 0)) / claim.sizes
    model = model._replace(terms=model.terms + shared)
    # An infimum that is only approached leaves a slope, but one that has all but vanished.
    vanished = jnp.where(stalling, tolerances(tol).noise * units.floor, 0)
    reference = gradient_reference(model, claim.side, units, tol, stalling)
    return tol * reference + vanished / units.size(model.x)


def _exceed(multipliers: Array, slopes: Array, model: Model, sizes: Array) -> Array:
    """Whether |y| > |a|'(S^2 g) / |S a|^2 for each row a: the multiplier that best balances g."""
    squares = jax.tree.map(jnp.square, model.jacobian)
    return jnp.abs(multipliers) * join(sizes**2, matvec(squares, sizes**2)) > model.sweep(
        slopes * sizes**2
    )


def _is_feasible_and_complementary(
    problem: Problem,
    model: Model,
    units: Units,
    rows: RowTolerances,
    side: Array,
    multipliers: Array,
) -> Array:
    """Each row is within its allowance, and |y| gap <= 10 tol (|f| + |g|'size)."""
    tol = problem.tol
    gaps = jnp.abs(model.rows - problem.held_limits(side, model.rows))
    feasible = jnp.all(jnp.maximum(jnp.abs(problem.excess(model.rows)), gaps) <= rows.allowance)
    # Near a cusp the multipliers are so large that a gap within the allowance is worth closing.
    scale = jnp.abs(model.value) + dot(model.terms, units.size(model.x)) + tol * units.floor
    tight = jnp.all(jnp.abs(multipliers) * (gaps - rows.rounding) <= 10 * tol * scale)
    # Nor may they magnify the error of secants to the size of the gradient.
    magnified = tolerances(tol).eps ** 0.5 * dot(jnp.abs(multipliers), rows.span) > scale
    return feasible & tight & ~(jnp.any(model.error > 0) & magnified)


def _is_stale(
    problem: Problem, model: Model, units: Units, span: Array, multipliers: Array
) -> Array:
    """Whether any multiplier is off the Hessian's by `_STALE` of itself, and enough to matter."""
    nonlinear = slice(problem.linear_count, None)
    slopes = jnp.abs(multipliers * span)[nonlinear]
    errors = jnp.abs(multipliers[nonlinear] + model.weights[1:]) * span[nonlinear]
    curvature = dot(jnp.abs(diagonal(model.hessian)), units.size(model.x) ** 2)
    share = max(_STALE, 10 * tolerances(span).optimality)
    return jnp.any(errors > share * slopes + _WEAK * (largest(slopes) + curvature))
