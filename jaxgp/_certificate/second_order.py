"""What the certificate asks of the Hessian, whichever algebra answers."""

from typing import NamedTuple, Protocol

from jax import Array

from jaxgp._certificate.first_order import FirstOrder
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Claim
from jaxgp._engine.shared.state import Units


class SecondOrder(NamedTuple):
    """The Lagrangian on the critical cone: the directions that keep to each strongly active row,
    and do not cross any other row that is on its limit."""

    indefinite: Array
    """Whether it could not be shown that no such direction curves down."""
    degenerate: Array
    """Whether some direction is flat, so that a lower optimum may open up further on."""
    escape: Array
    """A direction that curves down, or else a flat one; zero if none is known."""
    newton: Array
    decrease: Array
    """What the gradient promises over that step."""
    suspect: Array
    """The direction of Newton's step for the excused part of the gradient alone."""
    softest: Array
    """Two opposite directions of least curvature, each bent back into the cone."""
    edges: Array
    """For a nonsmooth model, directions in which to look for kinks. Zeros are skipped."""


class Curvature(Protocol):
    """It is hashable, and holds only what is fixed at compile time."""

    @property
    def mixtures(self) -> int:
        """How many of the first edges move all free variables together."""

    @property
    def follows_rows(self) -> bool:
        """Whether the edges keep to the active rows. If not, the last one leaves every bound."""

    def check(
        self, problem: Problem, model: Model, units: Units, claim: Claim, first: FirstOrder
    ) -> SecondOrder: ...
