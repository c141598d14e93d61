import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from problems import alkylation, plant
from tests.support import disc


def test_a_sweep_in_scan_takes_fewer_steps_to_the_same_answers():
    sweep = plant.PRICES * (1 + np.outer(np.linspace(0, 0.02, 20), [1, 0, 0, 0]))

    def follow(previous, prices):
        result = plant.model(prices).solve(warm_start=previous)
        return result, result

    cold = [plant.model(prices).solve() for prices in sweep]
    _, warm = jax.lax.scan(follow, cold[0], sweep)
    assert warm.success.all() and warm.steps[0] == 0
    assert_allclose(warm.x, [result.x for result in cold], rtol=1e-6)
    assert warm.steps.sum() <= sum(result.steps for result in cold) / 2


def test_the_active_set_of_mixed_constraints_is_reused():
    model = alkylation.model()
    again = model.solve(warm_start=model.solve())
    assert again.success and again.steps == 0


@pytest.mark.parametrize("before", [[np.nan, 1.0], [-1.0, 2.0], [1.0, 1.0]])
def test_a_failed_or_misleading_result_does_no_harm(before):
    result = disc(np.array([2.0, 1.0]), 1.0, warm_start=disc(np.array(before)))
    assert_allclose(result.x, np.array([2, 1]) / np.sqrt(5), rtol=1e-7)


def test_a_result_of_another_shape_is_refused():
    with pytest.raises(ValueError, match="warm_start has"):
        plant.model().solve(warm_start=disc(np.ones(2)))
