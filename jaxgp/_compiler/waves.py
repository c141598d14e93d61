"""Sines and cosines as polynomials, which a processor can take in vectors.

XLA calls the C library for one entry at a time, and calls it again wherever the result is used.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from jax import Array, lax

_REACH = 2.0**20
"""Up to here, the number of quarter turns times each of the first two parts below is exact."""
_QUARTER_TURN = Fraction("1.5707963267948966192313216916397514420985846996875529")
_TERMS = 9
"""Within an eighth of a turn, the next term of either series is below 1e-17."""


def _parts(left: Fraction = _QUARTER_TURN) -> list[float]:
    """A quarter turn as a sum of floats, the first two of 32 bits (Cody and Waite)."""
    heads = []
    for bits in (31, 63):
        heads.append(Fraction(round(left * 2**bits), 2**bits))
        left -= heads[-1]
    return [*map(float, heads), float(left)]


def _series(square: Array, first_power: int) -> Array:
    total: Any = 0.0
    for k in reversed(range(1, _TERMS)):
        total = (total + (-1) ** k / math.factorial(2 * k + first_power)) * square
    return total


def _by_polynomials(x: Array) -> tuple[Array, Array]:
    turns = lax.round(x * (2 / math.pi), lax.RoundingMethod.TO_NEAREST_EVEN)
    rest = x
    for part in _parts():
        rest -= turns * part
    sin, cos = rest + rest * _series(rest * rest, 1), 1 + _series(rest * rest, 0)
    quadrant = turns - 4 * lax.floor(turns / 4)
    odd = (quadrant == 1) | (quadrant == 3)
    sin, cos = lax.select(odd, cos, sin), lax.select(odd, sin, cos)
    return lax.select(quadrant >= 2, -sin, sin), lax.select(abs(quadrant - 1.5) < 1, -cos, cos)


def sin_and_cos(x: Array) -> tuple[Array, Array]:
    """Of a float64 array. The branch also makes XLA keep the results, not work them out anew."""
    return lax.cond(_any(abs(x) > _REACH), lambda x: (lax.sin(x), lax.cos(x)), _by_polynomials, x)


def _any(marks: Array) -> Array:
    """As a reduction of two arrays, which XLA neither splits nor hands to a library."""
    bits, none = marks.astype(np.int32), np.int32(0)
    return (
        lax.reduce((bits, bits), (none, none), lambda a, b: (a[0] | b[0], a[1]), range(bits.ndim))[
            0
        ]
        > 0
    )
