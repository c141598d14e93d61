"""The search along a proposed step, on the true functions."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import largest, ratio, vecmat
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.default.merit import Merit
from jaxgp._engine.shared.frame import Frame
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.proposal import Proposal
from jaxgp._engine.shared.state import State, Units
from jaxgp._problem.flat import Problem

_SUFFICIENT = 1e-4
"""The share of the predicted decrease that a step must deliver (Armijo's rule)."""
_TRIALS = 12
"""After this many trials the direction is blamed, not the length."""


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
    cliff: Array
    """Whether any trial met a NaN or an infinity."""
    tries: Array


def within_bounds(problem: Problem, units: Units, x: Array, inset: Array) -> Array:
    """`x` clipped to the bounds, or with `inset` to just inside them.

    A model such as `x log x` or `sqrt(x)` has no value or no slope on the bound itself.
    """
    eps = tolerances(x).eps
    lower, upper = problem.bounds
    x = jnp.clip(x, lower, upper)

    def inside() -> Array:
        margin = jnp.minimum(eps * (jnp.abs(x) + eps * units.typical), (upper - lower) / 2)
        return jnp.clip(x, lower + margin, upper - margin)

    return lax.cond(inset, inside, lambda: x)


def backtrack(
    problem: Problem,
    state: State,
    model: Model,
    frame: Frame,
    merit: Merit,
    proposal: Proposal,
    wanted: Array,
) -> Trial:
    """Try `x + t step + t**2 correction` for t from 1 down, until the merit falls enough.

    The path stays in the hull of three points that satisfy the bounds and linear constraints.
    """
    before = merit.at(state.values[0], problem.nonlinear_excess(state.values[1:]))
    held = problem.held_limits(proposal.basis.side, model.rows)[: problem.size]
    on_bound = proposal.basis.active[: problem.size]

    def attempt(old: Trial) -> Trial:
        share = old.share
        x = model.x + share * (proposal.step + share * old.correction)
        x = jnp.where(on_bound & (share == 1), held, x)
        x = within_bounds(problem, state.units, x, old.inset)
        values = problem.functions(x)
        excess = problem.nonlinear_excess(values[1:])
        # Minus infinity is a legitimate objective: it is how an unbounded problem overflows.
        finite = jnp.all(jnp.isfinite(values[1:])) & (values[0] < jnp.inf)
        decrease = before - merit.at(values[0], excess)
        expected = -share * (merit.slope + share * proposal.curvature / 2)
        enough = decrease >= _SUFFICIENT * jnp.maximum(expected, 0) - merit.noise
        near = jnp.all(jnp.abs(excess) <= merit.ceiling)
        accepted = (enough | jnp.isinf(merit.noise)) & finite & near
        new = old._replace(
            x=x,
            values=values,
            decrease=decrease,
            expected=expected,
            accepted=accepted,
            tries=old.tries + 1,
        )
        return lax.cond(accepted, lambda: new, lambda: retreat(new, finite))

    def retreat(failed: Trial, finite: Array) -> Trial:
        """What to try next: the same share, inset or corrected, or else a shorter one."""
        inset = ~finite & ~failed.inset
        correction, correct = failed.correction, jnp.array(False)
        if len(failed.values) > 1:
            rows = problem.rows(failed.x, failed.values)
            bent, usable = _correction(problem, model, frame, proposal, rows)
            correct = usable & finite & (failed.tries == 1)
            correction = jnp.where(correct, bent, correction)
        drop = -merit.slope * failed.share
        shrink = jnp.clip(ratio(drop / 2, drop - failed.decrease, 0.25), 0.1, 0.5)
        return failed._replace(
            share=failed.share * jnp.where(inset | correct, 1, jnp.where(finite, shrink, 0.25)),
            correction=correction,
            inset=failed.inset | inset,
            cliff=failed.cliff | ~finite,
        )

    zero = jnp.zeros_like(before)
    start = Trial(
        x=state.x,
        values=state.values,
        share=zero + 1,
        decrease=zero,
        expected=zero,
        accepted=jnp.array(False),
        correction=jnp.zeros_like(state.x),
        inset=state.memory.inset,
        cliff=jnp.array(False),
        tries=jnp.int32(0),
    )
    return lax.while_loop(
        lambda now: wanted & ~now.accepted & (now.tries < _TRIALS), attempt, start
    )


def _correction(
    problem: Problem, model: Model, frame: Frame, proposal: Proposal, rows: Array
) -> tuple[Array, Array]:
    """The shortest move from the end of the step back onto its planes, and whether to use it."""
    gaps = jnp.where(problem.nonlinear, problem.held_limits(proposal.basis.side, rows) - rows, 0)
    scaled = vecmat(proposal.basis.by_row(gaps * frame.per_length), proposal.basis.matrix)
    correction = frame.scale * scaled
    excess = problem.excess(rows + model.change(correction))
    inside = jnp.all((jnp.abs(excess) <= frame.allowance)[: problem.linear_count])
    length = largest(scaled)
    return correction, inside & (length > 0) & (length <= largest(proposal.step * frame.per_scale))
