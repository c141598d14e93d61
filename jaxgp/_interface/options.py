"""Reading the options of `run` that choose and tune the method."""

from typing import Any

import numpy as np

from jaxgp._base import numbers
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.classic.method import Classic
from jaxgp._engine.classic.rules import RawConjugate, Rule, Steepest, VariableMetric
from jaxgp.methods import Goldfarb, Lee, Map, Rosen

Method = Lee | Rosen | Goldfarb | Map

_NAMED: dict[str, Method] = {"lee": Lee(), "rosen": Rosen(), "goldfarb": Goldfarb(), "map": Map()}
_RULES: dict[type, Rule] = {
    Lee: RawConjugate(),
    Rosen: Steepest(),
    Goldfarb: VariableMetric(),
    Map: Steepest(),
}


def read_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def read_jacobian(jacobian: Any) -> bool:
    """Whether JAX is to differentiate the model."""
    if not (isinstance(jacobian, str) and jacobian in ("jacfwd", "gfp")):
        raise ValueError(f'jacobian must be "jacfwd" or "gfp", not {jacobian!r}')
    return jacobian == "jacfwd"


def read_switch(name: str, value: Any) -> bool | None:
    """None leaves the choice to jaxgp."""
    return None if value is None else read_flag(name, value)


def read_max_steps(max_steps: Any) -> int | None:
    if max_steps is None:
        return None
    if not isinstance(max_steps, int | np.integer):
        raise TypeError(f"max_steps must be a Python integer, not {max_steps!r}")
    if not 0 <= max_steps < 2**31 - 1:
        raise ValueError(f"max_steps must be between 0 and 2**31 - 2, not {max_steps}")
    return int(max_steps)


def read_method(method: Any) -> Classic | None:
    """None is the default."""
    if isinstance(method, str):
        if method == "projected-cg":
            return None
        method = _NAMED.get(method, method)
    if type(method) not in _RULES:
        names = ", ".join(f'"{name}"' for name in ("projected-cg", *_NAMED))
        raise ValueError(f"method must be one of {names} or from jaxgp.methods, not {method!r}")
    return Classic(method, _RULES[type(method)])


def read_tol(tol: Any, classic: Classic | None, dtype: np.dtype) -> numbers.Numbers:
    if tol is None:
        limits = tolerances(dtype)
        tol = limits.first_order if classic else limits.optimality
    array = numbers.read("tol", tol, dtype)
    if array.shape or not (numbers.is_traced(array) or 0 < array < np.inf):
        raise ValueError(f"tol must be a positive number, not {tol!r}")
    return array
