"""The Jacobian of a fit that ends on a kink, where its residuals have more than one.

If they hardly differ, as when the kink is one step of thousands, either gives the errors.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._algebra.covariance import triangle
from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import finite_or_zero, join, wobble
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives import autodiff
from jaxgp._engine.shared.outcome import Fit, Outcome
from jaxgp._engine.shared.problem import Problem

_ALIKE = 0.5
"""The share of its length by which a column may differ between two sides. The errors then differ
by about half its square."""


def fit_on_kinks(problem: Problem, functions: Functions, old: Fit, end: Outcome) -> Fit:
    """`old` gives the shapes. If it is not of the dense problem as written, the errors are NaN."""
    size, count = problem.size, len(old.residuals)
    if old.places is not None or old.jacobian.shape != (size, size):
        return old._replace(resolution=jnp.nan * old.resolution)

    def beside(way: Array) -> Array:
        move = way * tolerances(end.x).probe * end.units.size(end.x) * wobble(end.x)
        return autodiff.jacobian(functions.parts, problem.nearest(end.x + move))[0]

    one, other = lax.map(beside, np.array([1, -1], end.x.dtype))
    gaps, lengths = (jnp.linalg.norm(own[:count], axis=0) for own in (one - other, one))
    held = (end.side != 0) | problem.equality
    normals = jnp.where(held[size:, None], join(problem.matrix, one[count:]), 0)
    alike = jnp.all(held[:size] | (gaps <= _ALIKE * lengths))
    turns, sizes = (jnp.linalg.norm(own[count:], axis=1) for own in (one - other, one))
    alike &= jnp.all(
        ~held[problem.linear_count :] | (turns <= tolerances(one).probe ** 0.5 * sizes)
    )
    return old._replace(
        jacobian=triangle(finite_or_zero(one + other)[:count].T / 2),
        normals=finite_or_zero(normals),
        resolution=jnp.where(alike, old.resolution, jnp.nan),
        free=~held[:size],
    )
