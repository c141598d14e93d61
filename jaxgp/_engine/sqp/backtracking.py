"""The search along a proposed step, on the true functions."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import largest, ratio, vecmat
from jaxgp._engine.shared.frame import Frame
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.proposal import Proposal
from jaxgp._engine.shared.state import State
from jaxgp._engine.shared.units import within_bounds
from jaxgp._engine.sqp.memory import Goal, SqpMemory
from jaxgp._engine.sqp.merit import Merit

_SUFFICIENT = 1e-4
"""The share of the predicted decrease that a step must deliver (Armijo's rule)."""
_SLOW = 15
"""After this many steps, a full step that goes uphill may be taken on trust."""
_WORTH_TRUSTING = 100
"""It must promise this many times the noise, or its outcome could not be told."""
_TRIALS = 12
"""After this many trials the direction is blamed, not the length."""


class Trial(NamedTuple):
    x: Array
    """The point to try next or, once the search has ended, the last that was tried."""
    values: Array
    step_length: Array
    """The share of the proposed step that leads to `x`."""
    decrease: Array
    expected: Array
    accepted: Array
    trusted: Array
    """Whether it was accepted only on trust, under the watchdog."""
    correction: Array
    """A second-order term that bends the path back onto the active nonlinear rows."""
    inset: Array
    cliff: Array
    """Whether any trial met a NaN or an infinity."""
    tries: Array

    @property
    def pending(self) -> Array:
        return ~self.accepted & (self.tries < _TRIALS)


class Path(NamedTuple):
    """The points `x + t step + t**2 correction`, which are tried for t from 1 down.

    They stay in the hull of three points that satisfy the bounds and linear constraints.
    """

    problem: Problem
    state: State[SqpMemory]
    model: Model
    frame: Frame
    merit: Merit
    proposal: Proposal


def first_trial(path: Path) -> Trial:
    state, zero, no = path.state, jnp.zeros_like(path.merit.slope), jnp.array(False)
    straight, inset = jnp.zeros_like(state.x), state.memory.inset
    trial = Trial(
        state.x, state.values, zero + 1, zero, zero, no, no, straight, inset, no, jnp.int32(0)
    )
    return _locate(path, trial)


def next_trial(path: Path, trial: Trial, values: Array) -> Trial:
    """Accept the trial if its `values` lower the merit enough, or else choose another."""
    problem, state, _, _, merit, proposal = path
    before = merit.at(state.values[0], problem.nonlinear_excess(state.values[1:]))
    excess = problem.nonlinear_excess(values[1:])
    # Minus infinity is a legitimate objective: it is how an unbounded problem overflows.
    finite = jnp.all(jnp.isfinite(values[1:])) & (values[0] < jnp.inf)
    decrease = before - merit.at(values[0], excess)
    expected = -trial.step_length * (merit.slope + trial.step_length * proposal.curvature / 2)
    enough = decrease >= _SUFFICIENT * jnp.maximum(expected, 0) - merit.noise
    near = jnp.all(jnp.abs(excess) <= merit.ceiling)
    accepted = (enough | jnp.isinf(merit.noise)) & finite & near
    trusted = ~accepted & finite & near & _may_trust(path, trial, expected)
    accepted |= trusted
    trial = trial._replace(
        values=values,
        decrease=decrease,
        expected=expected,
        accepted=accepted,
        trusted=trusted,
        tries=trial.tries + 1,
    )
    return lax.cond(accepted, lambda: trial, lambda: _locate(path, _retreat(path, trial, finite)))


def _may_trust(path: Path, trial: Trial, expected: Array) -> Array:
    """Whether a whole step that goes uphill may set off the watchdog."""
    memory, slow = path.state.memory, path.state.counts.steps >= _SLOW
    home = (memory.watchdog.leeway == 0) & (memory.goal == Goal.OPTIMIZE)
    return (
        slow
        & home
        & (trial.step_length == 1)
        & (expected > _WORTH_TRUSTING * path.merit.least_noise)
    )


def _locate(path: Path, trial: Trial) -> Trial:
    """x + t step + t^2 correction. A whole step puts each held variable exactly on its bound."""
    problem, state, model, _, _, proposal = path
    side = proposal.basis.side
    held = problem.held_limits(side, model.rows)[: problem.size]
    x = model.x + trial.step_length * (proposal.step + trial.step_length * trial.correction)
    x = jnp.where((side[: problem.size] != 0) & (trial.step_length == 1), held, x)
    return trial._replace(x=within_bounds(problem, state.units, x, trial.inset))


def _retreat(path: Path, failed: Trial, finite: Array) -> Trial:
    """What to try next: the same share, inset or corrected, or else a shorter one."""
    inset = ~finite & ~failed.inset
    correction, correct = failed.correction, jnp.array(False)
    if len(failed.values) > 1:
        bent, usable = _correction(path, path.problem.rows(failed.x, failed.values))
        correct = usable & finite & (failed.tries == 1)
        correction = jnp.where(correct, bent, correction)
    drop = -path.merit.slope * failed.step_length
    shrink = jnp.clip(ratio(drop / 2, drop - failed.decrease, 0.25), 0.1, 0.5)
    return failed._replace(
        step_length=failed.step_length
        * jnp.where(inset | correct, 1, jnp.where(finite, shrink, 0.25)),
        correction=correction,
        inset=failed.inset | inset,
        cliff=failed.cliff | ~finite,
    )


def _correction(path: Path, rows: Array) -> tuple[Array, Array]:
    """The shortest move from the end of the step back onto its planes, and whether to use it."""
    problem, _, model, frame, _, proposal = path
    gaps = jnp.where(problem.nonlinear, problem.held_limits(proposal.basis.side, rows) - rows, 0)
    scaled = vecmat(proposal.basis.by_row(gaps * frame.per_length), proposal.basis.matrix)
    correction = frame.scale * scaled
    excess = problem.excess(rows + model.change(correction))
    inside = jnp.all((jnp.abs(excess) <= frame.allowance)[: problem.linear_count])
    length = largest(scaled)
    return correction, inside & (length > 0) & (length <= largest(proposal.step * frame.per_scale))
