"""The record that every workload returns."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import jaxgp
from problems.model import Model

Draw = Callable[[np.random.Generator, int], np.ndarray]


class Workload(NamedTuple):
    template: Model
    """Its functions take the point and one vector of parameters."""
    draw: Draw
    """So many rows of parameters."""
    residuals: Callable[..., Any] | None = None
    """Of a fit, whose objective is half the sum of their squares."""
    staged: bool = False
    """Whether variables and rows are in the order of the stages, which FATROP needs."""

    def sample(self, count: int, seed: int = 0) -> np.ndarray:
        return self.draw(np.random.default_rng(seed), count)

    def model(self, parameters: Any) -> Model:
        return self.template._replace(args=(parameters,))

    def solve(self, parameters: Any, **options: Any) -> jaxgp.Result:
        model = self.model(parameters)
        if self.residuals is None:
            return model.solve(**options)
        limits: dict[str, Any] = {"bounds": model.bounds, "constraints": model.constraints}
        return jaxgp.least_squares(self.residuals, model.x0, model.args, **limits, **options)


def within(centre: Any, spread: Any) -> Draw:
    """Uniform draws from a box."""
    return lambda generator, count: centre + spread * generator.uniform(-1, 1, (count, len(centre)))
