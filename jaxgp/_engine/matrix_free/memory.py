"""What the matrix-free method remembers between rounds."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._engine.matrix_free.lbfgs import LbfgsMemory
from jaxgp._engine.matrix_free.polyhedron import Polyhedron
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State

_LBFGS_STEPS = 40
"""L-BFGS costs least per step, and finds the face. Near the optimum, products then gain more."""


class AugmentedLagrangian(NamedTuple):
    """The augmented Lagrangian, whose slack variables are at their best for the present mask."""

    objective: Array
    """Its weight, which is zero while restoring."""
    multipliers: Array
    penalty: Array
    lower: Array
    upper: Array
    """The rows' limits. A row of the mask has both on the side that holds it."""

    def excess(self, rows: Array) -> Array:
        return rows - jnp.clip(rows, self.lower, self.upper)


class ProjectedSearch(NamedTuple):
    """Along the projected path from the last point that was accepted."""

    x: Array
    values: Array
    gradient: Array
    """The Lagrangian's, for the merit's multipliers."""
    merit: AugmentedLagrangian
    face: Polyhedron
    """The planes of the scaled step, pinched together wherever the mask holds."""
    direction: Array
    step_length: Array
    """Of that direction, at the trial point."""
    slope: Array
    """The merit's, along the step to the trial point."""
    noise: Array
    limited: Array
    """Whether the move limit cut the direction short."""
    pending: Array
    """Whether the state's point is a trial that has yet to be judged."""


class MatrixFreeMemory(NamedTuple):
    search: ProjectedSearch
    lbfgs: LbfgsMemory
    scale: Array
    diagonal: Array
    """Of the Hessian, when it was last estimated."""
    per_length: Array
    """What gives each row a unit normal. It stands still while restoring."""
    radius: Array
    """The move limit, on the length of the scaled step."""
    spectral_step: Array
    """The length of the Cauchy step, per unit of scaled gradient."""
    penalty: Array
    """On the squared violation of the unit rows."""
    goal: Array
    """The optimality at which to ask for the certificate, as a share of `tol`."""
    least_error: Array
    helped_at: Array
    """The last step that lowered the merit or the error."""
    gained_at: Array
    """The last that lowered the error, or the merit by a share of `tol`."""
    products_from: Array
    """The step from which to multiply by the Hessian, since L-BFGS has been slow."""
    failures: Array
    """Searches that have found nothing since then."""
    began: Array
    """The step at which this attempt did."""
    thorough: Array
    """Whether the next round is to estimate the diagonal."""
    cliff: Array
    """Whether any trial has not been finite."""


def fresh_memory(problem: Problem, state: State) -> MatrixFreeMemory:
    x, rows = state.x, jnp.zeros_like(state.values[1:])
    zero, no, steps = jnp.zeros((), x.dtype), jnp.array(False), state.counts.steps
    normals = jnp.zeros((len(rows), len(x)), x.dtype)
    merit, face = (
        AugmentedLagrangian(zero + 1, rows, rows, rows, rows),
        Polyhedron(x, x, normals, rows, rows),
    )
    return MatrixFreeMemory(
        search=ProjectedSearch(x, state.values, x, merit, face, x, zero, zero, zero, no, no),
        lbfgs=LbfgsMemory.none(x),
        scale=state.units.secant_scale,
        diagonal=jnp.zeros_like(x),
        per_length=rows,
        radius=zero,
        spectral_step=zero + jnp.inf,
        penalty=zero,
        goal=zero + 1,
        least_error=zero + jnp.inf,
        helped_at=steps,
        gained_at=steps,
        products_from=steps + _LBFGS_STEPS,
        failures=jnp.int32(0),
        began=steps,
        thorough=~no,
        cliff=no,
    )
