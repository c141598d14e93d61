"""From a problem whose kinks were replaced, back to the user's own.

Where each auxiliary variable equals its kink, the two problems have the same values, and every
point of the user's is a point of the other. So a minimum there is one of the user's, whether or not
the replacement was a safe one, and the multipliers of a kink's rows give its subgradient.
"""

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import dot, join
from jaxgp._certificate.first_order import FirstOrder, limits_reached
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Kinks, Problem
from jaxgp._engine.shared.protocol import Exact
from jaxgp._engine.shared.state import Units


def _limits_of(problem: Problem, kinks: Kinks, per_row: Array) -> tuple[Array, Array]:
    """The entries for the auxiliary variables' bounds and then their rows, and each one's owner."""
    entries = join(per_row[problem.own_size : problem.size], per_row[-problem.kink_rows :])
    return entries, join(kinks.variables - problem.own_size, kinks.owners)


def _first_of_each(problem: Problem, kinks: Kinks, marks: Array) -> Array:
    """For each auxiliary variable, the first of its limits that is marked; or else their number."""
    marked, owners = _limits_of(problem, kinks, marks)
    places = jnp.where(marked, jnp.arange(len(marked), dtype=jnp.int32), len(marked))
    return jnp.full(len(kinks.variables), len(marked), jnp.int32).at[owners].min(places)


def is_exact(
    problem: Problem, model: Model, units: Units, first: FirstOrder, exact: Exact
) -> Array:
    """Whether each auxiliary variable rests on a limit, and the user's own functions agree."""
    if (kinks := problem.kinks) is None:
        return jnp.array(True)
    count = len(kinks.variables) + problem.kink_rows
    rests = jnp.all(_first_of_each(problem, kinks, first.on_limit != 0) < count)
    own = jnp.abs(problem.rows(exact.x, exact.values) - model.rows) <= first.allowance
    scale = jnp.abs(model.value) + dot(model.terms, units.size(model.x))
    same = jnp.abs(exact.values[0] - model.value) <= problem.tol * scale
    return rests & same & jnp.all(own[problem.size : -problem.kink_rows])


def anchored_side(
    problem: Problem, side: Array, first: FirstOrder, exact: Exact, agrees: Array
) -> Array:
    """The active set at the exact point, which `agrees` with the model's or not.

    A kink with no multiplier keeps just one limit. Its variable then follows x, whereas two
    would tie x to the kink, and so change the derivative of the answer.
    """
    if (kinks := problem.kinks) is None:
        return side
    reached = limits_reached(problem, problem.rows(exact.x, exact.values), first.allowance)
    side = jnp.where((reached != 0) | agrees, side, 0)
    forced = first.forced & (side != 0)
    held, owners = _limits_of(problem, kinks, forced)
    idle = _first_of_each(problem, kinks, forced) == len(held)
    anchors = jnp.where(idle, _first_of_each(problem, kinks, reached != 0), len(held))
    held = (held | (anchors[owners] == jnp.arange(len(held), dtype=jnp.int32))).astype(jnp.int32)
    count = len(kinks.variables)
    own_rows = side[problem.size : -problem.kink_rows]
    return join(side[: problem.own_size], held[:count], own_rows, held[count:])
