"""The merit function, and the search along a step that it judges."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._arrays import diagonal, dot, largest, ratio, vecmat
from jaxgp._engine.frame import Frame
from jaxgp._engine.model import Model
from jaxgp._engine.proposal import Proposal
from jaxgp._engine.state import State, Units
from jaxgp._engine.memory import K
from jaxgp._problem.flat import Problem
from jaxgp._tolerances import tolerances

_SUFFICIENT = 1e-4
"""The share of the predicted decrease that a step must deliver (Armijo's rule)."""
_TRIALS = 12
"""After this many trials the direction is blamed, not the length."""


class Merit(NamedTuple):
    """`objective * f + penalty @ |excess| + sum((squares * excess)**2) / 2`."""

    objective: Array
    penalty: Array
    squares: Array

    def at(self, value: Array, excess: Array) -> Array:
        cost = self.penalty * jnp.abs(excess) + (self.squares * excess) ** 2 / 2
        return self.objective * value + jnp.sum(cost)


class Trial(NamedTuple):
    x: Array
    values: Array
    share: Array
    """The share of the proposed step that leads to `x`."""
    decrease: Array
    expected: Array
    accepted: Array
    correction: Array
    """A second-order term that bends the path back onto the active nonlinear rows."""
    inset: Array
    count: Array


def update_penalty(
    old: Array, model: Model, frame: Frame, units: Units, proposal: Proposal
) -> Array:
    """Powell's weights, one per row, raised as far as it takes to make the step go downhill."""
    size = units.size(model.x)
    slope = largest(model.terms * size)
    per_row = ratio(1.0, frame.span + jnp.abs(proposal.mended))
    needed = 1.1 * jnp.abs(proposal.multipliers) + K("PF",1e-3) * jnp.where(slope > 0, slope, 1) * per_row
    penalty = jnp.maximum(needed, (old + needed) / 2)
    cost = proposal.slope + jnp.maximum(proposal.curvature, 0) / 2
    return penalty * jnp.clip(ratio(1.1 * cost, dot(penalty, proposal.mended), 1.0), 1, 1e3)


def merit_noise(merit: Merit, model: Model, frame: Frame) -> Array:
    """Differences of merit below this are rounding."""
    magnitude = jnp.abs(model.x)
    slopes = model.terms + jnp.abs(diagonal(model.hessian)) * magnitude
    terms = jnp.abs(model.value) + dot(slopes, magnitude)
    return tolerances(magnitude).rounding * terms + dot(merit.penalty, frame.rounding)


def within_bounds(problem: Problem, units: Units, x: Array, inset: Array) -> Array:
    """`x` clipped to the bounds, or with `inset` to just inside them.

    A model such as `x log x` or `sqrt(x)` has no value or no slope on the bound itself.
    """
    eps = tolerances(x).eps
    lower, upper = problem.bounds
    x = jnp.clip(x, lower, upper)
    margin = jnp.minimum(eps * (jnp.abs(x) + eps * units.typical), (upper - lower) / 2)
    return jnp.where(inset, jnp.clip(x, lower + margin, upper - margin), x)


def search(
    problem: Problem,
    state: State,
    model: Model,
    frame: Frame,
    merit: Merit,
    proposal: Proposal,
    noise: Array,
    wanted: Array,
) -> Trial:
    """Backtrack along `x + t step + t**2 correction`, 0 < t <= 1, until the merit falls enough.

    The path stays in the hull of three points that satisfy the bounds and linear constraints.
    """
    before = merit.at(state.values[0], problem.excess(model.rows))
    before = jnp.where(model.finite, before, 0)
    slope = proposal.slope - dot(merit.penalty, proposal.mended)
    held = problem.held_limits(proposal.basis.side, model.rows)[: problem.size]
    # A penalty is only exact nearby. Far off, the objective can fall faster than the penalty grows.
    stray = K("A",0.1) * (frame.span + jnp.abs(model.rows))
    capped = (merit.objective > 0) & (stray > 0)
    ceiling = jnp.where(capped, jnp.abs(problem.excess(model.rows)) + stray, jnp.inf)
    on_bound = proposal.basis.active[: problem.size]

    def attempt(old: Trial) -> Trial:
        share = old.share
        x = model.x + share * (proposal.step + share * old.correction)
        x = within_bounds(problem, state.units, jnp.where(on_bound & (share == 1), held, x), old.inset)
        values = problem.functions(x)
        rows = problem.rows(x, values)
        # Minus infinity is a legitimate objective: it is how an unbounded problem overflows.
        finite = jnp.all(jnp.isfinite(values[1:])) & (values[0] < jnp.inf)
        decrease = before - merit.at(values[0], problem.excess(rows))
        expected = -share * (slope + share * proposal.curvature / 2)
        tame = jnp.all(jnp.abs(problem.excess(rows)) <= ceiling)
        accepted = finite & tame & (decrease >= _SUFFICIENT * jnp.maximum(expected, 0) - noise)
        new = Trial(
            x, values, share, decrease, expected, accepted, old.correction, old.inset, old.count + 1
        )
        return lax.cond(accepted, lambda: new, lambda: retreat(new, rows, finite))

    def retreat(failed: Trial, rows: Array, finite: Array) -> Trial:
        """What to try next: the same share, inset or corrected, or else a shorter one."""
        inset = ~finite & ~failed.inset
        correction, correct = failed.correction, jnp.array(False)
        if problem.linear_count < len(rows):
            bent, usable = _correction(problem, model, frame, proposal, rows)
            correct = usable & finite & (failed.count == 1)
            correction = jnp.where(correct, bent, correction)
        drop = -slope * failed.share
        shrink = jnp.clip(ratio(drop / 2, drop - failed.decrease, 0.25), 0.1, 0.5)
        return failed._replace(
            share=failed.share * jnp.where(inset | correct, 1, shrink),
            correction=correction,
            inset=failed.inset | inset,
        )

    zero = jnp.zeros_like(noise)
    start = Trial(
        x=state.x,
        values=state.values,
        share=zero + 1,
        decrease=zero,
        expected=zero,
        accepted=jnp.array(False),
        correction=jnp.zeros_like(state.x),
        inset=state.memory.inset,
        count=jnp.int32(0),
    )
    return lax.while_loop(lambda now: wanted & ~now.accepted & (now.count < _TRIALS), attempt, start)


def _correction(
    problem: Problem, model: Model, frame: Frame, proposal: Proposal, rows: Array
) -> tuple[Array, Array]:
    """The shortest move from the end of the step back onto its planes, and whether to use it."""
    gaps = jnp.where(problem.nonlinear, problem.held_limits(proposal.basis.side, rows) - rows, 0)
    scaled = vecmat(proposal.basis.by_row(gaps * frame.per_length), proposal.basis.matrix)
    correction = frame.scale * scaled
    excess = problem.excess(rows + model.change(correction))
    inside = jnp.all(problem.nonlinear | (jnp.abs(excess) <= frame.allowance))
    length = largest(scaled)
    return correction, inside & (length > 0) & (length <= largest(proposal.step / frame.scale))
