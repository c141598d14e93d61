from numpy.testing import assert_allclose
from pytest import approx

from problems.examples import fit_through_solver, multi_start, price_scenarios
from tests.support import finish, start_python


def test_price_scenarios():
    results, gain = price_scenarios.main(300)
    assert results.success.all() and gain.min() > -1e-6 and gain.mean() > 0


def test_multi_start():
    assert multi_start.main(60).fun == approx(multi_start.BEST_KNOWN, rel=1e-7)


def test_fit_through_solver():
    assert_allclose(fit_through_solver.main(30, 150), fit_through_solver.TRUE_TASTES, atol=5e-3)


def test_the_problems_command():
    output = finish(start_python("-m", "problems", optimized=True))
    assert "-1715.04591" in output and "4096 converged" in output
