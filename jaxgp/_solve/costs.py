"""Estimates of what each route would cost, in operations."""

import math
import warnings
from typing import NamedTuple

from jaxgp._backend.tracing import Functions, Program, per_program
from jaxgp._backend.walk import Stretch, in_use, work
from jaxgp._base.caller import level_of_the_caller
from jaxgp._problem.sparsity import SparsePlan

_DEAR_STEP = 300_000_000
"""A dense step below this takes a fraction of a second, and is the surer."""
_MORE_STEPS = 30
"""About so many matrix-free steps do what one of Newton's does."""
_DENSE_STEPS = 10
"""Of a solve that goes well."""
_PASSES = 200
"""Over the variables, in the algebra of a matrix-free step."""
_MOST_ROW_ENTRIES = 25_000_000
"""In the rows' Jacobian, of which the matrix-free route keeps about eight copies."""
_MINUTES = 300_000_000_000


class Costs(NamedTuple):
    size: int
    rows: int
    model: int
    of_rows: int
    """These two are of one evaluation: of all the functions, and of the rows alone."""

    @classmethod
    def of(cls, functions: Functions) -> "Costs":
        program = functions.program
        x, rows = program.as_written.invars[-1], program.as_written.outvars[2]
        return cls(x.aval.size, rows.aval.size, program.work, _work_of_rows(program))

    @property
    def dense(self) -> int:
        """Of a step. Each column of the Hessian takes about six evaluations."""
        return 6 * self.size * self.model + self.size**2 * (self.size + self.rows)

    @property
    def matrix_free(self) -> float:
        """Of as many steps as do the same; infinite if the rows are too many."""
        if self.size * self.rows > _MOST_ROW_ENTRIES:
            return math.inf
        blocks = self.rows / 4  # the rows go through together, which is quicker
        algebra = self.size * (_PASSES * (1 + blocks) + self.rows**2)
        return _MORE_STEPS * (2 * (self.model + blocks * self.of_rows) + algebra)

    @property
    def products_in_a_dense_solve(self) -> int:
        """How many products with the Hessian cost as much as the dense steps of a usual solve."""
        product = 6 * self.model + 10 * self.size * (1 + self.rows)
        return _DENSE_STEPS * self.dense // product

    @property
    def has_few_rows(self) -> bool:
        return self.rows**2 <= self.size

    @property
    def favour_matrix_free(self) -> bool:
        return self.dense > max(_DEAR_STEP, 4 * self.matrix_free)

    def undercuts(self, plan: SparsePlan) -> bool:
        """A sparse model is often ill-conditioned, so its factors are favoured."""
        sparse = plan.ldl.work + 6 * plan.colouring.passes * self.model
        return sparse > 10 * max(_DEAR_STEP, self.matrix_free)


@per_program
def _work_of_rows(program: Program) -> int:
    jaxpr = program.as_written
    return work(in_use(Stretch(jaxpr.invars, jaxpr.eqns, jaxpr.outvars[2:3])))


def is_quick_when_dense(size: int, rows: int) -> bool:
    """Whether a second failure, by dense algebra, would still take less than minutes."""
    return size**2 * (size + rows) <= _DEAR_STEP


def warn_if_slow(step: float, advice: str) -> None:
    """For a solve of twenty of Newton's steps, or their like."""
    if 20 * step > _MINUTES:
        warnings.warn(
            f"This solve will take minutes: about {20 * step:.0e} operations. {advice} "
            "verbose=True shows its progress.",
            RuntimeWarning,
            stacklevel=level_of_the_caller(),
        )
