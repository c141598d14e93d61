"""Probing a sparse model for kinks at a final point.

There are too many edges to try one by one. So the free variables move together, one way and then
the other, which shows a kink that bends down. Then all of them move, and each row is looked at.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._base.arrays import choose, dot, largest, matvec, vecmat, wobble
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.kink_signs import Reading, probe_length, read_probe
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State

_PROBES = 3


class Probe(NamedTuple):
    made: Array
    falls: Array
    kinked: Array

    @classmethod
    def first(cls, wanted: Array) -> "Probe":
        return cls(jnp.where(wanted, jnp.int32(0), _PROBES), jnp.array(False), jnp.array(False))

    @property
    def pending(self) -> Array:
        return self.made < _PROBES

    def point(self, problem: Problem, state: State) -> Array:
        x, side = state.x, state.side[: problem.size].astype(state.x.dtype)
        free = jnp.where(self.made == 1, -wobble(x), wobble(x))
        shares = jnp.where(side == 0, free, jnp.where(self.made == 2, side * np.abs(wobble(x)), 0))
        return jnp.clip(x + probe_length(x) * state.units.size(x) * shares, *problem.bounds)


def next_probe(problem: Problem, state: State, model: Model, probe: Probe, values: Array) -> Probe:
    step, prices = probe.point(problem, state) - state.x, state.multipliers[problem.size :]
    rounding, steepness = tolerances(step).rounding, abs(model.jacobian)
    changes, expected = values - state.values, matvec(model.jacobian, step)
    terms = model.terms + vecmat(jnp.abs(prices), steepness)
    bend = dot(step, matvec(model.hessian, step))
    whole = Reading(
        rise=changes[0] - dot(model.gradient, step) - dot(prices, changes[1:] - expected),
        expected=jnp.zeros_like(bend),
        bend=bend,
        steepness=largest(terms * step),
        rounding=rounding * (jnp.abs(model.value) + dot(terms, jnp.abs(state.x))),
    )
    by_row = Reading(
        rise=jnp.sign(prices) * (expected - changes[1:]),
        expected=jnp.zeros_like(prices),
        bend=jnp.zeros_like(prices),
        steepness=matvec(steepness, probe_length(step) * state.units.size(state.x)),
        rounding=rounding * (jnp.abs(values[1:]) + matvec(steepness, jnp.abs(state.x))),
    )
    rows = [jnp.any(sign & (by_row.steepness > 0)) for sign in read_probe(by_row)]
    falls, jumps = choose(probe.made == 2, tuple(rows), read_probe(whole))
    return Probe(probe.made + 1, probe.falls | falls, probe.kinked | falls | jumps)
