"""The linearized constraints as planes in scaled steps: `x + scale * step` (3-18, 2-3)."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._arrays import diagonal, largest, matvec, ratio
from jaxgp._engine.model import NEGLIGIBLE, Model
from jaxgp._engine.state import Units
from jaxgp._problem.flat import Problem
from jaxgp._tolerances import tolerances
from jaxgp.basis import Basis, Planes, build_basis

_FLAT = 1e-3
"""Curvature below this share of the steepest slope does not affect a variable's scale."""


class Frame(NamedTuple):
    scale: Array
    lengths: Array
    """What each row was divided by to give a unit normal."""
    planes: Planes
    rounding: Array
    """The rounding error of each row, in the user's units."""
    allowance: Array
    """How far each row may be from a limit and still count as on it, in the user's units."""


def curvature_scale(model: Model, units: Units) -> Array:
    """Scales that give the Hessian a constant diagonal, where it has one (Jacobi's rule)."""
    size = units.size(model.x)
    slope = jnp.maximum(largest(model.terms * size), tolerances(size).optimality * units.objective)
    return 1 / jnp.sqrt(1 / size**2 + ratio(jnp.abs(diagonal(model.hessian)), _FLAT * slope))


def make_frame(problem: Problem, model: Model, units: Units, scale: Array, tol: Array) -> Frame:
    limits = tolerances(scale)
    scaled = model.jacobian * scale
    lengths = jnp.sqrt(jnp.sum(scaled**2, axis=1))
    lengths = jnp.where(lengths > 0, lengths, 1)
    inverse = 1 / lengths
    planes = Planes(
        normals=scaled * inverse[:, None],
        lower=(problem.lower - model.rows) * inverse,
        upper=(problem.upper - model.rows) * inverse,
    )
    steepness = jnp.abs(model.jacobian)
    terms = matvec(steepness, jnp.abs(model.x)) + jnp.abs(model.rows)
    relative = tol * (terms + NEGLIGIBLE * matvec(steepness, units.typical))
    rounding = limits.rounding * terms
    allowance = jnp.maximum(jnp.minimum(relative, limits.violation), rounding)
    return Frame(scale, lengths, planes, rounding, allowance)


def rebuild_basis(planes: Planes, side: Array) -> Basis:
    """The basis of the rows in `side`. The bounds are orthonormal, so they enter all at once."""
    count, size = planes.normals.shape
    bounds = jnp.where(jnp.arange(count) < size, side, 0)
    held = (bounds[:size] != 0).astype(planes.normals.dtype)
    eye = jnp.eye(count, size, dtype=held.dtype)
    return build_basis(planes, side, Basis(bounds, eye[:size] * (1 - held), eye * held))
