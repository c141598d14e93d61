"""The 27 nonlinear regressions of NIST's Statistical Reference Datasets, each with two starts.

`nist.json` holds NIST's data and starts, and its certified values and standard errors.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from jax import Array
from jax.numpy import arctan, cos, exp, pi, sin

SETS: dict[str, Any] = json.loads(Path(__file__).with_name("nist.json").read_text())


def _ratio_of_polynomials(b: Array, x: Any) -> Array:
    degree = len(b) // 2
    powers = np.vander(x, degree + 1, increasing=True)
    return powers @ b[: degree + 1] / (1 + powers[:, 1:] @ b[degree + 1 :])


def _three_cycles(b: Array, x: Any) -> Array:
    def cycle(period: Any, even: Array, odd: Array) -> Array:
        return even * cos(2 * pi * x / period) + odd * sin(2 * pi * x / period)

    return b[0] + cycle(12, *b[1:3]) + cycle(*b[3:6]) + cycle(*b[6:])


def _two_bells(b: Array, x: Any) -> Array:
    def bell(height: Array, centre: Array, width: Array) -> Array:
        return height * exp(-(((x - centre) / width) ** 2))

    return b[0] * exp(-b[1] * x) + bell(*b[2:5]) + bell(*b[5:])


def _saturation(b: Array, x: Any) -> Array:
    return b[0] * (1 - exp(-b[1] * x))


CURVES: dict[str, Callable[[Array, Any], Array]] = {
    "Bennett5": lambda b, x: b[0] * (x + b[1]) ** (-1 / b[2]),
    "BoxBOD": _saturation,
    "Chwirut": lambda b, x: exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": _three_cycles,
    "Eckerle4": lambda b, x: b[0] / b[1] * exp(-(((x - b[2]) / b[1]) ** 2) / 2),
    "Gauss": _two_bells,
    "Hahn1": _ratio_of_polynomials,
    "Kirby2": _ratio_of_polynomials,
    "Lanczos": lambda b, x: exp(-x[:, None] * b[1::2]) @ b[::2],
    "MGH09": lambda b, x: b[0] * x * (x + b[1]) / (x * (x + b[2]) + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + exp(-x[:, None] * b[3:]) @ b[1:3],
    "Misra1a": _saturation,
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, x: b[0] - b[1] * x[0] * exp(-b[2] * x[1]),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
    "Thurber": _ratio_of_polynomials,
}
"""By the start of a set's name."""


def residuals(name: str) -> Callable[[Array], Array]:
    curve = next(curve for start, curve in CURVES.items() if name.startswith(start))
    x, y = np.array(SETS[name]["x"]), np.array(SETS[name]["y"])
    seen = np.log(y) if name == "Nelson" else y
    return lambda b: curve(b, x) - seen


def digits(found: Any, certified: Any) -> float:
    """How many digits are right in the worst entry, up to the eleven that NIST certifies."""
    errors = np.abs(np.asarray(found) / np.asarray(certified) - 1)
    return float(-np.log10(np.clip(np.nan_to_num(errors, nan=1).max(), 1e-11, 1)))


def as_certified(name: str, found: Any, *others: Any) -> list[np.ndarray]:
    """The parameters and their like, in NIST's order. MGH17's two terms may change places.

    From its far start, a change in the last digit of the start decides which order is reached.
    """
    swapped = name == "MGH17" and found[3] > found[4]
    order = [0, 2, 1, 4, 3] if swapped else slice(None)
    return [np.asarray(own)[order] for own in (found, *others)]
