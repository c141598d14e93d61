"""Step 4: from the end of one subproblem back onto the constraints, linearized anew."""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import ratio
from jaxgp._engine.shared.frame import Frame
from jaxgp._engine.shared.phase_one import FeasiblePoint, regain_feasibility
from jaxgp._engine.shared.problem import Problem
from jaxgp.basis import Planes, empty_basis


def regain(problem: Problem, frame: Frame, backward: Array, reach: Array) -> FeasiblePoint:
    """Step along `backward` if that works within half of `reach`; else take the nearest point."""
    rounding, allowance = frame.rounding * frame.per_length, frame.allowance * frame.per_length
    point, found = step_back(frame.planes, backward, rounding)
    point = jnp.where(found & jnp.all(jnp.abs(point) <= reach / 2), point, 0)
    empty = empty_basis(frame.planes)
    return regain_feasibility(frame.planes, problem.equality, empty, point, rounding, allowance)


def step_back(planes: Planes, direction: Array, slack: Array) -> tuple[Array, Array]:
    """The first point from the origin along `direction` that is inside the planes, if any (3-22).

    The step is the largest that a violated plane needs, as in the listing; the text misprints it
    as the smallest. Violations within `slack` do not count.
    """
    gaps, rates = jnp.clip(0, planes.lower, planes.upper), planes.heights(direction)
    needed = ratio(jnp.abs(gaps), jnp.sign(gaps) * rates)
    step_length = jnp.max(jnp.where(jnp.abs(gaps) > slack, needed, 0))
    inside = (step_length * rates >= planes.lower - slack) & (
        step_length * rates <= planes.upper + slack
    )
    return step_length * direction, jnp.all(inside)
