"""What the outcome of a fit keeps of its residuals and their slopes."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._algebra.covariance import triangle
from jaxgp._base.arrays import finite_or_zero, first, join
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.ends import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer


class Fit(NamedTuple):
    """The last four are as in `FitResult`."""

    residuals: Array
    first_bad: Array
    """The first residual whose value or slope is not finite, or their number."""
    slopes: Array
    normals: Array
    resolution: Array
    places: Any = None


def with_fit(problem: Problem, outcome: Outcome, parts: Answer) -> Outcome:
    count = len(parts.values) - (len(problem.lower) - problem.linear_count)
    residuals, slopes = parts.values[:count], parts.jacobian[:count]
    active = ((outcome.side != 0) | problem.equality)[problem.size :]
    normals = jnp.where(active[:, None], join(problem.matrix, parts.jacobian[count:]), 0)
    resolution = tolerances(residuals).eps ** (3 / 4 if parts.error is None else 1 / 2)
    fit = Fit(
        residuals=residuals,
        first_bad=first(~jnp.isfinite(residuals + jnp.sum(slopes, axis=1))),
        slopes=triangle(finite_or_zero(slopes.T)),
        normals=normals,
        resolution=jnp.full((), resolution, residuals.dtype),
    )
    return outcome._replace(fit=fit, counts=outcome.counts.plus(evaluations=parts.evaluations))
