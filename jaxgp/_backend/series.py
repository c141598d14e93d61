"""Sines, cosines and exponentials as polynomials, which a processor can take in vectors.

For a sine, XLA calls the C library for one entry at a time, and again wherever the result is used.
Its own exponential has a division, and takes twice as long as this one.
"""

import math
import sys
from fractions import Fraction
from typing import Any

import numpy as np
from jax import Array, lax

_REACH = 2.0**20
"""Up to here, the number of quarter turns times each of the first two parts below is exact."""
_QUARTER_TURN = Fraction("1.5707963267948966192313216916397514420985846996875529")
_LOG_OF_TWO = Fraction("0.69314718055994530941723212145817656807550013436025525")
_WAVE_TERMS, _GROWTH_TERMS = 9, 7
"""Within an eighth of a turn, or half of log 2, the next term of each series is below 1e-17."""


def _parts(left: Fraction) -> list[float]:
    """A number as a sum of floats, the first two of 32 bits (Cody and Waite)."""
    heads = []
    for bits in (31, 63):
        heads.append(Fraction(round(left * 2**bits), 2**bits))
        left -= heads[-1]
    return [*map(float, heads), float(left)]


def _series(square: Array, first_power: int, terms: int) -> Array:
    """The sum of `square**k / (2 k + first_power)!`, from k = 1."""
    total: Any = 0.0
    for k in reversed(range(1, terms)):
        total = (total + 1 / math.factorial(2 * k + first_power)) * square
    return total


def _by_polynomials(x: Array) -> tuple[Array, Array]:
    turns = lax.round(x * (2 / math.pi), lax.RoundingMethod.TO_NEAREST_EVEN)
    rest = x
    for part in _parts(_QUARTER_TURN):
        rest -= turns * part
    of_cos, of_sin = (_series(-rest * rest, power, _WAVE_TERMS) for power in (0, 1))
    sin, cos = rest + rest * of_sin, 1 + of_cos
    quadrant = turns - 4 * lax.floor(turns / 4)
    odd = (quadrant == 1) | (quadrant == 3)
    sin, cos = lax.select(odd, cos, sin), lax.select(odd, sin, cos)
    sin = lax.select(x == 0, x, lax.select(quadrant >= 2, -sin, sin))  # a zero keeps its sign
    return sin, lax.select(abs(quadrant - 1.5) < 1, -cos, cos)


def sin_and_cos(x: Array) -> tuple[Array, Array]:
    """Of a float64 array. The branch also makes XLA keep the results, not work them out anew."""
    return lax.cond(any_of(abs(x) > _REACH), lambda x: (lax.sin(x), lax.cos(x)), _by_polynomials, x)


def any_of(marks: Array) -> Array:
    """As a reduction of two arrays, which XLA neither splits nor hands to a library."""
    bits, none = marks.astype(np.int32), np.int32(0)
    found = lax.reduce(
        (bits, bits), (none, none), lambda a, b: (a[0] | b[0], a[1]), range(bits.ndim)
    )
    return found[0] > 0


def exponential(x: Array) -> Array:
    """Of a float64 array. Like XLA's own, it gives zero in place of a subnormal number."""
    twos = lax.round(x * (1 / math.log(2)), lax.RoundingMethod.TO_NEAREST_EVEN)
    head, *tail = _parts(_LOG_OF_TWO)
    rest = x - twos * head - twos * sum(tail)
    of_cosh, of_sinh = (_series(rest * rest, power, _GROWTH_TERMS) for power in (0, 1))
    near = 1 + (rest + (rest * of_sinh + of_cosh))
    # Adding 1.5 * 2**52 leaves a whole number in the last bits, which then go to the exponent.
    bits, power = (lax.bitcast_convert_type(a, np.int64) for a in (near, twos + 1.5 * 2**52))
    found = lax.bitcast_convert_type(bits + (power << 52), x.dtype)
    least, most = (math.log(end) for end in (sys.float_info.min, sys.float_info.max))
    return lax.select(x <= most, lax.select(x > least, found, lax.full_like(x, 0)), x + np.inf)
