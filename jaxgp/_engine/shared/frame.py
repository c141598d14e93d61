"""The linearized constraints as planes in scaled steps: `x + scale * step` (3-18, 2-3)."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import diagonal, join, largest, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.model import SCATTER, Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Units
from jaxgp._engine.shared.units import NEGLIGIBLE
from jaxgp.basis import Planes

_FLAT = 1e-3
"""Curvature below this share of the steepest slope does not affect a variable's scale."""


class RowTolerances(NamedTuple):
    span: Array
    """How much each row changes when every variable moves by its own size."""
    rounding: Array
    """The rounding error of each row, in the user's units."""
    allowance: Array
    """How far each row may be from a limit and still count as on it, in the user's units."""
    noise: Array
    """The most error that a row's own value may have. It is believed once steps stop helping."""


class Frame(NamedTuple):
    scale: Array
    per_length: Array
    """What each row was multiplied by to give a unit normal."""
    planes: Planes
    span: Array
    rounding: Array
    allowance: Array
    noise: Array
    """These four are the `RowTolerances`."""

    @property
    def per_scale(self) -> Array:
        return self.per_length[: len(self.scale)]


def curvature_scale(model: Model, units: Units) -> Array:
    """Scales that give the Hessian a constant diagonal, where it has one (Jacobi's rule)."""
    size = units.size(model.x)
    slope = jnp.maximum(largest(model.terms * size), tolerances(size).optimality * units.floor)
    curvature = jnp.abs(diagonal(model.hessian))
    return jnp.minimum(size, jnp.sqrt(ratio(_FLAT * slope, curvature, jnp.inf)))


def make_frame(problem: Problem, model: Model, units: Units, scale: Array) -> Frame:
    """With S the scale and a a row: the plane of normal S a / |S a|, at (limit - c(x)) / |S a|."""
    scaled = model.jacobian * scale[None, :]
    lengths = jnp.sqrt(jnp.sum(scaled**2, axis=1))
    per_length = 1 / join(scale, jnp.where(lengths > 0, lengths, 1))
    planes = Planes(
        normals=scaled * per_length[len(scale) :, None],
        lower=(problem.lower - model.rows) * per_length,
        upper=(problem.upper - model.rows) * per_length,
    )
    return Frame(scale, per_length, planes, *row_tolerances(problem, model, units))


def row_tolerances(problem: Problem, model: Model, units: Units) -> RowTolerances:
    """With terms = |c| + |A| |x|, the allowance is max(min(tol terms, violation), 4 eps terms)."""
    limits = tolerances(model.x)
    terms = model.sweep(jnp.abs(model.x)) + jnp.abs(model.rows)
    span = model.sweep(units.size(model.x))
    rounding = limits.rounding * terms
    if model.noise is not None:
        rounding += SCATTER * jnp.pad(model.noise[1:], (problem.linear_count, 0))
    relative = problem.tol * (terms + NEGLIGIBLE * span)
    allowance = jnp.maximum(jnp.minimum(relative, limits.violation), rounding)
    noise = jnp.maximum(allowance, jnp.where(problem.nonlinear, limits.row_noise * terms, 0))
    return RowTolerances(span, rounding, allowance, noise)
