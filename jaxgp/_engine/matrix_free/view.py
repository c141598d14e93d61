"""At an accepted point: the Cauchy step, the mask that it finds, and the multipliers there."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._algebra.face import Face
from jaxgp._base.arrays import join, norm, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.matrix_free.memory import MatrixFreeMemory
from jaxgp._engine.matrix_free.polyhedron import Polyhedron, nearest, without_cancelling
from jaxgp._engine.shared.frame import row_tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.stationarity import gradient_reference, pooled_optimality, share_of

_TO_BOUNDARY = 0.99
"""Once a trial has not been finite, a step goes only this share of the way to a bound."""
_FIRMLY = 1e3
"""Unless the gradient would carry it this many times as far, which it cannot against a pole."""
_CONSISTENT = 1e-4
"""The linearized rows can be met if their violation falls to this share."""


class CauchyPoint(NamedTuple):
    model: Model
    planes: Polyhedron
    """Of the scaled step, within the move limit."""
    cauchy: Array
    face: Face
    side: Array
    """Of the rows that hold the Cauchy step."""
    cauchy_multipliers: Array
    """Their multipliers in that step, whose model has no curvature but `1 / spectral_step`."""
    multipliers: Array
    """Those that best balance the gradient."""
    gradient: Array
    """The Lagrangian's, scaled."""
    spectral_step: Array
    consistent: Array

    @property
    def across(self) -> Array:
        """The part of the Cauchy step that leads onto the face."""
        return self.cauchy - self.face.project(self.cauchy)


def look(problem: Problem, state: State[MatrixFreeMemory], model: Model) -> CauchyPoint:
    """The Cauchy step is the point of the linearized constraints that is nearest to -t g."""
    memory, size = state.memory, problem.size
    scale, per_length, radius = memory.scale, memory.per_length, memory.radius
    guess = problem.rightly_signed(state.side, state.multipliers)[size:]
    gradient = scale * (model.gradient - vecmat(guess, model.jacobian))
    below, above = ((limit - model.x) / scale for limit in problem.bounds)
    blocked = ((below == 0) & (gradient > 0)) | ((above == 0) & (gradient < 0))
    steepness = norm(jnp.where(blocked, 0, gradient))
    steepness += tolerances(scale).eps ** 0.5 * norm(scale * model.gradient)
    spectral_step = jnp.minimum(memory.spectral_step, ratio(radius, steepness, 1.0))

    def within(room: Array) -> Array:
        wary = memory.cliff & (spectral_step * jnp.abs(gradient) < _FIRMLY * jnp.abs(room))
        return jnp.clip(jnp.where(wary, _TO_BOUNDARY * room, room), -radius, radius)

    planes = Polyhedron(
        within(below),
        within(above),
        model.jacobian * per_length[:, None] * scale[None, :],
        *((limit - model.rows)[size:] * per_length for limit in (problem.lower, problem.upper)),
    )
    to_step = spectral_step / per_length
    cauchy, cauchy_multipliers, unclipped = nearest(
        planes, -spectral_step * gradient, guess * to_step
    )
    noise = norm(row_tolerances(problem, model, state.units).allowance[size:] * per_length)
    left, violation = (norm(planes.excess(step)) for step in (cauchy, jnp.zeros_like(cauchy)))
    consistent = left <= _CONSISTENT * violation + noise
    least = without_cancelling(planes, cauchy_multipliers)
    cauchy_multipliers = jnp.where(consistent, least, cauchy_multipliers)
    side = jnp.where(problem.equality[size:], 1, jnp.sign(cauchy_multipliers).astype(jnp.int32))
    free = (cauchy == unclipped) & (planes.lower < planes.upper)
    face = Face.of(planes.normals, free, side != 0)
    cauchy_multipliers /= to_step
    gradient = scale * (model.gradient - vecmat(cauchy_multipliers, model.jacobian))
    correction = face.multipliers(gradient)
    return CauchyPoint(
        model=model,
        planes=planes,
        cauchy=cauchy,
        face=face,
        side=side,
        cauchy_multipliers=cauchy_multipliers,
        multipliers=cauchy_multipliers + correction * per_length,
        gradient=gradient - vecmat(correction, planes.normals),
        spectral_step=spectral_step,
        consistent=consistent,
    )


class KktError(NamedTuple):
    side: Array
    multipliers: Array
    optimality: Array
    gap: Array
    """The furthest that a row is from where it should be, in allowances."""


def kkt_error(
    problem: Problem, state: State[MatrixFreeMemory], view: CauchyPoint, stalling: Array
) -> KktError:
    """How near the point is to passing the certificate's first-order check."""
    model, size, (lower, upper) = view.model, problem.size, problem.bounds
    rows = problem.rightly_signed(
        jnp.pad(view.side, (size, 0)), jnp.pad(view.multipliers, (size, 0))
    )
    lagrangian_gradient = model.gradient - vecmat(rows[size:], model.jacobian)
    on_lower, on_upper = (
        (model.x == lower) & (lagrangian_gradient > 0),
        (model.x == upper) & (lagrangian_gradient < 0),
    )
    bounds = jnp.where(on_lower | (lower == upper), jnp.int32(1), -on_upper.astype(jnp.int32))
    side, residual = join(bounds, view.side), jnp.where(bounds == 0, lagrangian_gradient, 0)
    model = model._replace(terms=model.terms + vecmat(jnp.abs(rows[size:]), abs(model.jacobian)))
    reference = gradient_reference(model, side, state.units, problem.tol, stalling)
    allowed = row_tolerances(problem, model, state.units)
    wanted = problem.held_limits(side, jnp.clip(model.rows, problem.lower, problem.upper))
    return KktError(
        side=side,
        multipliers=join(lagrangian_gradient - residual, rows[size:]),
        optimality=jnp.minimum(
            share_of(residual, reference),
            pooled_optimality(model, state.units, residual, problem.tol, stalling),
        ),
        gap=share_of(model.rows - wanted, jnp.where(stalling, allowed.noise, allowed.allowance)),
    )
