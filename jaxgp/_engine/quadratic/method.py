"""One subproblem that is the whole problem, and the claim that it makes."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import solve_triangular

from jaxgp._base.arrays import diagonal, gram, join, largest, matvec, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.quadratic.tableau import find_active_set
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Claim
from jaxgp._engine.shared.state import State


class QpFactors(NamedTuple):
    """All of a quadratic program that its linear term and its limits do not enter."""

    hessian: Array
    jacobian: Array
    """Of the rows that are not bounds."""
    inverse: Array
    gram: Array
    """Of the planes, in the metric of that inverse. They are some bounds, then the rows."""
    responses: Array
    """How x moves with each plane's multiplier."""
    per_length: Array
    """What each plane was multiplied by, to give the Gram matrix a unit diagonal."""
    convex: Array
    """Whether the Hessian is positive definite, with half the digits to spare."""
    couplings: Array
    """For the variables that stand in for kinks, which are the last, as in `couple`."""


def _inverse_root(hessian: Array) -> Array:
    eye = jnp.eye(len(hessian), dtype=hessian.dtype)
    return solve_triangular(jnp.linalg.cholesky(hessian), eye, lower=True)


def couple(hessian: Array, jacobian: Array, kinks: int) -> tuple[Array, Array]:
    """The Hessian with a term `c p r` for each kink's variable p and its row r, and the weights c.

    Neither p nor r is ever negative, and at an optimum one of them is zero, so the terms move no
    optimum. They give each p the curvature that it lacks, for half of that of the rest at most.
    """
    if not kinks:
        return hessian, hessian[0, :0]
    size, rows = len(hessian) - kinks, jacobian[-kinks:]
    images = matvec(rows[:, :size], _inverse_root(hessian[:size, :size]).T)
    lengths = jnp.linalg.norm(images, axis=1)
    overlaps = matvec(jnp.abs(gram(images)), ratio(1.0, lengths))
    couplings = ratio(1.0, lengths * overlaps, 1.0)
    half = jnp.pad(couplings[:, None] * rows, ((size, 0), (0, 0)))
    return hessian + half + half.T, couplings


def factor(hessian: Array, jacobian: Array, unbounded: int, kinks: int) -> QpFactors:
    """So many of the first variables have no bounds, and so many of the last stand in for kinks."""
    hessian, couplings = couple(hessian, jacobian, kinks)
    root = _inverse_root(hessian)
    images = join(root.T[unbounded:], matvec(jacobian, root.T))
    per_length = ratio(1.0, jnp.linalg.norm(images, axis=1), 1.0)
    images, inverse = images * per_length[:, None], matvec(root.T, root)
    convex = jnp.all(diagonal(inverse) * diagonal(hessian) < tolerances(hessian).eps ** -0.5)
    responses = matvec(images, root)
    return QpFactors(
        hessian, jacobian, inverse, gram(images), responses, per_length, convex, couplings
    )


def minimize(
    factors: QpFactors, gradient: Array, offsets: Array, lower: Array, upper: Array
) -> tuple[Array, Array, Array]:
    """The optimum, and each row's side and multiplier, given gradient and rows at the origin."""
    x = -matvec(factors.inverse, gradient)
    if not len(factors.gram):
        return x, jnp.zeros(len(lower), jnp.int32), jnp.zeros_like(lower)
    skipped, rows = len(lower) - len(factors.gram), join(x, matvec(factors.jacobian, x)) + offsets
    values, lower, upper = (each[skipped:] * factors.per_length for each in (rows, lower, upper))
    side, scaled = find_active_set(
        factors.gram, jnp.where(factors.convex, values, jnp.nan), lower, upper
    )
    side, multipliers = (
        jnp.pad(each, (skipped, 0)) for each in (side, scaled * factors.per_length)
    )
    return x + vecmat(scaled, factors.responses), side, multipliers


def solve(
    problem: Problem, factors: QpFactors, state: State, values: Array, gradient: Array
) -> State:
    """The state at the optimum, given the values and the objective's gradient at the origin."""
    offsets, kinks = jnp.pad(values[1:], (problem.linear_count, 0)), len(factors.couplings)

    def coupled(array: Array, length: int) -> Array:
        return jnp.pad(factors.couplings * array[len(array) - kinks :], (length - kinks, 0))

    gradient += coupled(offsets, problem.size)
    x, side, multipliers = minimize(factors, gradient, offsets, problem.lower, problem.upper)
    side = jnp.where(problem.equality, 1, side)
    x = problem.held_limits(side, jnp.pad(x, (0, len(side) - len(x))))[: len(x)]
    if kinks:
        added = coupled(x, len(side))
        real = jnp.abs(multipliers - added) > tolerances(x).noise * jnp.abs(added)
        multipliers = problem.rightly_signed(side, jnp.where(real, multipliers - added, 0))
    return state._replace(x=jnp.clip(x, *problem.bounds), side=side, multipliers=multipliers)


def assess(
    problem: Problem, factors: QpFactors, state: State, values: Array, gradient: Array
) -> tuple[State, Model, Claim]:
    """Given the true `values` and `gradient` at the state's point."""
    x, rows = state.x, problem.rows(state.x, values)
    weights, zeros = lagrangian_weights(problem, state.multipliers), jnp.zeros_like(x)
    finite = jnp.isfinite(jnp.sum(values) + jnp.sum(gradient))
    model = Model(
        x,
        values[0],
        gradient,
        factors.hessian,
        weights,
        jnp.abs(gradient),
        zeros,
        rows,
        factors.jacobian,
        finite,
    )
    # With no path behind it, a variable's size is how far the answer's own gradient could move it.
    curvature = diagonal(factors.hessian)
    variation = largest(jnp.maximum(curvature * x**2, gradient**2 / curvature))
    typical = jnp.minimum(jnp.sqrt(variation / curvature), jnp.maximum(jnp.abs(x), 1))
    units = state.units._replace(typical=jnp.where(typical > 0, typical, 1), objective=variation)
    # A kink that could not be replaced after all has its variable fixed, and is not in the form.
    solved, no = (
        factors.convex & ~jnp.any(problem.equality[problem.own_size : problem.size]),
        jnp.array(False),
    )
    claim = Claim(solved, state.side, state.multipliers, no, units.size(x), no)
    counts = state.counts.plus(steps=1, linearizations=2, evaluations=2)
    return state._replace(values=values, units=units, counts=counts), model, claim
