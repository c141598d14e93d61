"""How every method begins."""

import jax.numpy as jnp
from jax import Array

from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Counts, Guess, State, Stop
from jaxgp._engine.shared.units import initial_units


def cold_guess(problem: Problem) -> Guess:
    """`x0`, mirrored in any bound that it is beyond: on the bound, many a model is singular."""
    lower, upper = problem.bounds
    nearest = jnp.clip(problem.x0, lower, upper)
    half = (upper - lower) / 2
    x = nearest + jnp.clip(nearest - problem.x0, -half, half)
    return Guess(
        x, problem.equality.astype(jnp.int32), jnp.zeros_like(problem.lower), jnp.array(False)
    )


def guess_from_multipliers(problem: Problem, x: Array, multipliers: Array) -> Guess:
    """A row that was active with no multiplier is left out. It enters again if it has to."""
    signs = jnp.sign(multipliers).astype(jnp.int32)
    side = jnp.where(jnp.isfinite(problem.held_limits(signs, problem.lower)), signs, 0)
    held = jnp.where(side != 0, multipliers, 0)
    return Guess(x, jnp.where(problem.equality, 1, side), held, jnp.array(True))


def first_state(problem: Problem, guess: Guess) -> State[None]:
    """The state before any evaluation."""
    x = jnp.clip(guess.x, *problem.bounds)
    return State(
        x=x,
        values=jnp.full(1 + len(problem.lower) - problem.linear_count, jnp.nan, x.dtype),
        side=guess.side,
        multipliers=guess.multipliers,
        optimality=jnp.full((), jnp.nan, x.dtype),
        stop=jnp.int32(Stop.NONE),
        units=initial_units(problem, x),
        counts=Counts(*[jnp.int32(0)] * 4),
        memory=None,
    )
