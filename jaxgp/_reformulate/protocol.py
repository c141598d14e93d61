"""A reformulation solves the user's problem by way of others, which suit an engine."""

from functools import cached_property
from typing import Any, NamedTuple, Protocol

import jax

from jaxgp._backend.sparse_products import PRODUCT, written_out
from jaxgp._backend.tracing import Functions
from jaxgp._derivatives.oracle import Original
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.start import cold_guess
from jaxgp._engine.shared.state import Guess
from jaxgp._problem.collectives import with_one_point
from jaxgp._problem.flatten import Statement, flatten, limited_sides
from jaxgp._problem.indices import with_safe_indices
from jaxgp._problem.layout import Layout
from jaxgp._reformulate.norms import without_squared_norms

Start = Guess | Outcome | None
"""A warm start, the best outcome of the attempts so far, or `x0`."""


class Flat:
    """The user's problem on a flat x. It is traced when it is first needed.

    If it is `folded`, the linear constraints are rows of the functions, and no matrix is kept.
    """

    def __init__(self, statement: Statement, folded: bool) -> None:
        self.statement, self._folded = statement, folded

    @cached_property
    def _parts(self) -> tuple[Problem, Functions, Layout]:
        return flatten(self.statement, self._folded)

    @property
    def problem(self) -> Problem:
        return self._parts[0]

    @property
    def untouched(self) -> Functions:
        """Just as JAX traced them. They have the last word on a success."""
        return self._parts[1]

    @property
    def layout(self) -> Layout:
        return self._parts[2]

    @cached_property
    def functions(self) -> Functions:
        """With the same values, and derivatives that are sound and quick to compile."""
        plain = self.untouched
        if PRODUCT in plain.program.primitives:
            plain = plain.changed(written_out)
        plain = without_squared_norms(plain.rerolled())
        return with_one_point(with_safe_indices(plain, self.problem))

    def sides(self) -> tuple[Any, Any]:
        return limited_sides(self.statement, self.problem, self.layout)

    def refolded(self, folded: bool) -> "Flat":
        same = folded == self._folded or not self.statement.has_linear_rows
        return self if same else Flat(self.statement, folded)


class Smooth(NamedTuple):
    """The functions that an engine is given. Any kinks that are left in them are only probed."""

    functions: Functions
    shape: tuple[int, int]
    """The variables, and the rows other than bounds."""
    original: Original | None = None
    paired: Functions | None = None
    """What the quadratic route would take, if they suit it."""


class Iterate(Protocol):
    """Runs the attempt's engine. Its outcome has derivatives. A `quiet` one has no history."""

    def __call__(
        self, smooth: Smooth, problem: Problem, guess: Guess | None, quiet: bool = False
    ) -> Outcome: ...


class Reformulation(Protocol):
    flat: Flat

    @property
    def replaces(self) -> bool:
        """Whether the engine sees other functions than the flat problem's."""

    def solve(self, problem: Problem, start: Start, iterate: Iterate) -> Outcome:
        """`problem` is the flat one with its options. The outcome is in its variables and rows."""


class Refused(ValueError):
    """An attempt cannot take the problem, for this reason."""


class AsWritten:
    """No reformulation at all. The others that need only one smooth problem build on it."""

    def __init__(self, flat: Flat) -> None:
        self.flat = flat

    @cached_property
    def smooth(self) -> Smooth:
        problem, functions = self.flat.problem, self.flat.functions
        return Smooth(functions, (problem.size, len(problem.lower) - problem.size), None, functions)

    @property
    def replaces(self) -> bool:
        return self.smooth.functions is not self.flat.functions

    @property
    def leaves_kinks(self) -> bool:
        """Whether some stay as they are. One of those may cancel one that was replaced."""
        return True

    def forward(self, problem: Problem, guess: Guess | None) -> tuple[Problem, Guess | None]:
        return problem, guess

    def recover(self, problem: Problem, outcome: Outcome) -> Outcome:
        return outcome

    def solve(self, problem: Problem, start: Start, iterate: Iterate) -> Outcome:
        guess = _guess_at(problem, start.x) if isinstance(start, Outcome) else start
        if not self.replaces:
            return iterate(self.smooth, problem, guess)
        return self.recover(problem, iterate(self.smooth, *self.forward(problem, guess)))


@jax.jit
def _guess_at(problem: Problem, x: jax.Array) -> Guess:
    return cold_guess(problem)._replace(x=jax.lax.stop_gradient(x))
