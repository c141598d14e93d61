import zlib

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp._derivatives.gfp import replace_point
from problems.catalogue import ENTRIES
from tests.support import prices

MATRIX = np.array([[1.0, 2.0, 3.0], [-4.0, 0.0, 6.0]])


def curved(x):
    return jnp.stack([x[0] * x[1] + x[2], x[0] ** 3 - 2 * x[1], jnp.sin(x[2])])


@pytest.mark.parametrize("x", [[0, 0, 0], [1, -2, 3], [1e6, 1e6, 1e6], [1e-12, 1, -1e-30]])
def test_default_points_hold_at_any_place(x):
    exact = jax.jacfwd(curved)(jnp.array(x, float))
    scale = np.abs(exact).max(axis=1, keepdims=True)
    assert_allclose(jaxgp.gfp_jacobian(curved, x) / scale, exact / scale, atol=1e-7)


def test_default_points_follow_a_tiny_variable_and_stay_on_its_side_of_zero():
    assert_allclose(
        jaxgp.gfp_jacobian(lambda x: jnp.log(x).sum(), [1e-9, 1e9]), [1e9, 1e-9], rtol=1e-7
    )


@pytest.mark.parametrize("place", [0.0, 1e6])
def test_given_points_are_exact_for_a_plane(place):
    x = np.full(3, place)
    points = x + 1e-2 * np.random.default_rng(0).normal(size=(3, 3))
    assert_allclose(jaxgp.gfp_jacobian(lambda x: MATRIX @ x, x, points), MATRIX, atol=1e-5)


def test_given_points_give_the_secant_of_equation_3_15():
    x, points = np.array([1.0, 2.0, 3.0]), np.array([[2.0, 2, 3], [0, 1, 1], [4, -1, 2]])
    values, inverse = np.array([curved(p) for p in points]).T, np.linalg.inv(points.T)
    y = inverse @ x
    printed = (values + np.outer(values @ y - curved(x), np.ones(3)) / (1 - y.sum())) @ inverse
    assert_allclose(jaxgp.gfp_jacobian(curved, x, points), printed, atol=1e-12)


@pytest.mark.parametrize("place", [0.0, 1e6])
def test_collinear_points_raise_or_give_nan_when_traced(place):
    x = np.full(2, place)
    points = x + np.array([[0.1, 0.3], [0.7, 2.1]])
    with pytest.raises(ValueError, match="collinear"):
        jaxgp.gfp_jacobian(jnp.sin, x, points)
    assert np.isnan(jax.jit(lambda p: jaxgp.gfp_jacobian(jnp.sin, x, p))(points)).all()
    with pytest.raises(ValueError, match="points has shape"):
        jaxgp.gfp_jacobian(jnp.sin, x, points[:1])


def test_replacing_one_point_updates_the_inverse():
    generator = np.random.default_rng(0)
    points = generator.normal(size=(4, 4))
    inverse = np.linalg.inv(points)
    for index in generator.integers(4, size=12):
        points[:, index] = generator.normal(size=4)
        inverse = replace_point(inverse, index, points[:, index])
        assert_allclose(inverse, np.linalg.inv(points), atol=1e-10)
    assert np.isnan(replace_point(np.linalg.inv(points), 0, points[:, 1])).all()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("rule", ["jvp", "vjp"])
def test_check_jacobian_names_a_derivative_that_is_one_percent_wrong(dtype, rule):
    if rule == "jvp":
        sine = jax.custom_jvp(lambda a: jnp.sin(a))
        sine.defjvp(lambda p, t: (jnp.sin(p[0]), 1.01 * jnp.cos(p[0]) * t[0]))
    else:
        sine = jax.custom_vjp(lambda a: jnp.sin(a))
        sine.defvjp(lambda a: (jnp.sin(a), a), lambda a, t: (1.01 * jnp.cos(a) * t,))
    x = np.array([0.5, 1.0], dtype)
    check = jaxgp.check_jacobian(lambda x: jnp.stack([1e6 * x[0] * x[1], x[0] + sine(x[1])]), x)
    assert not check.ok and check.worst == (1, 1) and check.error == approx(0.01, rel=0.3)
    assert "worst entry (1, 1)" in repr(check)
    assert jaxgp.check_jacobian(jnp.sin, x).ok


def test_check_jacobian_catches_a_nan_slope():
    assert not jaxgp.check_jacobian(jnp.linalg.norm, np.zeros(2)).ok


@pytest.mark.parametrize("name", ["cubic", "gibbs", "plant", "alkylation", "full plant"])
def test_the_default_method_on_values_alone(name):
    result = ENTRIES[name].model().solve(jacobian="gfp")
    assert result.success and result.violation <= 1e-6
    assert result.fun == approx(ENTRIES[name].reference, rel=1e-6)


@pytest.mark.parametrize("method", ["projected-cg", "goldfarb"])
def test_black_boxes_under_vmap(method):
    calls = []

    def profit(x, price, power):
        assert type(x) is np.ndarray and x.dtype == np.float64 and x.min() >= 0
        calls.append(x)
        return float(np.dot(price, x)) ** power

    def solve(price):
        ring = jaxgp.Nonlinear(jaxgp.black_box(lambda x, *_: [np.hypot(*x)], 1), upper=2)
        options = {"bounds": jaxgp.Bounds(0), "maximize": True, "jacobian": "gfp", "method": method}
        return jaxgp.run(
            jaxgp.black_box(profit), [1.0, 0.0], (price, 1), constraints=ring, **options
        )

    results = jax.jit(jax.vmap(solve))(prices(3))
    assert results.success.all()
    assert_allclose(results.fun, 2 * np.linalg.norm(prices(3), axis=1), rtol=1e-6)
    assert len(calls) == results.evaluations.sum()


def test_secants_widen_for_a_start_that_is_tiny_by_chance():
    def solve(x0):
        return jaxgp.run(lambda x: jnp.sum((x - np.array([1, 2])) ** 2), x0, jacobian="gfp")

    results = jax.vmap(solve)(np.array([[1e-12, 1e-12], [-4e-22, 1], [1e-7, 2]]))
    assert results.success.all()
    assert_allclose(results.x, [[1, 2]] * 3, atol=1e-7)


@pytest.mark.parametrize("digits", [4, 6])
def test_a_staircase_is_not_taken_for_an_optimum(digits):
    result = jaxgp.run(
        lambda x: jnp.round(jnp.sum((x - 1) ** 2), digits) + 10, [3.0, 4.0], jacobian="gfp"
    )
    assert result.fun == approx(10, abs=1e-3)


def test_noise_is_not_taken_for_curvature():
    calls = []

    @jaxgp.black_box
    def noisy(x, level):
        calls.append(x)
        return np.cosh(x - 2).sum() + level * (zlib.crc32(x.tobytes()) / 2**31 - 1)

    starts = np.random.default_rng(0).normal(size=(12, 2))
    levels = np.repeat([1e-8, 1e-7, 1e-6], 4)
    solve = jax.vmap(lambda x0, level: jaxgp.run(noisy, x0, (level,), jacobian="gfp"))
    results = solve(starts, levels)
    assert_allclose(results.fun, 2, atol=1e-3)
    assert len(calls) == results.evaluations.sum()


def test_sharp_curvature_is_not_taken_for_noise():
    def solve(width):
        def bend(x):
            return 1 + jnp.hypot(x[0] - 1, width) + (x[1] - x[0]) ** 2

        return jaxgp.run(bend, [3.0, 0.0], jacobian="gfp")

    results = jax.vmap(solve)(np.array([1e-2, 1e-4, 1e-5, 1e-6]))
    assert results.success.all()
    assert_allclose(results.x, 1, atol=1e-7)


def test_a_plain_callback_works_without_constraints():
    def miss(x):
        return jax.pure_callback(lambda x: np.sum((x - 2) ** 2), x[0], x, vmap_method="sequential")

    assert_allclose(jaxgp.run(miss, np.ones(2), jacobian="gfp").x, 2)


def test_a_black_box_takes_pytrees_and_checks_its_shape():
    area = jaxgp.black_box(lambda x: x["w"] * np.sum(x["h"]))
    assert_allclose(jaxgp.gfp_jacobian(area, {"h": [1.0, 2.0], "w": 5.0}), [5, 5, 3], rtol=1e-8)
    with pytest.raises(Exception, match=r"shape=\(\), but fun returned \(2,\)"):
        jaxgp.black_box(np.sin)(np.ones(2)).block_until_ready()
