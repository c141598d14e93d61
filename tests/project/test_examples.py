import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from problems.examples import (
    deblurring,
    distillation,
    fit_through_solver,
    grid_prices,
    heat_sink,
    landing,
    multi_start,
    price_scenarios,
    rebalance,
    swing_up,
    tuned_controller,
    two_hosts,
)
from problems.workloads.power_flow import read_case


@pytest.fixture
def picture(tmp_path):
    """A file name, under which the test must save something."""
    yield str(path := tmp_path / "picture.png")
    assert path.stat().st_size > 0


def test_price_scenarios(picture):
    results, gain = price_scenarios.main(300, picture)
    assert results.success.all() and gain.min() > -1e-6 and gain.mean() > 0


def test_multi_start(picture):
    assert multi_start.main(60, picture).fun == approx(multi_start.BEST_KNOWN, rel=1e-7)


def test_fit_through_solver(picture):
    assert_allclose(
        fit_through_solver.main(30, 150, picture), fit_through_solver.TRUE_TASTES, atol=5e-3
    )


def test_swing_up(picture):
    result = swing_up.main(picture)
    assert result.success and result.x[-3] == approx(np.pi, abs=0.05)


def test_distillation(picture):
    result = distillation.main(picture)
    assert result.success and result.fun == approx(96.2887, rel=1e-6)


def test_heat_sink(picture):
    result = heat_sink.main(picture, side=16)
    assert result.success and result.multipliers.constraints[0] < 0
    assert np.mean(result.active.bounds) > 0.5


def test_deblurring(picture):
    result = deblurring.main(picture, side=80)
    assert result.success and result.route == jaxgp.Route.MATRIX_FREE
    assert np.mean(result.x == 0) > 0.5


def test_landing(picture):
    result = landing.main(picture)
    assert result.success and result.fun == approx(229.43926, rel=1e-6)
    assert np.sum(np.abs(result.x[:, :3]).max(axis=1) < 1e-9) > 10


def test_tuned_controller(picture):
    costs = tuned_controller.main(picture, rounds=10)
    assert costs[-1] < 0.7 * costs[0]


def test_grid_prices_are_the_slope_of_the_cost(picture):
    results, prices = grid_prices.main(picture, scenarios=33)
    load = 100 * read_case(30)[0]["load"] @ prices[:2].mean(axis=0)
    assert results.success.all() and np.ptp(prices[-1]) > 5 * np.ptp(prices[0])
    assert results.fun[1] - results.fun[0] == approx(0.01 * load, rel=0.02)  # the rest is reactive


def test_higher_fees_leave_more_assets_untouched(picture):
    results = rebalance.main(picture=picture)
    untouched = [np.sum(np.abs(result.x - rebalance.HELD) < 1e-9) for result in results]
    assert all(result.success for result in results)
    assert untouched == sorted(untouched) and untouched[0] < untouched[-1] == rebalance.ASSETS


def test_two_hosts():
    for first, output in zip((0, 64), two_hosts.main(each=64), strict=True):
        assert f"64 of 64 instances in this process, first at [{first}]: Converged" in output
        assert 55 < float(output.split("mean return of all 128: ")[1].split("%")[0]) < 75
