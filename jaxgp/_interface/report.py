"""Putting a flat outcome in the user's terms. It works on JAX arrays and on NumPy arrays."""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._base.arrays import join
from jaxgp._base.either import namespace
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._fit_result import FitResult
from jaxgp._problem.layout import Layout
from jaxgp._result import History, PerConstraint, Result
from jaxgp._status import MEANINGS, UNKNOWN_ENDING, Stamp, Status, Verdict

_VERDICTS = np.array(list(MEANINGS), np.int32)
_STATUSES = np.array([meaning.status for meaning in MEANINGS.values()], np.int32)


def status_of(verdict: Array) -> Array:
    xp, known = namespace(verdict), verdict == _VERDICTS
    return xp.where(
        known.any(), xp.where(known, _STATUSES, 0).max(), np.int32(UNKNOWN_ENDING.status)
    )


@dataclass(frozen=True)
class Report:
    layout: Layout
    exact: bool = False
    """Whether the derivatives owe nothing to secants or to the user's own rules."""

    def __call__(self, problem: Problem, outcome: Outcome) -> Result:
        if self.exact:
            stalled = outcome.verdict == Verdict.STALLED
            verdict = jnp.where(stalled, Verdict.STALLED_EXACTLY, outcome.verdict)
            outcome = outcome._replace(verdict=verdict)
        result, fit = self._result(problem, outcome), outcome.fit
        if self.layout.residuals is None or fit is None:
            return result
        named = (outcome.verdict == Verdict.NON_FINITE_START) & (fit.first_bad < len(fit.residuals))
        fields: dict[str, Any] = vars(result) | {
            "_verdict": jnp.where(
                named, Stamp(Verdict.NON_FINITE_RESIDUAL, outcome.route).pack(), result._verdict
            ),
            "_culprit": jnp.where(named, fit.first_bad, result._culprit),
        }
        return FitResult(
            **fields,
            residuals=self.layout.residuals.unravel(fit.residuals),
            _slopes=fit.jacobian,
            _normals=fit.normals,
            _resolution=fit.resolution,
            _free=fit.free,
            _places=fit.places,
        )

    def _result(self, problem: Problem, outcome: Outcome) -> Result:
        layout, xp = self.layout, namespace(outcome.x)

        def own(rows: Array) -> Array:
            if problem.kinks is None:
                return rows
            return join(rows[: problem.own_size], rows[problem.size : -problem.kink_rows])

        def per_constraint(rows: Array) -> PerConstraint:
            rows = own(rows)
            return PerConstraint(layout.variables.unravel(rows), layout.constraints(rows))

        status, history = status_of(outcome.verdict), None
        if (rows := outcome.history) is not None:
            path = layout.variables.unravel(rows.x)
            history = History(path, layout.sign * rows.value, rows.violation, rows.basis_size)
        named = own(xp.arange(len(problem.lower), dtype=np.int32) == outcome.culprit)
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
            _verdict=Stamp(outcome.verdict, outcome.route).pack(),
            _culprit=xp.where(
                named & (status != int(Status.CONVERGED)), layout.row_order(), 0
            ).max(),
        )
