"""A slice of the benchmark of random models, and proof that its judge can convict."""

import jax
import numpy as np
import pytest

from benches import soundness, way_down
from benches.random_models import RandomModel
from tests.support import finish, start_python


@pytest.mark.parametrize(
    ("seed", "options", "route"),
    [
        (1, "dense", "PROJECTION"),
        (3, "dense", "QUADRATIC"),
        (10, "sparse", "INTERIOR"),
        (12, "matrix-free", "MATRIX_FREE"),
        (2, "lanes", "LANES"),
        (2, "classic", "CLASSIC"),
    ],
)
def test_solves_and_derivatives_on_each_route_as_users_compile_them(seed, options, route):
    code = (
        "from benches.soundness import Case, examine\n"
        f"tally, faults = examine(Case({seed}, {options!r}))\n"
        f"assert not faults and tally[{route!r}, 'derivatives'] > 32, (tally, faults)\n"
        "print('judged')"
    )
    assert "judged" in finish(start_python("-c", code, optimized=True))


def test_the_judge_tells_minima_from_other_points():
    region = way_down.Region(
        lambda x, data: x[..., 0] * x[..., 1] + data[..., 0] * abs(x[..., 0]),
        lambda x, _: np.sum(x**2, axis=-1, keepdims=True),
        row_limits=np.array([[-np.inf], [2.0]]),
        bounds=np.array([[-9.0, 0.0], [9.0, 9.0]]),
    )
    cases = {
        (-1.0, 1.0, 0.0): False,  # a minimum on the curved row
        (0.0, 0.5, 1.0): False,  # one on a kink
        (0.0, 0.0, 0.0): True,  # a saddle on a bound
        (0.0, 0.5, 0.4): True,  # a kink that is too shallow
        (-0.99, (2 - 0.99**2) ** 0.5, 0.0): True,  # beside the first, along the row
        (-1.001, 1.001, 0.0): True,  # outside it
    }
    rows = np.array(list(cases))
    assert way_down.is_false(region, rows[:, :2], rows[:, 2:]).tolist() == list(cases.values())


def test_the_judge_convicts_a_derivative_that_is_a_tenth_off(monkeypatch):
    honest = RandomModel.solve

    def solve(model, data, *given, **options):
        return honest(model, data + (data - jax.lax.stop_gradient(data)) / 10, *given, **options)

    monkeypatch.setattr(RandomModel, "solve", solve)
    tally, _ = soundness.examine(soundness.Case(2, "dense", "plain"), count=3)
    assert tally["all", "wrong"] == tally["all", "derivatives"] > 3
