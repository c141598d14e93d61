"""Models that JAX can differentiate only once, or only in reverse."""

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.experimental.ode import odeint
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp


def by_odeint(rate, start):
    return odeint(lambda y, _, rate: -rate * y, start, jnp.array([0.0, 1.0]), rate)[-1]


def by_diffrax(rate, start):
    term = diffrax.ODETerm(lambda _, y, rate: -rate * y)
    return diffrax.diffeqsolve(term, diffrax.Heun(), 0, 1, 0.002, start, rate).ys[0]


@jax.custom_vjp
def by_rule(rate, start):
    return start * jnp.exp(-rate)


by_rule.defvjp(
    lambda rate, start: (by_rule(rate, start), (by_rule(rate, start), start)),
    lambda kept, slope: (-slope * kept[0], slope * kept[0] / kept[1]),
)


@pytest.mark.parametrize(
    ("decay", "mode"), [(by_odeint, jax.grad), (by_diffrax, jax.grad), (by_rule, jax.jacfwd)]
)
def test_the_answers_derivative_through_a_reverse_only_model(decay, mode):
    def rate(data):  # it is log(start / seen)
        return jaxgp.run(lambda x: (decay(x, data[0]) - data[1]) ** 2, 1.0).x

    assert_allclose(mode(rate)(jnp.array([2.0, 0.5])), [0.5, -2], rtol=1e-4)


def test_the_gamma_distribution_by_its_shape():
    def misses(x, shares):
        return jax.scipy.stats.gamma.cdf(jnp.array([1.0, 3.0]), x[0], scale=x[1]) - shares

    def fit(shares):
        return jaxgp.run(lambda x: jnp.sum(misses(x, shares) ** 2), [1, 1], (), bounds=POSITIVE).x

    shares = jnp.array([0.2, 0.8])
    x, moves = fit(shares), jax.jacrev(fit)(shares)
    assert_allclose(misses(x, shares), 0, atol=1e-9)
    assert_allclose(jax.jacfwd(misses)(x, shares) @ moves, np.eye(2), atol=1e-5)


POSITIVE = jaxgp.Bounds(0.01)


def test_eigenvalues_of_a_matrix_that_is_not_symmetric():
    def miss(x):
        return (jnp.max(jnp.linalg.eigvals(jnp.array([[0, x], [4, 0]])).real) - 6) ** 2

    result = jaxgp.run(miss, 1.0, bounds=POSITIVE)
    assert result.success and result.x == approx(9)
