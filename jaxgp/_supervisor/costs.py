"""Estimates of what each route would cost, in operations."""

import math
import warnings
from typing import Any, NamedTuple

from jaxgp._compiler.tracing import Functions
from jaxgp._compiler.walk import work
from jaxgp._problem.sparsity import Plan

_DEAR_STEP = 300_000_000
"""A dense step below this takes a fraction of a second, and is the surer."""
_MORE_STEPS = 30
"""About so many matrix-free steps do what one of Newton's does."""
_PASSES = 200
"""Over the variables, in the algebra of a matrix-free step."""
_MOST_ROW_ENTRIES = 25_000_000
"""In the rows' Jacobian, of which the matrix-free route keeps about eight copies."""
_MINUTES = 300_000_000_000


class Costs(NamedTuple):
    size: int
    rows: int
    model: int
    """Of one evaluation."""

    @classmethod
    def of(cls, functions: Functions) -> "Costs":
        program: Any = functions.program.as_written
        return cls(program.invars[-1].aval.size, program.outvars[2].aval.size, work(program))

    @property
    def dense(self) -> int:
        """Of a step. Each column of the Hessian takes about six evaluations."""
        return 6 * self.size * self.model + self.size**2 * (self.size + self.rows)

    @property
    def matrix_free(self) -> float:
        """Of as many steps as do the same; infinite if the rows are too many."""
        if self.size * self.rows > _MOST_ROW_ENTRIES:
            return math.inf
        passes = 1 + self.rows / 4  # the rows go through in blocks, which is quicker
        algebra = self.size * (_PASSES * passes + self.rows**2)
        return _MORE_STEPS * (2 * passes * self.model + algebra)

    @property
    def has_few_rows(self) -> bool:
        return self.rows**2 <= self.size

    @property
    def favour_matrix_free(self) -> bool:
        return self.dense > max(_DEAR_STEP, 4 * self.matrix_free)

    def undercuts(self, plan: Plan) -> bool:
        """A sparse model is often ill-conditioned, so its factors are favoured."""
        sparse = plan.ldl.work + 6 * plan.colouring.passes * self.model
        return sparse > 10 * max(_DEAR_STEP, self.matrix_free)


def warn_if_slow(step: float, advice: str) -> None:
    """For a solve of twenty of Newton's steps, or their like."""
    if 20 * step > _MINUTES:
        warnings.warn(
            f"This solve will take minutes: about {20 * step:.0e} operations. {advice} "
            "verbose=True shows its progress.",
            RuntimeWarning,
            stacklevel=6,
        )
