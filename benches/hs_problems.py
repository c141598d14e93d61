"""The Hock-Schittkowski problems of sif2jax 0.0.8 as models, in their own and in random units.

`hock_schittkowski.json` holds the best feasible objective that IPOPT or SLSQP reached on each.
"""

import importlib
import importlib.util
import json
import sys
import types
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.flatten_util import ravel_pytree

import jaxgp
from problems.model import Model

REFERENCES: dict[str, float] = json.loads(
    Path(__file__).with_name("hock_schittkowski.json").read_text()
)


class Factors(NamedTuple):
    """What the variables, the objective and the two groups of rows are multiplied by."""

    x: np.ndarray
    fun: np.ndarray
    equalities: np.ndarray
    inequalities: np.ndarray


def load(name: str) -> Any:
    """One problem, without running sif2jax's `__init__` files, which take over a minute."""
    spec = sys.modules["sif2jax"].__spec__ if "sif2jax" in sys.modules else None
    spec = spec or importlib.util.find_spec("sif2jax")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError('sif2jax is missing: pip install ".[bench]"')
    root = Path(spec.origin).parent
    # HS76 is defined twice. The package exports the one among the quadratic problems.
    file = max(root.glob(f"cutest/*/{name.lower()}.py"))
    for folder in (root, file.parent.parent, file.parent):
        dotted = ".".join(folder.relative_to(root.parent).parts)
        package = types.ModuleType(dotted)
        package.__path__, package.__spec__ = [str(folder)], spec
        sys.modules.setdefault(dotted, package)
    return getattr(importlib.import_module(f"{dotted}.{file.stem}"), name)()


def _rows(problem: Any, y: Any, group: int) -> jax.Array:
    groups = problem.constraint(y) if hasattr(problem, "constraint") else (None, None)
    return ravel_pytree(groups[group])[0]


def draw_factors(problem: Any, seed: int | None) -> Factors:
    """Factors that are log-uniform between 1e-3 and 1e3, or all one if there is no seed."""
    counts = [
        jax.eval_shape(lambda g=group: _rows(problem, problem.y0, g)).size for group in (0, 1)
    ]
    generator = np.random.default_rng(0 if seed is None else [seed, int(problem.name[2:])])
    width = 0 if seed is None else 3
    shapes = (problem.y0.size, (), *counts)
    return Factors(*(10 ** np.asarray(generator.uniform(-width, width, s)) for s in shapes))


def as_model(problem: Any, factors: Factors) -> Model:
    """The problem in the units of `factors`. All of its constraints are passed as nonlinear."""
    lower, upper = getattr(problem, "bounds", None) or (-np.inf, np.inf)
    # As arrays, the factors are data and not constants, so all units share one compilation.
    by_x, by_fun, by_equality, by_inequality = map(np.atleast_1d, factors)
    constraints = [
        jaxgp.Nonlinear(lambda x: by_equality * _rows(problem, x / by_x, 0), 0.0, 0.0),
        jaxgp.Nonlinear(lambda x: by_inequality * _rows(problem, x / by_x, 1), 0.0),
    ]
    return Model(
        lambda x: by_fun * problem.objective(x / by_x, problem.args),
        by_x * np.asarray(problem.y0, float),
        bounds=jaxgp.Bounds(by_x * np.asarray(lower), by_x * np.asarray(upper)),
        constraints=constraints,
    )
