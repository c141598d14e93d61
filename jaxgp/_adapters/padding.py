"""Padding a small problem to a standard shape, so that a script's problems share one compilation.

The added variables are fixed at zero, and the added rows are zero and have no limits.
"""

from typing import Any, NamedTuple

import jax
import numpy as np

from jaxgp._derivatives.secants import Box
from jaxgp._drivers.eager import Respond
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Request

_STANDARD_SIZES = (8, 32)
"""Up to these, the padding costs less than a millisecond a step."""


class Padding(NamedTuple):
    """How many variables, linear rows and nonlinear rows there are, before and after."""

    own: tuple[int, ...]
    padded: tuple[int, ...]

    @classmethod
    def of(cls, problem: Problem) -> "Padding":
        own = problem.size, len(problem.matrix), len(problem.lower) - problem.linear_count
        return cls(own, next(((size,) * 3 for size in _STANDARD_SIZES if max(own) <= size), own))

    @property
    def places(self) -> np.ndarray:
        """Where the problem's own rows are among the padded ones."""
        starts = np.cumsum([0, *self.padded[:2]])
        return np.concatenate([at + np.arange(n) for at, n in zip(starts, self.own, strict=True)])

    def problem(self, problem: Problem) -> Problem:
        size, linear, nonlinear = self.padded
        upper: Any = np.r_[np.zeros(size), np.full(linear + nonlinear, np.inf)]
        lower = -upper
        lower[self.places], upper[self.places] = problem.lower, problem.upper
        x0, matrix = _grow(problem.x0, size), _grow(problem.matrix, linear, size)
        return problem._replace(x0=x0, matrix=matrix, lower=lower, upper=upper)

    def responder(self, respond: Respond) -> Respond:
        size, values, own = self.padded[0], 1 + self.padded[2], slice(self.own[0])

        def padded(order: int, box: Box, request: Request) -> Answer:
            box, request = jax.device_get((box, request))
            weights = None if request.weights is None else request.weights[: 1 + self.own[2]]
            secant_scale = None if request.secant_scale is None else request.secant_scale[own]
            request = request._replace(x=request.x[own], secant_scale=secant_scale, weights=weights)
            found = respond(order, (box[0][own], box[1][own]), request)
            return found._replace(
                values=_grow(found.values, values),
                jacobian=_grow(found.jacobian, values, size),
                hessian=_grow(found.hessian, size, size),
                error=_grow(found.error, size),
            )

        return padded

    def trim(self, outcome: Outcome) -> Outcome:
        places: Any = self.places
        outcome = jax.device_get(outcome)
        return outcome._replace(
            x=outcome.x[: self.own[0]],
            multipliers=outcome.multipliers[places],
            side=outcome.side[places],
            culprit=places.searchsorted(outcome.culprit),
        )


def _grow(array: Any, *shape: int) -> Any:
    if array is None:
        return None
    grown = np.zeros(shape)
    grown[tuple(map(slice, array.shape))] = array
    return grown
