"""Putting a flat outcome in the user's terms. It works on JAX arrays and on NumPy arrays."""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._base.either import namespace
from jaxgp._engine.shared.ends import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._fit_result import FitResult
from jaxgp._problem.layout import Layout
from jaxgp._result import History, PerConstraint, Result
from jaxgp._status import MEANINGS, Status, Verdict

_VERDICTS = np.array(list(MEANINGS), np.int32)
_STATUSES = np.array([meaning.status for meaning in MEANINGS.values()], np.int32)


@dataclass(frozen=True)
class Report:
    layout: Layout

    def __call__(self, problem: Problem, outcome: Outcome) -> Result:
        result, fit = self._result(problem, outcome), outcome.fit
        if self.layout.residuals is None:
            return result
        named = (outcome.verdict == Verdict.NON_FINITE_START) & (fit.first_bad < len(fit.residuals))
        fields: dict[str, Any] = vars(result) | {
            "_verdict": jnp.where(named, Verdict.NON_FINITE_RESIDUAL, result._verdict),
            "_culprit": jnp.where(named, fit.first_bad, result._culprit),
        }
        return FitResult(
            **fields,
            residuals=self.layout.residuals.unravel(fit.residuals),
            _slopes=fit.slopes,
            _normals=fit.normals,
            _resolution=fit.resolution,
            _places=fit.places,
        )

    def _result(self, problem: Problem, outcome: Outcome) -> Result:
        layout, xp = self.layout, namespace(outcome.x)

        def per_constraint(rows: Array) -> PerConstraint:
            return PerConstraint(layout.variables.unravel(rows), layout.constraints(rows))

        status, history = xp.where(outcome.verdict == _VERDICTS, _STATUSES, 0).max(), None
        if (rows := outcome.history) is not None:
            path = layout.variables.unravel(rows.x)
            history = History(path, layout.sign * rows.value, rows.violation, rows.basis_size)
        named = xp.arange(len(problem.lower), dtype=np.int32) == outcome.culprit
        return Result(
            x=layout.variables.unravel(outcome.x),
            fun=layout.sign * outcome.value,
            status=status,
            violation=outcome.violation,
            optimality=outcome.optimality,
            multipliers=per_constraint(layout.sign * outcome.multipliers),
            active=per_constraint((outcome.side != 0) | problem.equality),
            steps=outcome.counts.steps,
            linearizations=outcome.counts.linearizations,
            evaluations=outcome.counts.evaluations,
            history=history,
            _verdict=outcome.verdict,
            _culprit=xp.where(
                named & (status != int(Status.CONVERGED)), layout.row_order(), 0
            ).max(),
        )
