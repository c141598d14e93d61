"""Probing the true functions around a final point, for a model that may have a kink there.

At a kink autodiff gives one slope of several, and the certificate may be content with it. So each
edge of the feasible cone is tried: both ways along a free direction, and off each inequality.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import diagonal, dot, first, largest, matvec, pick, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.projection.view import View
from jaxgp._engine.shared.kink_signs import Reading, probe_length, read_probe
from jaxgp._engine.shared.state import State


class Probe(NamedTuple):
    edge: Array
    """Twice a row of the basis matrix, plus one to go against it. Past the last, it is done."""
    x: Array
    descent: Array
    """A step that went downhill, or zero."""
    kinked: Array
    """Whether a slope was seen to jump."""

    @property
    def pending(self) -> Array:
        return self.edge < 2 * len(self.x)


def first_probe(state: State, view: View, wanted: Array) -> Probe:
    blank = Probe(jnp.int32(-1), state.x, jnp.zeros_like(state.x), jnp.array(False))
    return _aim(state, view, blank, wanted)


def next_probe(state: State, view: View, probe: Probe, values: Array) -> Probe:
    task, model = view.task, view.model
    step, nonlinear = probe.x - state.x, slice(task.linear_count, None)
    prices = view.basis.by_plane(view.proof.prices)
    reaction = vecmat(jnp.abs(prices[task.size :]), jnp.abs(model.jacobian))

    def rise(value_change: Array, row_changes: Array) -> Array:
        """Leaving an inequality costs what it costs. Only the breach of a row is priced in."""
        charge = -prices[nonlinear] * row_changes
        return value_change + jnp.sum(jnp.where(task.equality[nonlinear] | (charge > 0), charge, 0))

    terms = jnp.abs(model.value) + dot(model.terms + reaction, jnp.abs(state.x))
    reading = Reading(
        rise=rise(values[0] - state.values[0], values[1:] - state.values[1:]),
        expected=rise(dot(model.gradient, step), model.change(step)[nonlinear]),
        bend=dot(step, matvec(model.hessian, step)),
        steepness=dot(model.terms + reaction, jnp.abs(step)),
        rounding=tolerances(step).rounding
        * (terms + dot(jnp.abs(diagonal(model.hessian)), state.x**2)),
    )
    falls, jumps = read_probe(reading)
    probe = probe._replace(descent=jnp.where(falls, step, 0), kinked=probe.kinked | jumps | falls)
    return _aim(state, view, probe, ~falls)


def _aim(state: State, view: View, probe: Probe, wanted: Array) -> Probe:
    task, model, frame, basis = view[:4]
    inward = basis.by_row(jnp.where(task.equality, 0, basis.side))
    # Against a bound, what is left after clipping may follow an edge that the basis hides.
    either = basis.owner < task.size
    edges = jnp.stack([either | (inward > 0), either | (inward < 0)], axis=1).ravel()
    edge = first(edges & wanted & (jnp.arange(len(edges), dtype=jnp.int32) > probe.edge))
    direction = pick(basis.matrix, edge // 2) * jnp.where(edge % 2, -frame.scale, frame.scale)
    step = direction * ratio(
        probe_length(direction), largest(direction / state.units.size(state.x))
    )
    x = jnp.clip(state.x + step, *task.bounds)
    excess = jnp.abs(task.excess(model.rows + model.change(x - state.x)))
    inside = jnp.all((excess <= 2 * frame.allowance)[: task.linear_count])
    return probe._replace(edge=edge, x=jnp.where(inside, x, state.x))
