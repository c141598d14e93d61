"""Success is judged on the user's own functions, whatever was put in the place of their kinks."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose

import jaxgp
from jaxgp import Nonlinear

both_routes = pytest.mark.parametrize("sparse", [False, True])


def test_a_minimized_clip_has_one_minimum_from_every_start():
    def solve(start):
        return jaxgp.run(lambda x: jnp.sum((x - 0.5) ** 2 + 0.4 * jnp.clip(x, 0, 1)), start)

    results = jax.jit(jax.vmap(solve))(np.random.default_rng(0).uniform(-4, 4, (500, 2)))
    assert results.success.all()
    assert_allclose(results.x, 0.3, atol=1e-7)


@both_routes
@pytest.mark.parametrize(
    ("fun", "start", "optimum"),
    [
        (lambda x: (x[0] - 0.1) ** 2 + (x[1] - 1) ** 2 + abs(x[0]) * abs(x[1]), [5, 0], [0, 1]),
        (lambda x: jnp.sum((x - 0.8) ** 2 + 0.4 * jnp.minimum(abs(x), abs(x - 1))), [-3, -2], 1),
        (lambda x: jnp.sum((x - 2) ** 2 + jnp.tanh(abs(x - 2) ** 2)), [-3, 5], 2),
        (lambda x: jnp.sum((x - 2) ** 2 + jnp.maximum(x, 0) - abs(x) / 2), [-3, 0], 1.75),
    ],
    ids=["product", "minimum", "tanh", "cancelling"],
)
def test_kinks_that_cannot_safely_be_replaced(fun, start, optimum, sparse):
    result = jaxgp.run(fun, np.array(start, float), sparse=sparse)
    assert_allclose(result.x, optimum, atol=1e-4)
    assert result.success


def test_the_logistic_loss_in_the_form_that_cannot_overflow():
    random = np.random.default_rng(3)
    features = random.normal(size=(24, 3))
    labels = (features.sum(axis=1) + 2 * random.normal(size=24) > 0).astype(float)

    def guarded(weights):
        z = features @ weights
        return jnp.mean(jnp.maximum(z, 0) - z * labels + jnp.log1p(jnp.exp(-abs(z))))

    def plain(weights):
        return np.mean(np.logaddexp(0, features @ weights) - features @ weights * labels)

    result = jaxgp.run(guarded, np.full(3, 0.1))
    assert result.success
    assert_allclose(result.x, scipy.optimize.minimize(plain, np.zeros(3), tol=1e-9).x, atol=1e-5)


@both_routes
def test_slack_limits_on_kinks_are_inactive_and_leave_the_derivative_alone(sparse):
    limits = [Nonlinear(jnp.max, upper=10.0), Nonlinear(lambda x: abs(x).sum(), upper=5.0)]

    def solve(target):
        fun = lambda x: jnp.sum(jnp.cosh(x - target))  # noqa: E731
        result = jaxgp.run(fun, np.full(3, 3.0), constraints=limits, sparse=sparse)
        return result.x, result

    derivative, result = jax.jacfwd(solve, has_aux=True)(np.array([1.0, 1.0, 0.0]))
    assert result.success and not np.any(result.active.constraints)
    assert_allclose(derivative, np.eye(3), atol=1e-7)


def test_two_kinks_that_the_data_pull_apart_give_no_average_for_a_derivative():
    def answer(gap):
        fun = lambda x: jnp.sum(x**2 + abs(x - gap) + 0.4 * abs(x))  # noqa: E731
        return jaxgp.run(fun, np.ones(1), sparse=True).x[0]

    derivative = jax.jacfwd(answer)(0.0)
    assert np.isnan(derivative)


@both_routes
def test_a_kink_through_a_corner_may_open_a_way_down_along_one_edge(sparse):
    def solve(bend, **options):
        def fun(x):
            return 5 * x[0] + 0.5 * x[1] - bend * jnp.where(x[1] > x[0], x[1] - x[0], 0)

        return jaxgp.run(fun, np.full(2, 0.5), bounds=jaxgp.Bounds(0, 1), sparse=sparse, **options)

    corner = solve(np.array(0.0))
    result = solve(np.array(1.0), warm_start=corner)
    assert corner.success and np.all(corner.x == 0)
    assert result.success
    assert_allclose(result.x, [0, 1], atol=1e-9)
