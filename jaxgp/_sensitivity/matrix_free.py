"""The Kuhn-Tucker system of the answer's derivative, by projected conjugate gradients."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.face import Face, conjugate_gradients
from jaxgp._algebra.operator import row_lengths
from jaxgp._base.arrays import finite_or_zero, join, matvec, norm, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives.by_data import as_symmetric
from jaxgp._derivatives.products import secant_products, weighted_gradient
from jaxgp._engine.shared.linearize import lagrangian_weights
from jaxgp._sensitivity.system import KktSystem, Response

_MOST_TURNS = 10_000
_PROBES = 8
"""Products that estimate the diagonal, which preconditions the turns."""
_ALIKE = 4.0
"""An estimate within this factor of the mean is taken to be the mean."""


@dataclass(frozen=True)
class ProductSolver:
    exact: bool
    """Whether JAX can multiply by the Hessian."""

    def __call__(self, system: KktSystem, d_gradient: Array, d_rows: Array) -> Response:
        return _respond(self.exact, system, d_gradient, d_rows)


def _respond(exact: bool, system: KktSystem, d_gradient: Array, d_rows: Array) -> Response:
    """[H A'; A 0] [dx; -dy] = -[d gradient; d rows] on the free variables, with H by products."""
    problem, outcome, size = system.problem, system.outcome, system.problem.size
    held, sizes = (outcome.side != 0) | problem.equality, outcome.units.size(outcome.x)
    free, active, sizes = ~held[:size], held[size:], lax.stop_gradient(sizes)
    weights = lagrangian_weights(problem, outcome.multipliers)
    gradient = partial(weighted_gradient, system.functions, weights)
    if exact:
        hessian = jax.linearize(gradient, outcome.x)[1]
    else:
        hessian = as_symmetric(secant_products(gradient, problem.bounds, outcome.x, sizes))
    jacobian = finite_or_zero(system.matrices().jacobian)
    within = jnp.where(active[:, None] & free[None, :], jacobian, 0)

    def on_face(vector: Array) -> Array:
        return jnp.where(free, hessian(jnp.where(free, vector, 0)), 0)

    def times(vector: Array) -> Array:
        top = on_face(vector[:size]) + vecmat(vector[size:], within)
        return join(top, matvec(within, vector[:size]))

    curvature = lax.stop_gradient(row_lengths(on_face, sizes, _PROBES) / sizes)
    scale = _preconditioner(curvature)
    accuracy = tolerances(sizes).eps ** (0.6 if exact else 0.35)
    respond = partial(_conjugate, on_face, lax.stop_gradient(within), free, scale, accuracy)
    d_pinned = jnp.where(free, 0, -d_rows[:size])
    right = join(
        jnp.where(free, -d_gradient - hessian(d_pinned), 0),
        jnp.where(active, -d_rows[size:] - matvec(jacobian, d_pinned), 0),
    )
    solution = lax.custom_linear_solve(times, right, lambda _, own: respond(own), symmetric=True)
    d_x, d_multipliers = solution[:size] + d_pinned, -solution[size:]
    d_bounds = d_gradient + hessian(d_x) - vecmat(d_multipliers, jacobian)
    idle = free & (curvature == 0) & jnp.all(within == 0, axis=0)
    return Response(d_x, join(jnp.where(free, 0, d_bounds), d_multipliers), jnp.array(False), idle)


def _preconditioner(diagonal: Array) -> Array:
    known = diagonal > 0
    total = jnp.sum(jnp.where(known, jnp.log(diagonal), 0))
    mean = jnp.exp(ratio(total, jnp.sum(known, dtype=total.dtype)))
    return lax.rsqrt(jnp.where(known, jnp.clip(mean, diagonal / _ALIKE, diagonal * _ALIKE), mean))


def _conjugate(
    hessian: Callable[[Array], Array],
    rows: Array,
    free: Array,
    scale: Array,
    accuracy: float,
    right: Array,
) -> Array:
    """NaN if the turns do not converge, or the change would pull dependent rows apart."""

    def times(vector: Array) -> Array:
        return scale * hessian(scale * vector)

    size, normals = len(scale), rows * scale[None, :]
    face = Face.of(normals, free, jnp.ones(len(rows), bool))
    top, gaps = (
        jnp.where(free, scale * right[:size], 0),
        jnp.where(jnp.any(rows != 0, axis=1), right[size:], 0),
    )
    across = face.reach(gaps)
    across += face.reach(gaps - matvec(normals, across))
    gradient = times(across) - top
    goal = accuracy * norm(gradient)
    found = conjugate_gradients(
        times, face, gradient, lambda now: (now.squared > goal**2) & (now.turns < _MOST_TURNS)
    )
    step = across + found.step
    unbalanced = top - times(step)
    multipliers = face.multipliers(unbalanced)
    multipliers += face.multipliers(unbalanced - vecmat(multipliers, normals))
    left = norm(unbalanced - vecmat(multipliers, normals)), norm(matvec(normals, across) - gaps)
    slack = accuracy**0.5
    solved = (left[0] <= slack * (norm(gradient) + norm(top))) & (left[1] <= slack * norm(gaps))
    solution = jnp.where(solved, join(scale * step, multipliers), jnp.nan)
    return jnp.where(jnp.any(right != 0), solution, 0)
