"""How far to go along a direction: the ratio test and the bounded line searches."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.brackets import cut_section, narrow_bracket, open_bracket, open_sections
from jaxgp._base.arrays import first, norm, pick, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp.basis import Planes

__all__ = ["Limit", "Search", "entering_plane", "golden_search", "parabola_step", "secant_search"]


class Limit(NamedTuple):
    """The longest feasible step, the plane that ends it, and that plane's side."""

    step: Array
    plane: Array
    side: Array


class Search(NamedTuple):
    """The step that a search chose and how many points it tried."""

    step: Array
    evaluations: Array


@jax.jit
def entering_plane(planes: Planes, active: Array, x: Array, direction: Array) -> Limit:
    """The longest feasible step from `x` along `direction`; infinite if nothing blocks (2-17).

    Among planes that tie to within rounding, the one met most squarely enters (Harris's rule),
    which keeps the basis well conditioned at a degenerate vertex.

    Examples:
        >>> from jaxgp.basis import Planes
        >>> square = Planes(jnp.zeros((0, 2)), jnp.zeros(2), jnp.ones(2))
        >>> x, direction = jnp.full(2, 0.5), jnp.array([1.0, 2.0])
        >>> print(*entering_plane(square, jnp.zeros(2, bool), x, direction))  # step, plane, side
        0.25 1 -1
    """
    tol = tolerances(x)
    value, rate = planes.heights(x), planes.heights(direction)
    slack = jnp.maximum(jnp.where(rate < 0, value - planes.lower, planes.upper - value), 0)
    blocks = ~active & (jnp.abs(rate) > 2 * tol.dependence * norm(direction))
    approach = jnp.where(blocks, jnp.abs(rate), 0)
    padded = ratio(slack + tol.eps * jnp.abs(value) + tol.eps**4, approach, jnp.inf)
    plane = first(padded == jnp.min(padded))
    return Limit(
        step=ratio(pick(slack, plane), pick(approach, plane), jnp.inf),
        plane=plane,
        side=jnp.where(pick(rate, plane) < 0, jnp.int32(1), jnp.int32(-1)),
    )


@jax.jit
def parabola_step(slope: Array, curvature: Array, longest: Array) -> Array:
    """The step in [0, `longest`] that minimizes a parabola which starts downhill.

    Examples:
        >>> print(parabola_step(-4.0, 2.0, longest=9.0), parabola_step(-4.0, 2.0, longest=1.5))
        2.0 1.5
    """
    return jnp.minimum(ratio(-slope, curvature, jnp.inf), longest)


def secant_search(
    along: Callable[[Array], tuple[Array, Array]],
    value: Array,
    slope: Array,
    guess: Array,
    longest: Array,
) -> Search:
    """The first minimum in [0, `longest`] of a function with `along(step) = (value, slope)`.

    `value` and `slope` are those at zero and `guess` is the first step tried. The search seeks a
    zero of the slope, so it still works when differences of values are lost in rounding. It
    treats NaN as having gone too far.

    Examples:
        >>> along = jax.value_and_grad(lambda step: (step - 2) ** 2)
        >>> found = secant_search(along, *along(0.0), guess=jnp.array(1.0), longest=jnp.array(9.0))
        >>> print(found.step.round(3))
        2.0
    """
    end = lax.while_loop(
        lambda now: ~now.done,
        lambda now: narrow_bracket(now, *along(now.trial)),
        open_bracket(value, slope, guess, longest),
    )
    return Search(end.near, end.tries)


def golden_search(along: Callable[[Array], Array], longest: Array, sections: int = 14) -> Search:
    """The golden-section search of Lee's listing, for the minimum of `along` in [0, `longest`].

    If the far end is never cut off, the step is `longest` itself. NaN counts as too far.

    Examples:
        >>> print(golden_search(lambda step: (step - 2) ** 2, jnp.array(5.0)).step.round(1))
        2.0
    """
    end = lax.while_loop(
        lambda now: now.tries <= sections,
        lambda now: cut_section(now, along(now.trial)),
        open_sections(longest),
    )
    return Search(end.step(longest), end.tries)
