"""Padding a small dense problem to a fixed capacity, so that many sizes share their compiled steps.

The added variables are fixed at zero, and the added rows are zero and have no limits.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxgp._derivatives.secants import Box
from jaxgp._engine.shared.outcome import Outcome, Row
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Request
from jaxgp._engine.shared.state import Guess

_CAPACITIES = (8, 8, 8), (16, 16, 16), (32, 32, 32)
"""Up to these, the padding costs less than a millisecond a step."""

Respond = Callable[[int, Box, Request], Answer]


class Padding(NamedTuple):
    """How many variables, linear rows and nonlinear rows there are, before and after."""

    own: tuple[int, ...] = ()
    padded: tuple[int, ...] = ()

    @classmethod
    def of(cls, problem: Problem) -> "Padding":
        """None is added to a large problem, or to one whose last variables stand for kinks."""
        own = problem.size, len(problem.matrix), len(problem.lower) - problem.linear_count
        fits = [most for most in _CAPACITIES if np.all(np.less_equal(own, most))]
        return cls(own, fits[0]) if fits and problem.kinks is None else cls()

    @property
    def added_variables(self) -> int:
        return self.padded[0] - self.own[0] if self.own else 0

    @property
    def places(self) -> np.ndarray:
        """Where the problem's own rows are among the padded ones."""
        starts = np.cumsum([0, *self.padded[:2]])
        return np.concatenate([at + np.arange(n) for at, n in zip(starts, self.own, strict=True)])

    def forward(self, problem: Problem, guess: Guess | None) -> tuple[Problem, Guess | None]:
        if not self.own:
            return problem, guess
        problem, guess = jax.tree.map(np.asarray, (problem, guess))
        (size, linear, _), places = self.padded, self.places

        def spread(rows: Any, of_variables: float, of_rows: float) -> Any:
            every = np.full(sum(self.padded), of_rows, rows.dtype)
            every[:size], every[places] = of_variables, rows
            return every

        problem = problem._replace(
            x0=_grow(problem.x0, size),
            matrix=_grow(problem.matrix, linear, size),
            lower=spread(problem.lower, 0, -np.inf),
            upper=spread(problem.upper, 0, np.inf),
        )
        if guess is None:
            return problem, None
        rows = spread(guess.side, 1, 0), spread(guess.multipliers, 0, 0)
        return problem, Guess(_grow(guess.x, size), *rows, guess.is_warm)

    def answer(self, respond: Respond, order: int, box: Box, request: Request) -> Answer:
        """In JAX or in NumPy."""
        if not self.own:
            return respond(order, box, request)
        size, values = self.padded[0], 1 + self.padded[2]
        lengths = {"x": self.own[0], "secant_scale": self.own[0], "weights": 1 + self.own[2]}
        given = {name: getattr(request, name) for name in lengths}
        own = {name: array[: lengths[name]] for name, array in given.items() if array is not None}
        found = respond(
            order, (box[0][: self.own[0]], box[1][: self.own[0]]), request._replace(**own)
        )
        return found._replace(
            values=_grow(found.values, values),
            jacobian=_grow(found.jacobian, values, size),
            hessian=_grow(found.hessian, size, size),
            error=_grow(found.error, size),
            noise=_grow(found.noise, values),
            gauss_newton=jax.tree.map(lambda part: _grow(part, size, size), found.gauss_newton),
        )

    def recover(self, outcome: Outcome, history: Row | None) -> tuple[Outcome, Row | None]:
        if not self.own:
            return outcome, history
        place = outcome.x.sharding if outcome.x.committed else None
        outcome, history = jax.tree.map(np.asarray, (outcome, history))
        places, size, units = self.places, self.own[0], outcome.units
        outcome = outcome.with_rows(lambda rows: rows[places])._replace(
            x=jax.device_put(outcome.x[:size], place) if place else outcome.x[:size],
            culprit=places.searchsorted(outcome.culprit).astype(np.int32),
            units=units._replace(
                typical=units.typical[:size], secant_scale=units.secant_scale[:size]
            ),
        )
        if history is None:
            return outcome, None
        mask = history.basis_size - self.added_variables
        return outcome, history._replace(x=history.x[:, :size], basis_size=mask)


def _grow(array: Any, *shape: int) -> Any:
    if array is None:
        return None
    if isinstance(array, jax.Array):
        return jnp.pad(array, [(0, new - old) for new, old in zip(shape, array.shape, strict=True)])
    grown = np.zeros(shape, array.dtype)
    grown[tuple(map(slice, array.shape))] = array
    return grown
