"""Leaving the floor of a curved valley on purpose, as in Chamberlain's watchdog technique.

A straight step along a narrow, curved valley climbs its wall, so a monotone search has to crawl.
Once a solve has proved slow, such a step is taken on trust. A few short steps then lead back down
to the floor. If that is no lower than where it began, the solve returns there.
"""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, largest
from jaxgp._engine.shared.state import State
from jaxgp._engine.sqp.backtracking import Path, Trial
from jaxgp._engine.sqp.memory import KEPT_PROMISE, Goal, SqpMemory, Watchdog

_LEEWAY = 3
"""Steps in which to get back below the start."""
_SHORTER = 0.15
"""Each of them is this share of the one before, so that it climbs far less than it descends."""


def follow_watchdog(path: Path, trial: Trial, new: State[SqpMemory]) -> State[SqpMemory]:
    """The state after a step, that sets the watchdog, keeps it or ends it."""
    problem, old, _, _, merit, proposal = path
    length = largest(proposal.step / old.units.size(old.x))
    begun = Watchdog(old.x, old.values, old.multipliers, length, trial.expected, jnp.int32(_LEEWAY))
    was = old.memory.watchdog
    away = choose(trial.trusted, begun, was._replace(leeway=was.leeway - 1))

    def merit_of(values: Array) -> Array:
        return merit.at(values[0], problem.nonlinear_excess(values[1:]))

    gain = merit_of(away.values) - merit_of(new.values)
    out = new.memory.goal == Goal.OPTIMIZE
    kept_promise = gain > KEPT_PROMISE * away.expected
    ended = out & (kept_promise | (away.leeway == 0))
    lost = ended & ~(gain > 0)
    after = jnp.where(kept_promise, 2, jnp.where(lost, 0.25, 0.5)) * away.length
    radius = jnp.where(ended, after, _SHORTER * jnp.minimum(length, old.memory.radius))
    fruitless = jnp.where(lost, old.memory.patience - 2, old.memory.patience)
    memory = new.memory._replace(
        radius=jnp.where(out, radius, new.memory.radius),
        patience=jnp.where(out & (~ended | lost), fruitless, new.memory.patience),
        watchdog=away._replace(leeway=jnp.where(out & ~ended, away.leeway, 0)),
    )
    x, values, multipliers = choose(lost, away[:3], (new.x, new.values, new.multipliers))
    return new._replace(x=x, values=values, multipliers=multipliers, memory=memory)
