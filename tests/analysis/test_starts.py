import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxgp
from jaxgp import Bounds, Status
from problems.examples import pooling


def wells(tilt, **options):
    """It is undefined below -2.5."""

    def fun(x, tilt):
        return (x["a"] ** 2 - 1) ** 2 + tilt * x["a"] + 0 * jnp.log(x["a"] + 2.5)

    return jaxgp.run(fun, {"a": 0.9}, (tilt,), **options)


def test_the_search_finds_the_best_optimum_and_its_derivative():
    roots = np.sort(np.roots([4, 0, -4, 0.3]))[::2]
    result = wells(0.3, starts=50)
    assert wells(0.3).x["a"] == pytest.approx(roots[1]) and result.x["a"] == pytest.approx(roots[0])
    assert_allclose(result.optima.x["a"][:2], roots)
    assert 20 < result.optima.hits.sum() < 50 == len(result.optima.hits)
    assert not result.optima.hits[2:].any() and np.isnan(result.optima.fun[2:]).all()
    assert_allclose(wells(0.3, starts=50).optima.hits, result.optima.hits)

    both = jax.value_and_grad(lambda tilt: wells(tilt, starts=50).x["a"])
    points, slopes = jax.jit(jax.vmap(both))(np.array([0.3, -0.3]))
    assert_allclose(points, [roots[0], -roots[0]])
    assert_allclose(slopes, -1 / (12 * roots[0] ** 2 - 4))


def test_own_starts_are_the_only_ones():
    result = wells(0.3, starts={"a": [0.5, 2.0, -3.0]})
    assert result.x["a"] > 0 and result.optima.hits.tolist() == [2, 0, 0]
    failed = wells(0.3, starts={"a": [-3.0, -4.0, -5.0]})
    assert failed.status == Status.NON_FINITE and not failed.optima.hits.any()


def test_a_fit_from_many_starts_has_the_errors_of_the_best():
    time = np.linspace(0, 60, 150)
    seen = np.sin(1.3 * time) + np.random.default_rng(0).normal(0, 0.1, len(time))

    def fit(start, **options):
        return jaxgp.least_squares(
            lambda w: jnp.sin(w * time) - seen, start, bounds=Bounds(0.2, 4.0), **options
        )

    best, near = fit(3.0, starts=96), fit(1.3)
    assert_allclose([best.x, best.standard_errors], [near.x, near.standard_errors], 1e-6)


def test_all_the_optima_of_a_pooling_problem(tmp_path):
    result = pooling.main(str(tmp_path / "picture.png"))
    assert_allclose(result.optima.fun[:2], [400, 100])
    assert result.fun == pytest.approx(400) and (tmp_path / "picture.png").stat().st_size
