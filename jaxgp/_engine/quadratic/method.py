"""One subproblem that is the whole problem, and the certificate of its answer."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import solve_triangular

from jaxgp._base.arrays import diagonal, join, largest, matvec, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.quadratic.tableau import find_active_set
from jaxgp._engine.shared.ends import first_state
from jaxgp._engine.shared.entrywise import certify_entrywise
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Counts, State
from jaxgp._status import Verdict


class Form(NamedTuple):
    """All of a quadratic program that its linear term and its limits do not enter."""

    hessian: Array
    jacobian: Array
    """Of the rows that are not bounds."""
    inverse: Array
    gram: Array
    """Of the planes, in the metric of that inverse. They are the bounds, if any, then the rows."""
    responses: Array
    """How x moves with each plane's multiplier."""
    per_length: Array
    """What each plane was multiplied by, to give the Gram matrix a unit diagonal."""
    convex: Array
    """Whether the Hessian is positive definite, with half the digits to spare."""


def factor(hessian: Array, jacobian: Array, bounded: bool) -> Form:
    eye = jnp.eye(len(hessian), dtype=hessian.dtype)
    root = solve_triangular(jnp.linalg.cholesky(hessian), eye, lower=True)
    images = join(root.T[: len(root) * bounded], matvec(jacobian, root.T))
    per_length = ratio(1.0, jnp.linalg.norm(images, axis=1), 1.0)
    images, inverse = images * per_length[:, None], matvec(root.T, root)
    convex = jnp.all(diagonal(inverse) * diagonal(hessian) < tolerances(hessian).eps ** -0.5)
    return Form(
        hessian,
        jacobian,
        inverse,
        matvec(images, images.T),
        matvec(images, root),
        per_length,
        convex,
    )


def solve(problem: Problem, form: Form, values: Array, gradient: Array) -> State:
    """The state at the optimum, given the values and the objective's gradient at the origin."""
    state, x = first_state(problem, None), -matvec(form.inverse, gradient)
    side, multipliers = jnp.zeros_like(state.side), jnp.zeros_like(state.multipliers)
    if len(form.gram):
        planes = slice(len(side) - len(form.gram), None)
        offsets = jnp.pad(values[1:], (problem.linear_count, 0))
        heights = (join(x, matvec(form.jacobian, x)) + offsets)[planes] * form.per_length
        lower, upper = (limit[planes] * form.per_length for limit in (problem.lower, problem.upper))
        found, prices = find_active_set(
            form.gram, jnp.where(form.convex, heights, jnp.nan), lower, upper
        )
        x += vecmat(prices, form.responses)
        side, multipliers = (
            jnp.pad(a, (planes.start, 0)) for a in (found, prices * form.per_length)
        )
    side = jnp.where(problem.equality, 1, side)
    x = problem.held_limits(side, jnp.pad(x, (0, len(side) - len(x))))[: len(x)]
    return state._replace(x=jnp.clip(x, *problem.bounds), side=side, multipliers=multipliers)


def certify(problem: Problem, form: Form, state: State, values: Array, gradient: Array) -> State:
    """The state, converged if the true `values` and `gradient` at its point bear it out."""
    x, rows = state.x, problem.rows(state.x, values)
    weights, zeros = lagrangian_weights(problem, state.multipliers), jnp.zeros_like(x)
    finite = jnp.isfinite(jnp.sum(values) + jnp.sum(gradient))
    model = Model(
        x,
        values[0],
        gradient,
        form.hessian,
        weights,
        jnp.abs(gradient),
        zeros,
        rows,
        form.jacobian,
        finite,
    )
    # With no path behind it, a variable's size is how far the answer's own forces could move it.
    bend = diagonal(form.hessian)
    variation = largest(jnp.maximum(bend * x**2, gradient**2 / bend))
    typical = jnp.minimum(jnp.sqrt(variation / bend), jnp.maximum(jnp.abs(x), 1))
    state = state._replace(
        units=state.units._replace(typical=jnp.where(typical > 0, typical, 1), objective=variation)
    )
    force = vecmat(state.multipliers[problem.size :], form.jacobian) - gradient
    state, holds, _ = certify_entrywise(
        problem, state, model, force, state.units.size(x), jnp.array(False)
    )
    holds &= state.running & form.convex & (problem.max_steps > 0)
    return state._replace(
        values=values,
        verdict=jnp.where(holds, jnp.int32(Verdict.CONVERGED), Verdict.RUNNING),
        counts=Counts(jnp.int32(1), jnp.int32(2), jnp.int32(2)),
    )
