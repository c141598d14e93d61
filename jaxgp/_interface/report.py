"""Building the `Result`: a flat outcome in the user's shapes and sign."""

from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgp._base.either import namespace
from jaxgp._base.numbers import can_run_now
from jaxgp._base.recent import jit_per_model
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._fit_result import FitResult
from jaxgp._problem.layout import Layout, conjugate
from jaxgp._result import History, PerConstraint, Result
from jaxgp._status import MEANINGS, UNKNOWN_ENDING, Stamp, Status, Verdict

_VERDICTS = np.array(list(MEANINGS), np.int32)
_STATUSES = np.array([meaning.status for meaning in MEANINGS.values()], np.int32)


def status_of(verdict: Array) -> Array:
    xp, known = namespace(verdict), verdict == _VERDICTS
    return xp.where(
        known.any(), xp.where(known, _STATUSES, 0).max(), np.int32(UNKNOWN_ENDING.status)
    )


def report(layout: Layout, exact: bool, problem: Problem, outcome: Outcome) -> Result:
    """`exact` says that the derivatives owe nothing to secants or to the user's own rules."""
    limits = problem.lower, problem.upper
    if not can_run_now(limits, outcome):
        return _traced(layout, exact, limits, outcome)
    place = outcome.x.sharding if getattr(outcome.x, "committed", False) else None
    found = in_users_terms(layout, exact, *jax.tree.map(np.asarray, (limits, outcome)))
    return jax.device_put(found, place)


def in_users_terms(layout: Layout, exact: bool, limits: Any, outcome: Outcome) -> Result:
    """It works on JAX arrays, and on NumPy arrays, where it compiles nothing."""
    xp, fit, verdict = namespace(outcome.x), outcome.fit, outcome.verdict
    status, history = status_of(verdict), None
    failed = status != int(Status.CONVERGED)
    named = xp.arange(len(outcome.side), dtype=np.int32) == outcome.culprit
    culprit = xp.where(named & failed, layout.row_order(), 0).max()
    verdict = xp.where((verdict == Verdict.STALLED) & exact, Verdict.STALLED_EXACTLY, verdict)
    if not exact:
        noise = xp.where(verdict == Verdict.NOISY, outcome.noise, 1)
        decades = xp.round(100 * xp.log10(noise)).astype(np.int32)
        culprit = xp.where(verdict == Verdict.NOISY, decades, culprit)
    if fit is not None:
        datum = (verdict == Verdict.NON_FINITE_START) & (fit.first_bad < len(fit.residuals))
        verdict = xp.where(datum, Verdict.NON_FINITE_RESIDUAL, verdict)
        culprit = xp.where(datum, fit.first_bad, culprit)
    if (rows := outcome.history) is not None:
        path = layout.variables.unravel(rows.x)
        history = History(path, layout.sign * rows.value, rows.violation, rows.basis_size)
    notes = (0 if n is None else xp.where(failed, n, 0) for n in (outcome.untried, outcome.cause))

    def per_constraint(rows: Array) -> PerConstraint:
        return PerConstraint(layout.variables.unravel(rows), layout.by_constraint(rows))

    result = Result(
        x=layout.variables.unravel(outcome.x),
        fun=layout.sign * outcome.value,
        status=status,
        violation=outcome.violation,
        optimality=outcome.optimality,
        multipliers=conjugate(per_constraint(layout.sign * outcome.multipliers)),
        active=per_constraint((outcome.side != 0) | (limits[0] == limits[1])),
        steps=outcome.counts.steps,
        linearizations=outcome.counts.linearizations,
        evaluations=outcome.counts.evaluations,
        history=history,
        _verdict=Stamp(verdict, outcome.route, *notes).pack(),
        _culprit=culprit,
        constraints=layout.by_constraint(outcome.rows),
        conflict=per_constraint(outcome.conflict & (status == int(Status.INFEASIBLE))),
    )
    if fit is None:
        return result
    return FitResult(
        **vars(result),
        residuals=layout.residuals and layout.residuals.unravel(fit.residuals),
        _slopes=fit.jacobian,
        _normals=fit.normals,
        _resolution=fit.resolution,
        _free=fit.free,
        _places=fit.places,
    )


_traced = jit_per_model(in_users_terms, static=2)
