"""Reading the options of `run` that choose and tune the method."""

from typing import Any

import numpy as np

from jaxgp._base import numbers
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives import autodiff, secants
from jaxgp._engine.classic.method import Classic
from jaxgp._engine.classic.rules import RawConjugate, Rule, Steepest, VariableMetric
from jaxgp._engine.default.method import ProjectedCg
from jaxgp._engine.shared.state import Differentiate, Iteration, Settings
from jaxgp.methods import Goldfarb, Lee, Map, Rosen

Method = Lee | Rosen | Goldfarb | Map

_NAMED: dict[str, Method] = {"lee": Lee(), "rosen": Rosen(), "goldfarb": Goldfarb(), "map": Map()}
_RULES: dict[type, Rule] = {
    Lee: RawConjugate(),
    Rosen: Steepest(),
    Goldfarb: VariableMetric(),
    Map: Steepest(),
}
_JACOBIANS: dict[str, Differentiate] = {
    "jacfwd": autodiff.differentiate,
    "gfp": secants.from_values,
}

_NEWTON_STEPS = 500
_FIRST_ORDER_STEPS = 2000
"""The dissertation's methods converge linearly, and count each line search as a step."""


def read_settings(method: Any, jacobian: Any, max_steps: Any, history: Any) -> Settings:
    iteration = _read_method(method)
    if not (isinstance(jacobian, str) and jacobian in _JACOBIANS):
        raise ValueError(f'jacobian must be "jacfwd" or "gfp", not {jacobian!r}')
    if max_steps is None:
        max_steps = _FIRST_ORDER_STEPS if isinstance(iteration, Classic) else _NEWTON_STEPS
    if not isinstance(max_steps, int | np.integer):
        raise TypeError(f"max_steps must be a Python integer, not {max_steps!r}")
    if not 0 <= max_steps < 2**31 - 1:
        raise ValueError(f"max_steps must be between 0 and 2**31 - 2, not {max_steps}")
    return Settings(iteration, _JACOBIANS[jacobian], int(max_steps), bool(history))


def _read_method(method: Any) -> Iteration:
    if isinstance(method, str):
        if method == "projected-cg":
            return ProjectedCg()
        method = _NAMED.get(method, method)
    if type(method) not in _RULES:
        names = ", ".join(f'"{name}"' for name in ("projected-cg", *_NAMED))
        raise ValueError(f"method must be one of {names} or from jaxgp.methods, not {method!r}")
    return Classic(method, _RULES[type(method)])


def read_tol(tol: Any, settings: Settings, dtype: np.dtype) -> numbers.Numbers:
    if tol is None:
        limits = tolerances(dtype)
        tol = limits.first_order if isinstance(settings.iteration, Classic) else limits.optimality
    array = numbers.read("tol", tol, dtype)
    if array.shape or not (numbers.is_traced(array) or 0 < array < np.inf):
        raise ValueError(f"tol must be a positive number, not {tol!r}")
    return array
