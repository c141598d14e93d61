"""Constrained nonlinear optimization in pure JAX, by gradient projection."""

import importlib as _importlib
import types as _types

from jaxgp import basis, directions, line_search, methods
from jaxgp._batching.batch import run_batch
from jaxgp._fit_result import FitResult
from jaxgp._interface.black_box import black_box
from jaxgp._interface.check_jacobian import check_jacobian
from jaxgp._interface.fits import least_squares, maximum_likelihood
from jaxgp._interface.gfp_jacobian import gfp_jacobian
from jaxgp._interface.run import run
from jaxgp._problem.constraints import Bounds, Linear, Nonlinear
from jaxgp._result import Result
from jaxgp._status import Route, Status

__version__ = "0.2.0"
__all__ = [
    "Bounds",
    "FitResult",
    "Linear",
    "Nonlinear",
    "Result",
    "Route",
    "Status",
    "basis",
    "black_box",
    "check_jacobian",
    "directions",
    "gfp_jacobian",
    "least_squares",
    "line_search",
    "maximum_likelihood",
    "methods",
    "run",
    "run_batch",
]


def __getattr__(name: str) -> _types.ModuleType:
    """Import an adapter on first use, so that `import jaxgp` does not load its library."""
    if name in ("optax", "plot", "scipy"):
        return _importlib.import_module(f"jaxgp.{name}")
    raise AttributeError(f"module 'jaxgp' has no attribute {name!r}")
