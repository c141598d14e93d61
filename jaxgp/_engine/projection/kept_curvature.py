"""The residuals' own curvature, kept over a fit's last short steps.

It costs more than the rest of a step, and near the optimum it hardly changes.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, dot
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.protocol import Answer
from jaxgp._engine.shared.state import State

_MOST_USES = 2
"""Where convergence takes longer, the curvature may be changing after all."""


class KeptCurvature(NamedTuple):
    x: Array
    """Where it was worked out; NaN if it never was."""
    matrix: Array
    uses: Array
    in_use: Array
    """Whether it stands in at the present point."""

    @classmethod
    def none(cls, x: Array) -> "KeptCurvature":
        matrix = jnp.zeros((len(x), len(x)), x.dtype)
        return cls(jnp.full_like(x, jnp.nan), matrix, jnp.int32(0), jnp.array(False))

    @property
    def blur(self) -> Array:
        """The relative error that it may bring into the Hessian."""
        return self.in_use.astype(self.x.dtype) * 2 * tolerances(self.x).optimality ** 0.5


def complete_curvature(state: State, answer: Answer) -> tuple[State, Answer]:
    """Add the kept curvature to an answer that lacks it, or keep that which came with it."""
    memory, kept = state.memory, state.memory.kept
    if kept is None:
        return state, answer
    fresh = KeptCurvature(state.x, answer.bend, jnp.int32(0), kept.in_use)
    new = choose(memory.wants_curvature, fresh, kept._replace(uses=kept.uses + 1))
    hessian = answer.hessian + jnp.where(kept.in_use, kept.matrix, 0)
    return state._replace(memory=memory._replace(kept=new)), answer._replace(hessian=hessian)


def review_curvature(state: State, certified: Array) -> State:
    """It serves at a new point if no variable has moved far enough for the objective to show it.

    A step from a `certified` point was taken to settle a doubt, and so gets a fresh one.
    """
    memory, kept = state.memory, state.memory.kept
    if kept is None:
        return state
    change = dot(jnp.abs(memory.bend), (state.x - kept.x) ** 2)
    near = change < tolerances(change).optimality * state.values[0]
    in_use = memory.thorough & near & (kept.uses < _MOST_USES) & ~certified
    return state._replace(memory=memory._replace(kept=kept._replace(in_use=in_use)))
