"""Keeping an accelerator from rounding the factors of a float32 product to ten bits."""

from typing import Any

import numpy as np
from jax import lax

from jaxgp._backend.walk import rewrite

_PRODUCTS = ("dot_general", "conv_general_dilated")


def at_full_precision(program: Any) -> Any:
    """The program with every product exact for which no precision was asked."""
    return rewrite(program, _exact, _PRODUCTS)


def _exact(equation: Any) -> Any:
    if equation.primitive.name not in _PRODUCTS or equation.params["precision"] is not None:
        return equation
    if equation.invars[0].aval.dtype not in (np.float32, np.complex64):
        return equation
    return equation.replace(params=equation.params | {"precision": (lax.Precision.HIGHEST,) * 2})
