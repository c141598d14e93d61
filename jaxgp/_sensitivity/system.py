"""The Kuhn-Tucker system at an answer, as a linear solver is given it."""

from collections.abc import Callable
from typing import NamedTuple

from jax import Array

from jaxgp._backend.tracing import Functions
from jaxgp._engine.quadratic.method import QpFactors
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer


class KktSystem(NamedTuple):
    problem: Problem
    outcome: Outcome
    functions: Functions
    matrices: Callable[[], Answer]
    """Gives the Hessian and the Jacobian. A solver that works by products need not call it."""
    factors: QpFactors | None
    """The factors of a quadratic program."""


class Response(NamedTuple):
    d_x: Array
    d_multipliers: Array
    singular: Array
    idle: Array | None
    """The variables that are in no entry of the system, and were left where they are. None if
    the model is known to have no higher terms."""


LinearSolver = Callable[[KktSystem, Array, Array], Response]
"""Takes the changes of the Lagrangian's gradient and of the rows. It is hashable."""
