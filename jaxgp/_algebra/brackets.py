"""The bounded line searches, one trial at a time, so that a caller can evaluate between trials."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, ratio
from jaxgp._base.tolerances import tolerances

_GOLDEN = (5**0.5 - 1) / 2
_SECANT_TRIALS = 60
"""Enough to bisect a float64 interval down to its last bit."""


class Bracket(NamedTuple):
    """A search for a zero of the slope. `near` is the best step so far."""

    near: Array
    near_value: Array
    near_slope: Array
    far: Array
    far_slope: Array
    flat: Array
    """A slope that counts as zero."""
    longest: Array
    trial: Array
    tries: Array
    done: Array


def open_bracket(value: Array, slope: Array, guess: Array, longest: Array) -> Bracket:
    zero, far = jnp.zeros_like(value), jnp.full_like(value, jnp.inf)
    flat, trial = tolerances(value).optimality ** 0.5 * jnp.abs(slope), jnp.minimum(guess, longest)
    done = (slope >= 0) | (trial <= 0)
    return Bracket(zero, value, slope, far, zero, flat, longest, trial, jnp.int32(0), done)


def narrow_bracket(old: Bracket, value: Array, slope: Array) -> Bracket:
    """The bracket, given the value and slope at its trial."""
    lower = value <= old.near_value + tolerances(value).noise * jnp.abs(old.near_value)
    new = choose(
        lower & jnp.isfinite(slope) & (slope <= old.flat),
        old._replace(near=old.trial, near_value=value, near_slope=slope),
        old._replace(far=old.trial, far_slope=slope),
    )
    share = ratio(-new.near_slope, new.far_slope - new.near_slope, 0.5)
    # Bisecting every third time stops the secant from creeping along one end.
    share = jnp.where((share > 0) & (share < 1) & (old.tries % 3 != 2), share, 0.5)
    inside = new.near + share * (new.far - new.near)
    found = (new.near_slope >= -old.flat) | (new.near >= old.longest)
    return new._replace(
        trial=jnp.where(jnp.isinf(new.far), jnp.minimum(4 * new.near, old.longest), inside),
        tries=old.tries + 1,
        done=found | (old.tries + 1 >= _SECANT_TRIALS),
    )


class Sections(NamedTuple):
    """A golden-section search. Its first trial cuts nothing off."""

    low: Array
    high: Array
    best: Array
    best_value: Array
    trial: Array
    tries: Array

    def step(self, longest: Array) -> Array:
        """The best step, or `longest` if the far end was never cut off."""
        return jnp.where(self.high == longest, longest, self.best)


def open_sections(longest: Array) -> Sections:
    zero, first = jnp.zeros_like(longest), _GOLDEN * longest
    return Sections(zero, longest, first, zero + jnp.inf, first, jnp.int32(0))


def cut_section(old: Sections, value: Array) -> Sections:
    """The search, given the value at its trial. NaN counts as too far."""
    value = jnp.where(jnp.isnan(value), jnp.inf, value).astype(old.best_value.dtype)
    better = (value < old.best_value) | ((value == old.best_value) & (old.trial < old.best))
    winner, loser = choose(better, (old.trial, old.best), (old.best, old.trial))
    low = jnp.where(loser < winner, loser, old.low)
    high = jnp.where((loser < winner) | (old.tries == 0), old.high, loser)
    best_value = jnp.minimum(value, old.best_value)
    return Sections(low, high, winner, best_value, low + high - winner, old.tries + 1)
