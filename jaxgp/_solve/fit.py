"""What the outcome of a fit keeps of its residuals and their Jacobian."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._algebra.covariance import triangle
from jaxgp._algebra.sparse import take
from jaxgp._base.arrays import finite_or_zero, first, is_sparse, join, matvec
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.outcome import Fit, Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer


def with_fit(problem: Problem, outcome: Outcome, parts: Answer) -> Outcome:
    count = len(parts.values) - (len(problem.lower) - problem.linear_count)
    residuals, active = (
        parts.values[:count],
        (outcome.side != 0)[problem.size :] | problem.equality[problem.size :],
    )
    free = ((outcome.side == 0) & ~problem.equality)[: problem.size]
    bad = ~jnp.isfinite(residuals)
    if parts.jacobian is None:
        nothing = jnp.zeros((0, problem.size), residuals.dtype)
        jacobian, normals, places = nothing, nothing, None
    else:
        keep = _keep_sparse if is_sparse(parts.jacobian) else _keep_dense
        jacobian, normals, places = keep(problem, finite_or_zero(parts.jacobian), active, count)
        bad |= ~jnp.isfinite(matvec(parts.jacobian, jnp.ones_like(outcome.x))[:count])
    resolution = tolerances(residuals).eps ** (3 / 4 if parts.error is None else 1 / 2)
    fit = Fit(
        residuals,
        first(bad),
        jacobian,
        normals,
        jnp.full((), resolution, residuals.dtype),
        free,
        places,
    )
    return outcome._replace(fit=fit, counts=outcome.counts.plus(evaluations=parts.evaluations))


def _keep_dense(problem: Problem, jacobian: Array, active: Array, count: int) -> tuple[Any, ...]:
    normals = jnp.where(active[:, None], join(problem.matrix, jacobian[count:]), 0)
    return triangle(jacobian.T[:, :count]), normals, None


def _keep_sparse(problem: Problem, jacobian: Any, active: Array, count: int) -> tuple[Any, ...]:
    places = np.array([jacobian.structure.rows, jacobian.structure.columns], np.int32)
    cut = np.searchsorted(places[0], count)
    of_rows = places[:, cut:] - np.array([[count], [0]], np.int32)
    normals = jnp.where(take(active, of_rows[0]), jacobian.entries[cut:], 0)
    return (
        jacobian.entries[:cut],
        normals,
        (jnp.asarray(places[:, :cut]), jnp.asarray(of_rows), active),
    )
