"""Kuhn-Tucker points that are no minima, and minima that the gradient hardly shows."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp import Bounds

both_routes = pytest.mark.parametrize("sparse", [False, True])


def strut(load, **options):
    """An elastic column of 60 links. It buckles at a load near 2.4."""

    def energy(angles, load):
        return 30 * jnp.sum(jnp.diff(angles, prepend=0.0) ** 2) + load * jnp.mean(jnp.cos(angles))

    return jaxgp.run(energy, np.zeros(60), (load,), **options)


@both_routes
def test_a_warm_start_past_the_buckling_load_leaves_the_straight_shape(sparse):
    straight = strut(2.0, sparse=sparse)
    buckled = strut(5.0, sparse=sparse, warm_start=straight)
    assert straight.success and straight.fun == approx(2.0)
    assert buckled.success and buckled.fun == approx(3.43604997)


@both_routes
def test_without_retry_a_saddle_is_a_failure_that_says_so(sparse):
    result = strut(5.0, sparse=sparse, retry=False, warm_start=strut(2.0, sparse=sparse))
    assert result.status == jaxgp.Status.STALLED and "saddle" in result.message


@both_routes
def test_negative_curvature_into_a_bound_whose_multiplier_is_zero(sparse):
    def solve(lower):
        return jaxgp.run(jnp.prod, np.zeros(2), bounds=Bounds(lower, 1.0), sparse=sparse)

    saddle, corner = solve(np.array([-1.0, 0.0])), solve(np.zeros(2))
    assert saddle.success and (saddle.fun == approx(-1) or saddle.x[0] > 1e-6)
    assert corner.success and corner.fun == approx(0, abs=1e-12)


def test_an_inflection_is_no_minimum():
    result = jaxgp.run(lambda x: x[0] ** 3 + x[1] ** 2, np.zeros(2), bounds=Bounds(-1.0, 1.0))
    assert result.success and result.fun == approx(-1)


@pytest.mark.parametrize("epoch", [1e6, 1.7e9])
def test_a_line_against_clock_time(epoch):
    seen = np.array([0.1, 0.9, 2.1, 2.9, 4.1])

    def residuals(line, clock):
        return line[0] + line[1] * clock - seen

    fit = jaxgp.least_squares(residuals, np.array([-epoch, 0.0]), (epoch + np.arange(5),))
    assert fit.success
    assert_allclose([fit.x[1], fit.standard_errors[1]], [1, 0.04], atol=1e-4)


def test_a_minimum_with_no_curvature_has_no_derivative():
    def answer(centre):
        result = jaxgp.run(lambda x: jnp.sum((x - centre) ** 4), np.ones(1))
        return result.x[0], result.success

    derivative, success = jax.jacfwd(answer, has_aux=True)(1.0)
    assert success and np.isnan(derivative)
