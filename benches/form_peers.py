"""The models of `problems.forms`, rewritten by hand for HiGHS and Clarabel.

Each gives the least objective, and the seconds that the solver took.
"""

from typing import Any

import numpy as np
import scipy.optimize
from scipy import sparse

from benches.harness import seconds
from problems import forms


def _highs(costs: Any, rows: Any, limits: Any, bounds: Any) -> tuple[float, float]:
    given = scipy.optimize.LinearConstraint(sparse.csc_array(rows), *limits)
    box = scipy.optimize.Bounds(*bounds)
    time, found = seconds(lambda: scipy.optimize.milp(costs, constraints=given, bounds=box))
    return found.fun, time


def _clarabel(squares: Any, costs: Any, rows: Any, offsets: Any, cones: Any) -> tuple[float, float]:
    """`rows @ x + offsets` lies in the cones, each of which is a name and a size."""
    import clarabel  # the tests use only HiGHS

    kinds = [getattr(clarabel, f"{name}ConeT")(size) for name, size in cones]
    matrices = sparse.csc_matrix(squares * np.eye(len(costs))), sparse.csc_matrix(-rows)

    def solve(tol: float) -> Any:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.tol_gap_abs, settings.tol_gap_rel = False, tol, tol
        settings.tol_feas = tol
        return clarabel.DefaultSolver(
            matrices[0], costs, matrices[1], offsets, kinds, settings
        ).solve()

    return solve(1e-11).obj_val, solve(1e-8).solve_time


def _triangle(matrix: np.ndarray) -> np.ndarray:
    rows, columns = np.tril_indices(len(matrix))
    return matrix[rows, columns] * np.where(rows == columns, 1, 2**0.5)


def storage(days: np.ndarray) -> tuple[float, float]:
    """The variables are what is charged, discharged, bought and sold."""
    one, sums, ones = np.eye(forms.HOURS), np.tri(forms.HOURS), np.ones(forms.HOURS)
    rows = np.block(
        [
            [-one, one, one, -one],
            [forms.EFFICIENCY * sums, -sums / forms.EFFICIENCY, 0 * one, 0 * one],
        ]
    )
    limits = (np.r_[days[1], sign * forms.CAPACITY / 2 * ones] for sign in (-1, 1))
    most = np.repeat([forms.POWER, np.inf], 2 * forms.HOURS)
    return _highs(
        np.r_[0 * ones, 0 * ones, days[0], -forms.FEED_IN * ones], rows, limits, (0, most)
    )


def inventory(weeks: np.ndarray) -> tuple[float, float]:
    """The variables are what is ordered, left and lost."""
    one, ones = np.eye(forms.WEEKS), np.ones(forms.WEEKS)
    rows = np.hstack([one, np.eye(forms.WEEKS, k=-1) - one, one])
    most = np.r_[forms.MOST_ORDER * ones, np.inf * ones, weeks[1]]
    costs = np.r_[weeks[0], forms.HOLDING * ones, forms.SHORTAGE * ones]
    return _highs(costs, rows, (weeks[1], weeks[1]), (0, most))


def shortfall(returns: np.ndarray) -> tuple[float, float]:
    """The variables are the shares, the threshold, and each loss beyond it."""
    count, means = forms.SCENARIOS, returns.mean(axis=0)
    rows = np.vstack(
        [
            np.c_[returns, np.ones(count), np.eye(count)],
            np.pad([np.ones_like(means), means], ((0, 0), (0, 1 + count))),
        ]
    )
    limits = np.r_[np.zeros(count), 1, means.mean()], np.r_[np.full(count, np.inf), 1, np.inf]
    costs = np.r_[0 * means, 1, np.full(count, 1 / forms.WORST)]
    return _highs(costs, rows, limits, (np.r_[0 * means, -np.inf, np.zeros(count)], np.inf))


def frequency(stretches: np.ndarray) -> tuple[float, float]:
    count = forms.MOUNTS
    rows = np.vstack([np.eye(count), np.array([_triangle(np.outer(a, a)) for a in stretches]).T])
    offsets = -np.r_[np.full(count, 0.05), _triangle(np.eye(6))]
    return _clarabel(0, np.ones(count), rows, offsets, [("Nonnegative", count), ("PSDTriangle", 6)])


def correlation(guessed: np.ndarray) -> tuple[float, float]:
    one = np.eye(forms.ORDER)
    rows = np.array(
        [_triangle(np.outer(one[j], one[i])) for i, j in zip(*forms.PAIRS, strict=True)]
    ).T
    value, time = _clarabel(2, -2 * guessed, rows, _triangle(one), [("PSDTriangle", forms.ORDER)])
    return value + guessed @ guessed, time


def beamformer(responses: np.ndarray) -> tuple[float, float]:
    """The variables are the weights' two parts, and the level."""
    level = np.eye(2 * forms.ELEMENTS + 1)[-1]
    blocks = [[level, np.r_[a.real, -a.imag, 0], np.r_[a.imag, a.real, 0]] for a in responses]
    rows = np.vstack(blocks)[1:]
    cones = [("Zero", 2), *[("SecondOrder", 3)] * len(forms.SIDES)]
    return _clarabel(0, level, rows, -np.eye(len(rows))[0], cones)
