"""Starting from an earlier result."""

from typing import Any

import jax
import jax.numpy as jnp

from jaxgp._base.arrays import choose, finite_or_zero
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.start import cold_guess, guess_from_multipliers
from jaxgp._engine.shared.state import Guess
from jaxgp._problem.layout import Layout, conjugate, ravel
from jaxgp._result import Result
from jaxgp._status import Status


def check_warm_start(previous: Any, layout: Layout) -> None:
    if not isinstance(previous, Result):
        raise TypeError(f"warm_start must be a jaxgp.Result, not {type(previous).__name__}")
    given = [jnp.shape(leaf) for leaf in jax.tree.leaves(previous.multipliers)]
    needed = [
        *layout.variables.shapes,
        *(shape for own in layout.constraints for shape in own.shapes),
    ]
    if given != needed or jax.tree.structure(previous.x) != layout.variables.structure:
        raise ValueError(
            f"warm_start has variables and constraints of shapes {given}, but this problem has "
            f"{needed}. It must be the result of one problem with the same structure."
        )


@jax.jit(static_argnums=1)
def warm_guess(problem: Problem, layout: Layout, previous: Result) -> Guess:
    """The earlier point, active set and multipliers, unless that solve ended somewhere useless."""
    x, given = (
        ravel(tree, problem.x0.dtype) for tree in (previous.x, conjugate(previous.multipliers))
    )
    multipliers = layout.sign * finite_or_zero(given)[layout.row_order()]
    warm = guess_from_multipliers(problem, x, multipliers)
    solved = previous.success & (previous.evaluations > 0)  # a result of zeros stands for none
    useful = solved | (previous.status == int(Status.MAX_STEPS))
    return choose(useful & jnp.all(jnp.isfinite(x)), warm, cold_guess(problem))
