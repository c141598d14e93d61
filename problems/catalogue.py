"""Every model with its known optimum, and the four families of perturbed instances."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import jaxgp
from problems import (
    alkylation,
    cubic,
    enthalpy,
    example1,
    example2,
    figure5,
    figure8,
    gibbs,
    plant,
    plant_full,
)
from problems.model import Model


class Entry(NamedTuple):
    model: Callable[[], Model]
    reference: float
    """Found by hand, by QR (enthalpy), or by SciPy 1.17's SLSQP on exact derivatives."""
    printed: str
    """What the dissertation reports."""
    fit: Callable[[], jaxgp.Result] | None = None
    """The same problem, solved by `least_squares`."""


ENTRIES = {
    "example 1": Entry(example1.model, -1.0, "-1"),
    "example 2": Entry(example2.model, 11.0, "11"),
    "figure 5": Entry(figure5.model, 0.0, "0"),
    "figure 8": Entry(figure8.model, 225.0, "225"),
    "cubic": Entry(cubic.model, -32.348679, "-32.3487"),
    "plant": Entry(plant.model, 65.301581, "64.96"),
    "plant, no cap": Entry(partial(plant.model, cap=np.inf), 123.21018, "no limit"),
    "full plant": Entry(plant_full.model, 64.465941, "not tried"),
    "full plant, no cap": Entry(partial(plant_full.model, cap=np.inf), 121.52289, "not tried"),
    "alkylation": Entry(alkylation.model, -1715.04591, "fails at -1310.2"),
    "gibbs": Entry(gibbs.model, -47.761091, "not tried"),
    "enthalpy": Entry(enthalpy.model, enthalpy.least_squares_residual(), "not tried", enthalpy.fit),
}


class Family(NamedTuple):
    """A model whose first parameter is drawn uniformly within `spread` of `nominal`."""

    model: Callable[[Any], Model]
    nominal: np.ndarray
    spread: float

    def sample(self, count: int, seed: int = 0) -> np.ndarray:
        draws = np.random.default_rng(seed).uniform(-1, 1, (count, len(self.nominal)))
        return self.nominal * (1 + self.spread * draws)

    def solve(self, parameters: Any, **options: Any) -> jaxgp.Result:
        return self.model(parameters).solve(**options)


FAMILIES = {
    "cubic": Family(cubic.model, cubic.LINEAR, 0.10),
    "gibbs": Family(gibbs.model, gibbs.POTENTIALS, 0.02),
    "plant": Family(plant.model, plant.PRICES, 0.02),
    "alkylation": Family(alkylation.model, alkylation.PRICES, 0.05),
}
