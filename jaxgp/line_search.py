"""How far to go along a direction: the ratio test and the bounded line searches."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, first, norm, pick, ratio
from jaxgp._base.tolerances import tolerances
from jaxgp.basis import Planes

__all__ = ["Limit", "Search", "entering_plane", "golden_search", "parabola_step", "secant_search"]

_GOLDEN = (5**0.5 - 1) / 2
_SECANT_TRIALS = 60  # enough to bisect a float64 interval down to its last bit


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
    """
    tol = tolerances(x)
    height, rate = planes.heights(x), planes.heights(direction)
    slack = jnp.maximum(jnp.where(rate < 0, height - planes.lower, planes.upper - height), 0)
    blocks = ~active & (jnp.abs(rate) > 2 * tol.dependence * norm(direction))
    approach = jnp.where(blocks, jnp.abs(rate), 0)
    padded = ratio(slack + tol.eps * jnp.abs(height) + tol.eps**4, approach, jnp.inf)
    plane = first(padded == jnp.min(padded))
    return Limit(
        step=ratio(pick(slack, plane), pick(approach, plane), jnp.inf),
        plane=plane,
        side=jnp.where(pick(rate, plane) < 0, jnp.int32(1), jnp.int32(-1)),
    )


@jax.jit
def parabola_step(slope: Array, curvature: Array, longest: Array) -> Array:
    """The step in [0, `longest`] that minimizes a parabola which starts downhill."""
    return jnp.minimum(ratio(-slope, curvature, jnp.inf), longest)


class _Bracket(NamedTuple):
    near: Array
    near_value: Array
    near_slope: Array
    far: Array
    far_slope: Array
    trial: Array
    tries: Array
    done: Array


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
    """
    tol = tolerances(value)
    flat = tol.optimality**0.5 * jnp.abs(slope)

    def narrow(old: _Bracket) -> _Bracket:
        new_value, new_slope = along(old.trial)
        lower = new_value <= old.near_value + tol.noise * jnp.abs(old.near_value)
        sound = lower & jnp.isfinite(new_slope)
        new = choose(
            sound & (new_slope <= flat),
            old._replace(near=old.trial, near_value=new_value, near_slope=new_slope),
            old._replace(far=old.trial, far_slope=new_slope),
        )
        share = ratio(-new.near_slope, new.far_slope - new.near_slope, 0.5)
        # Bisecting every third time stops the secant from creeping along one end.
        share = jnp.where((share > 0) & (share < 1) & (old.tries % 3 != 2), share, 0.5)
        inside = new.near + share * (new.far - new.near)
        return new._replace(
            trial=jnp.where(jnp.isinf(new.far), jnp.minimum(4 * new.near, longest), inside),
            tries=old.tries + 1,
            done=(new.near_slope >= -flat) | (new.near >= longest),
        )

    zero, far = jnp.zeros_like(value), jnp.full_like(value, jnp.inf)
    trial = jnp.minimum(guess, longest)
    start = _Bracket(
        zero, value, slope, far, zero, trial, jnp.int32(0), (slope >= 0) | (trial <= 0)
    )
    end = lax.while_loop(lambda b: ~b.done & (b.tries < _SECANT_TRIALS), narrow, start)
    return Search(end.near, end.tries)


def golden_search(along: Callable[[Array], Array], longest: Array, sections: int = 14) -> Search:
    """The golden-section search of Lee's listing, for the minimum of `along` in [0, `longest`].

    If the far end is never cut off, the step is `longest` itself. NaN counts as too far.
    """

    def height(step: Array) -> Array:
        value = along(step)
        return jnp.where(jnp.isnan(value), jnp.inf, value)

    def cut(_: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        low, high, best, best_value = state
        trial = low + high - best
        value = height(trial)
        better = (value < best_value) | ((value == best_value) & (trial < best))
        winner, loser = jnp.where(better, trial, best), jnp.where(better, best, trial)
        low, high = jnp.where(loser < winner, loser, low), jnp.where(loser < winner, high, loser)
        return low, high, winner, jnp.minimum(value, best_value)

    start = (jnp.zeros_like(longest), longest, _GOLDEN * longest, height(_GOLDEN * longest))
    _, high, best, _ = lax.fori_loop(0, sections, cut, start)
    return Search(jnp.where(high == longest, longest, best), jnp.int32(sections + 1))
