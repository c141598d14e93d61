"""What a short step from a final point says about kinks there."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import first_that_holds
from jaxgp._base.tolerances import tolerances
from jaxgp._status import Verdict

_JUMP = 1e-3
"""Over a probe's length, a smooth function's slope changes by far less than this share."""
_NOISE = 100
"""A difference of two values is believed once it is this many times their rounding."""


class Reading(NamedTuple):
    """The Lagrangian over one probe."""

    rise: Array
    expected: Array
    """By its slope."""
    bend: Array
    """By its curvature, which at the tip of a cone is huge and means nothing."""
    steepness: Array
    """The size of the terms in its slope."""
    rounding: Array


def probe_length(like: Array) -> float:
    """As a share of a variable's size. It is far above rounding, and its square is not."""
    return tolerances(like).eps ** (3 / 8)


def read_probe(reading: Reading) -> tuple[Array, Array]:
    """Whether the probe went downhill where the slopes said that it would not, and whether it
    left the smooth model in either direction."""
    rise, expected, bend, steepness, rounding = reading
    doubt = _JUMP * steepness + _NOISE * rounding
    falls = rise < jnp.minimum(expected, 0) - doubt - jnp.minimum(jnp.abs(bend), 10 * doubt)
    return falls, jnp.abs(rise - expected - bend / 2) > doubt + jnp.abs(bend) / 2


def is_probed(verdict: Array) -> Array:
    endings = Verdict.CONVERGED, Verdict.STALLED, Verdict.MAX_STEPS
    return jnp.any(verdict == jnp.array(endings, jnp.int32))


def verdict_after_probe(verdict: Array, falls: Array, kinked: Array) -> Array:
    return first_that_holds(
        ((verdict == Verdict.CONVERGED) & falls, Verdict.ON_KINK),
        ((verdict == Verdict.STALLED) & kinked, Verdict.ON_KINK),
        ((verdict == Verdict.MAX_STEPS) & kinked, Verdict.MAX_STEPS_ON_KINK),
        otherwise=verdict,
    )
