"""Whether steps have stopped helping. Only then does the certificate put more down to noise."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import diagonal, dot
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State

_IDLE_STEPS = 2
"""The last step of a healthy solve changes nothing either, so one is too few."""


class Stall(NamedTuple):
    idle: Array
    """How many steps in a row have not helped."""
    step: Array
    value: Array
    """These two are of the last round."""
    least_error: Array
    """At any claim that the certificate has seen."""

    @classmethod
    def begin(cls, state: State) -> "Stall":
        never = jnp.full_like(state.optimality, jnp.inf)
        return cls(jnp.int32(0), state.counts.steps, never, never)

    @property
    def stalling(self) -> Array:
        return self.idle >= _IDLE_STEPS

    def after(self, problem: Problem, state: State, model: Model, error: Array) -> "Stall":
        """A step helps if it changes f by more than `tol` of it and than its rounding, or halves
        the `error` of the claims. That is infinite where no claim was made."""
        value, size = state.values[0], state.units.size(state.x)
        variation = dot(model.terms + jnp.abs(diagonal(model.hessian)) * size, size)
        scale = jnp.minimum(jnp.abs(value), variation)  # a constant in f is no measure
        noise = model.with_scatter(tolerances(value).rounding * (jnp.abs(value) + variation))
        moved = ~(jnp.abs(value - self.value) <= problem.tol * scale + noise)
        halved = (error < self.least_error / 2) & (self.least_error < jnp.inf)
        idle = jnp.where(moved | halved, 0, self.idle + 1)
        idle = jnp.where(state.counts.steps > self.step, idle, self.idle)
        least = jnp.where(moved, error, jnp.fmin(error, self.least_error))
        return Stall(idle, state.counts.steps, value, least)
