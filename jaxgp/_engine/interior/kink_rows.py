"""How far one step may break the rows that stand in for kinks. They are the last rows.

Such a row is a part of the model's value, and breaking it only hides that part. The filter would
take the fall of the objective for a gain, and follow a wild step to a far worse point.
"""

import jax.numpy as jnp
from jax import Array

from jaxgp._engine.interior.memory import InteriorMemory
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.state import State

_GROWTH = 0.01
"""In one step their gaps may grow by this share of their sizes, or of their terms if larger."""


def kink_violation(gaps: Array, kink_rows: int) -> Array:
    return jnp.sum(jnp.abs(gaps[-kink_rows:]))


def most_kink_violation(
    state: State[InteriorMemory], model: Model, gaps: Array, kink_rows: int
) -> Array:
    """For a step from these scaled `gaps`."""
    terms = (model.sweep(jnp.abs(model.x)) / state.memory.scales.size)[-kink_rows:]
    return kink_violation(gaps, kink_rows) + _GROWTH * jnp.maximum(jnp.sum(terms), kink_rows)
