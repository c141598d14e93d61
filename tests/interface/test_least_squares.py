import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp import Bounds, Linear, Status, least_squares
from problems import enthalpy, nist
from tests.support import instance

T = np.linspace(0, 3, 12)
SEEN = 2 * np.exp(-T) + 0.5 + np.sin(9 * T) / 20


def decay(x, seen):
    return x[0] * jnp.exp(-x[1] * T) + x[2] - seen


def fit(seen=SEEN, **options):
    return least_squares(decay, jnp.ones(3, seen.dtype), (seen,), **options)


def textbook_covariance(result, face):
    slopes = jax.jacfwd(decay)(result.x, SEEN) @ face
    variance = 2 * result.fun / (len(T) - face.shape[1])
    return variance * face @ np.linalg.inv(slopes.T @ slopes) @ face.T


@pytest.mark.parametrize("name", sorted(nist.SETS, key=lambda name: len(nist.SETS[name]["values"])))
def test_nists_certified_fits(name):
    certified = nist.SETS[name]
    for start in certified["starts"]:
        result = least_squares(nist.residuals(name), start)
        x, errors = nist.as_certified(name, result.x, result.standard_errors)
        assert result.success and nist.digits(x, certified["values"]) >= 6
        errors = nist.digits(errors, certified["standard_errors"])
        assert errors >= 4 or name == "Lanczos1"  # its residuals are rounding


def test_the_enthalpy_fit():
    assert 2 * enthalpy.fit().fun == approx(enthalpy.least_squares_residual(), rel=1e-7)


@pytest.mark.parametrize(
    ("limits", "face"),
    [
        ({}, np.eye(3)),
        ({"bounds": Bounds([0, 0, 0.6])}, np.eye(3)[:, :2]),
        ({"constraints": Linear([1, 0, 1], upper=2.4)}, np.array([[1, 0], [0, 1], [-1, 0.0]])),
    ],
)
def test_the_covariance_is_taken_on_the_active_face(limits, face):
    result = fit(**limits)
    assert_allclose(result.residuals, decay(result.x, SEEN), atol=1e-14)
    assert result.fun == approx(result.residuals @ result.residuals / 2)
    assert_allclose(result.covariance, textbook_covariance(result, face), rtol=1e-7, atol=1e-15)


def test_parameters_that_the_data_do_not_determine_have_infinite_errors():
    merged = least_squares(lambda x: (x[0] + x[1]) * T + x[2] - SEEN, np.ones(3))
    slope, covariance = np.polyfit(T, SEEN, 1, cov=True)
    assert merged.success and merged.x[0] + merged.x[1] == approx(slope[0])
    assert_allclose(merged.standard_errors, [np.inf, np.inf, covariance[1, 1] ** 0.5])
    few = least_squares(lambda x: x[:2] * x[2] - 3, np.ones(3))
    assert few.success and few.fun < 1e-20 and np.isinf(few.standard_errors).all()


def test_exact_data_give_no_error():
    result = fit(2 * np.exp(-T) + 0.5)
    assert_allclose([result.x, result.standard_errors], [[2, 1, 0.5], [0, 0, 0]], atol=1e-9)


def test_a_saddle_that_gauss_and_newton_cannot_see():
    result = least_squares(lambda x: jnp.array([x[0], 2 - x[0] ** 2, x[1], x[2]]), np.zeros(3))
    assert result.success and result.x[0] ** 2 == approx(1.5)


def test_large_residuals_converge_at_newtons_rate():
    t = np.arange(1, 21) / 5

    def brown_and_dennis(x):
        return (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2

    result = least_squares(brown_and_dennis, [25, 5, -5, -1])
    assert result.success and 2 * result.fun == approx(85822.2, rel=1e-6) and result.steps < 40


def test_nan_in_the_data_is_named_and_spoils_no_other_fit():
    table = np.tile(SEEN, (3, 1))
    table[1, [4, 7]] = np.nan
    results = jaxgp.run_batch(fit, table)
    assert list(results.status) == [Status.CONVERGED, Status.NON_FINITE, Status.CONVERGED]
    assert "residuals, entry 4" in results.message and np.isnan(results.standard_errors[1]).all()
    assert_allclose(results.standard_errors[2], fit().standard_errors, rtol=1e-6)
    assert instance(pickle.loads(pickle.dumps(results)), 0).covariance.shape == (3, 3)


def test_the_derivative_is_that_of_the_true_optimum():
    def outputs(seen):
        result = fit(seen)
        return jnp.concatenate([result.x, result.residuals])

    shift = np.cos(5 * T)
    central = (outputs(SEEN + 1e-5 * shift) - outputs(SEEN - 1e-5 * shift)) / 2e-5
    assert_allclose(jax.jacrev(outputs)(SEEN) @ shift, central, atol=1e-5)
    assert np.isnan(jax.grad(lambda seen: fit(seen).standard_errors[0])(SEEN)).all()


def test_pytrees_and_warm_starts():
    def parts(x):
        misses = decay([x["height"], *x["rest"]], SEEN)
        return {"early": misses[:4].reshape(2, 2), "late": misses[4:]}

    result = least_squares(parts, {"height": 1.0, "rest": np.ones(2)})
    assert result.residuals["early"].shape == (2, 2)
    assert_allclose(result.standard_errors["rest"], fit().standard_errors[1:], rtol=1e-6)
    assert fit(warm_start=fit()).steps == 0


def test_float32():
    result = fit(SEEN.astype(np.float32))
    assert result.success and result.standard_errors.dtype == np.float32
    assert_allclose([result.x, result.standard_errors], [fit().x, fit().standard_errors], rtol=1e-3)


def test_a_black_box():
    points = []

    def simulate(x):
        points.append(tuple(x))
        return x[0] * np.exp(-x[1] * T) + x[2] - SEEN

    result = least_squares(jaxgp.black_box(simulate, len(T)), np.ones(3), jacobian="gfp")
    assert result.success and len(set(points)) == len(points) == result.evaluations
    assert_allclose([result.x, result.standard_errors], [fit().x, fit().standard_errors], rtol=1e-5)


def test_a_linear_fit_is_not_damped():
    matrix = np.array([[1.0, 0.2], [0.1, 1.0], [1.0, 1.0]])
    result = jaxgp.least_squares(lambda x: matrix @ x - np.array([1.3, 1.0, 2.1]), np.ones(2))
    assert result.success and result.steps <= 2
