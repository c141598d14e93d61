"""A long batch of a small model tries vector lanes first, and hands the rest on."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxgp
from jaxgp import Route, Status
from problems.catalogue import FAMILIES
from problems.workloads import arm

POINTS = np.c_[np.random.default_rng(0).normal(size=(130, 2)), np.ones(130)]
POINTS[:3] = [[1, 1, -1], [np.nan, 0, 1], [0, 1, np.nan]]


def nearest(point, x0=(0.1, 0.2), **options):
    """In a half of a disc, whose squared radius comes last."""
    return jaxgp.run(
        lambda x: jnp.sum((x - point[:2]) ** 2),
        jnp.array(x0),
        bounds=jaxgp.Bounds([0, -np.inf]),
        constraints=jaxgp.Nonlinear(lambda x: x @ x, upper=point[2]),
        **options,
    )


def projected(point):
    onto = jnp.array([jnp.maximum(point[0], 0), point[1]])
    return onto / jnp.maximum(jnp.linalg.norm(onto) / jnp.sqrt(point[2]), 1)


@pytest.mark.parametrize("family", [*FAMILIES.values(), arm()], ids=[*FAMILIES, "arm"])
def test_the_answers_are_those_of_a_plain_run(family):
    parameters = family.sample(128)
    found = jax.jit(jax.vmap(partial(family.solve, retry=False)))(parameters)
    assert np.all(found.route == Route.LANES) and found.success.mean() > 0.98
    for k in np.flatnonzero(found.success)[:3]:
        own, plain = jax.tree.map(lambda leaf, k=k: leaf[k], found), family.solve(parameters[k])
        assert_allclose(own.x, plain.x, rtol=1e-6, atol=1e-8)
        for name in ("multipliers", "active"):
            pair = getattr(own, name), getattr(plain, name)
            jax.tree.map(partial(assert_allclose, rtol=1e-5, atol=1e-7), *pair)


def test_the_rest_are_handed_on_and_all_have_derivatives():
    def solve(point):
        return jax.jacfwd(lambda point: ((result := nearest(point)).x, result), has_aux=True)(point)

    slopes, found = jax.jit(jax.vmap(jax.vmap(solve)))(POINTS.reshape(2, 65, 3))
    statuses, routes = found.status.ravel(), found.route.ravel()
    assert statuses[:3].tolist() == [Status.INFEASIBLE, Status.NON_FINITE, Status.INVALID_INPUT]
    assert np.all(routes[:2] == Route.PROJECTION) and np.mean(routes == Route.LANES) > 0.9
    assert_allclose(found.x.reshape(-1, 2)[3:], jax.vmap(projected)(POINTS[3:]), atol=1e-8)
    expected = jax.vmap(jax.jacfwd(projected))(POINTS[3:])
    assert_allclose(slopes.reshape(-1, 2, 3)[3:], expected, atol=1e-6)


def test_a_general_method_too_long_for_a_tape_is_compiled(monkeypatch):
    monkeypatch.setattr("jaxgp._backend.forms._LONGEST_LATER_TAPE", 0)
    found = jax.jit(jax.vmap(nearest))(POINTS)
    assert found.status[0] == Status.INFEASIBLE and np.mean(found.route == Route.LANES) > 0.9
    assert_allclose(found.x[3:], jax.vmap(projected)(POINTS[3:]), atol=1e-8)


def test_without_retry_a_failure_says_what_would_go_on():
    solve = jax.jit(partial(nearest, retry=False))
    found = jaxgp.run_batch(solve, POINTS)
    assert np.all(found.route == Route.LANES) and found.success[3:].mean() > 0.9
    assert found.status[:3].tolist() == [Status.STALLED, Status.STALLED, Status.INVALID_INPUT]
    assert "retry=True" in jax.tree.map(lambda leaf: leaf[0], found).message
    assert_allclose(jaxgp.run_batch(solve, POINTS[2:]).x, found.x[2:], rtol=0)


@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (lambda x, p: x[0] ** 2 - p * x[1] ** 2 + x[1] ** 4, [1.0, 0.0]),
        (lambda x, p: x[0] ** 2 + p * x[1] ** 3, [1.0, 0.0]),
        (lambda x, p: x[0] ** 2 + x[1] ** 2 - p * jnp.where(x[1] > 0, x[1], 0), [1.0, 0.0]),
        (lambda x, p: jnp.sum((x + p) ** 2) + np.array([0.0, 0, 0]) @ jnp.log(x), [1.0, 1, 1]),
    ],
    ids=["saddle", "inflection", "kink", "nan"],
)
def test_a_stationary_point_that_is_no_minimum_is_not_a_success(fun, x0):
    solve = jax.vmap(lambda p: jaxgp.run(fun, jnp.array(x0), (p,), retry=False))
    found = jax.jit(solve)(np.linspace(1, 2, 128))
    assert np.all(found.route == Route.LANES) and not found.success.any()


def test_a_loop_in_the_model_is_never_given_nan():
    def fun(x, p):
        halved = jax.lax.while_loop(
            lambda y: ~(y < 1), lambda y: y / 2, jax.lax.stop_gradient(x[0])
        )
        return (x[0] - p) ** 2 + 0 * halved

    targets = np.r_[np.nan, np.full(127, 0.5)]
    found = jax.jit(jax.vmap(lambda p: jaxgp.run(fun, [0.7], (p,), retry=False)))(targets)
    assert np.all(found.route == Route.LANES) and found.success.tolist() == [False] + [True] * 127


def test_a_start_beside_the_optimum():
    returns = np.random.default_rng(0).normal(0.05, 0.2, (2000, 3))
    moments, means = returns.T @ returns / 2000, returns.mean(axis=0)
    limits = {"bounds": jaxgp.Bounds(0.0), "constraints": jaxgp.Linear(np.ones(3), 1, 1)}

    def solve(aversion):
        def risk(x):
            return aversion * jnp.sqrt(x @ moments @ x) - means @ x

        return jaxgp.run(risk, jnp.ones(3) / 3, retry=False, **limits)

    found = jax.jit(jax.vmap(solve))(np.linspace(1, 5, 128))
    assert np.all(found.route == Route.LANES) and found.success.all()


@pytest.mark.parametrize("times", [[0, 123], [0] * 2000 + [123.0]], ids=["int64", "many"])
def test_data_that_a_tape_holds_badly_stay_off_it(times):
    times = jnp.array(times) + (1_700_000_000_000_000_000 if len(times) == 2 else 0)

    def solve(p):
        return jaxgp.run(lambda x: jnp.cosh(x[0] - p * (times[-1] - times[0])), [0.0], retry=False)

    found = jax.jit(jax.vmap(solve))(np.full(128, 0.01))
    assert np.all(found.route == Route.PROJECTION)
    assert_allclose(found.x, 1.23)


def test_closed_over_indices_and_powers():
    order, powers = np.array([2, 0, 1]), np.array([2, 4, 2])

    def solve(p):
        def fun(x):
            return jnp.sum(jnp.cosh(x[order] - p) + (x[order] - p) ** powers)

        return jaxgp.run(fun, jnp.ones(3), retry=False)

    targets = np.random.default_rng(0).uniform(1.5, 2, (128, 3))
    found = jax.jit(jax.vmap(solve))(targets)
    assert np.all(found.route == Route.LANES) and found.success.all()
    assert_allclose(found.x[:, order], targets)


def test_a_fit_has_its_errors_under_strict_promotion():
    times = np.linspace(0, 2, 12)
    seen = 2 * np.exp(-times) + np.random.default_rng(0).normal(0, 0.01, (128, 12))

    def fit(seen):
        return jaxgp.least_squares(
            lambda x: x[0] * jnp.exp(-x[1] * times) - seen, jnp.array([1.0, 2.0]), retry=False
        )

    with jax.numpy_dtype_promotion("strict"), jax.numpy_rank_promotion("raise"):
        found = jax.jit(jax.vmap(fit))(seen)
    assert np.all(found.route == Route.LANES) and found.success.all()
    first = jax.tree.map(lambda leaf: leaf[0], found)
    assert_allclose(first.standard_errors, fit(seen[0]).standard_errors, rtol=1e-6)


@pytest.mark.parametrize(
    ("solve", "count"),
    [
        (nearest, 127),
        (lambda point: nearest(point, point[:2]), 128),
        (partial(nearest, sparse=False), 128),
    ],
    ids=["short", "many starts", "forced"],
)
def test_other_batches_keep_to_their_route(solve, count):
    found = jax.jit(jax.vmap(solve))(np.tile(POINTS[5], (count, 1)))
    assert np.all(found.route == Route.PROJECTION) and found.success.all()


def test_a_missing_datum_that_is_masked_out():
    times, rates = np.linspace(0, 3, 8), np.linspace(0.5, 1.5, 128)
    seen = np.where(np.arange(8) == 3, np.nan, 2 * np.exp(-np.outer(rates, times)))

    def solve(y):
        def misfit(p):
            return jnp.sum((jnp.isfinite(y) * (p[0] * jnp.exp(-p[1] * times) - y)) ** 2)

        return jaxgp.run(misfit, jnp.ones(2), retry=False)

    found = jax.jit(jax.vmap(solve))(seen)
    assert np.all(found.route == Route.LANES) and found.success.all()
    assert_allclose(found.x[:, 1], rates)


def test_a_while_loop_under_vmap_stays_off_the_tape():
    def root(a):
        return jax.lax.while_loop(
            lambda y: abs(y * y - a) > 1e-12 * a, lambda y: (y + a / y) / 2, a
        )

    def solve(p):
        def fun(x):
            return jnp.sum((jax.vmap(root)(x) - p) ** 2)

        return jaxgp.run(fun, jnp.full(2, 2.0), bounds=jaxgp.Bounds(0.5), retry=False).x

    assert_allclose(jax.jit(jax.vmap(solve))(np.full(128, 1.5)), 2.25)
