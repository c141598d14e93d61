"""Models from applied fields, each of which leans on one safeguard of the default method."""

import jax
import jax.numpy as jnp
import numpy as np
import scipy.optimize
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp import Bounds, Linear, Nonlinear


def test_a_close_fit_is_followed_to_the_end_of_its_valley():
    """Meyer's thermistor model. Its late steps gain less than the worst-case rounding error."""
    temperatures, truth = np.arange(50.0, 130.0, 5.0), np.array([0.0056, 6181.0, 345.0])

    def resistance(b):
        return b[0] * jnp.exp(b[1] / (temperatures + b[2]))

    def fit(data):
        return jaxgp.run(
            lambda b: jnp.sum((resistance(b) - data) ** 2), [0.02, 4000, 250], bounds=Bounds(0.0)
        )

    samples = resistance(truth) * (1 + 1e-5 * np.random.default_rng(0).normal(size=(4, 16)))
    results = jax.vmap(fit)(samples)
    assert results.success.all()
    for found, data in zip(results.fun, samples, strict=True):
        best = scipy.optimize.least_squares(
            lambda b, data=data: resistance(b) - data, truth, x_scale=truth, xtol=1e-15, ftol=1e-15
        )
        assert found == approx(2 * best.cost, rel=1e-5)


def test_a_violated_row_is_not_taken_for_redundant():
    """Steering a particle in least time. At first, one row all but depends on the others."""
    nodes = 8

    def defects(plan):
        states, angles = plan["states"], plan["angles"]
        thrust = 100 * jnp.stack([jnp.cos(angles), jnp.sin(angles)], axis=1)
        rates = jnp.concatenate([states[:, 2:], thrust], axis=1)
        return jnp.diff(states, axis=0) - plan["time"] / (nodes - 1) * (rates[1:] + rates[:-1]) / 2

    line = np.linspace([0, 0, 0, 0], [0, 5, 45, 0], nodes)
    play = np.full_like(line, np.inf)
    play[0], play[-1, 1:] = 0, 0
    bounds = Bounds(
        {"states": line - play, "angles": -np.pi / 2, "time": 0.01},
        {"states": line + play, "angles": np.pi / 2, "time": np.inf},
    )

    def solve(time):
        start = {"states": line, "angles": np.zeros(nodes), "time": time}
        constraints = Nonlinear(defects, 0.0, 0.0)
        return jaxgp.run(lambda plan: plan["time"], start, bounds=bounds, constraints=constraints)

    results = jax.vmap(solve)(np.array([0.3, 0.5, 1.0, 2.0, 5.0]))
    assert results.success.all()
    assert_allclose(results.fun, 0.5596, atol=1e-4)  # IPOPT's and SLSQP's


def test_a_symmetric_start_on_a_maximum_is_left():
    whole = Linear(np.ones(5), 1.0, 1.0)
    result = jaxgp.run(lambda x: -x @ x, np.full(5, 0.2), bounds=Bounds(0.0), constraints=whole)
    assert result.success and result.fun == approx(-1)

    circle = Nonlinear(lambda x: x @ x, 1.0, 1.0)
    result = jaxgp.run(lambda x: x[0], [1.0, 0.0], constraints=circle)
    assert result.success and result.fun == approx(-1)


def test_derivatives_of_the_nearest_orthogonal_matrix_with_every_condition_stated_twice():
    generator, unit = np.random.default_rng(0), np.eye(3)
    targets, push = unit + 0.3 * generator.normal(size=(30, 3, 3)), generator.normal(size=(3, 3))
    targets = targets[np.linalg.det(targets) > 0]  # whose nearest is a rotation, like the start
    orthogonal = Nonlinear(lambda q: jnp.stack([q.T @ q - unit, q @ q.T - unit]), 0.0, 0.0)

    def by_solver(target):
        return jaxgp.run(lambda q: jnp.sum((q - target) ** 2), unit, constraints=orthogonal).x

    def by_svd(target):
        left, _, right = jnp.linalg.svd(target, full_matrices=False)
        return left @ right

    found, expected = (
        jax.vmap(lambda target, f=f: jax.jvp(f, (target,), (push,))[1])(targets)
        for f in (by_solver, by_svd)
    )
    assert_allclose(found, expected, atol=1e-5)
