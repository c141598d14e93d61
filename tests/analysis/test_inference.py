import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from numpy.testing import assert_allclose

import jaxgp
from jaxgp import Bounds, Linear, Nonlinear
from problems.examples import peak

TIMES = np.linspace(0, 4, 30)
SEEN = 2 * np.exp(-0.7 * TIMES) + 0.05 * np.random.default_rng(0).normal(size=30)
RISE = scipy.stats.chi2.ppf(0.95, 1) / 2


def decay(p, seen=SEEN, times=TIMES):
    return p[0] * jnp.exp(-p[1] * times) - seen


def poisson(count, **options):
    def fun(rate):
        return count * jnp.log(rate + 3) - rate

    return jaxgp.maximum_likelihood(fun, 5.0, bounds=Bounds(0.0), intervals=0.95, **options)


def test_intervals_in_a_batch_lean_and_stop_at_a_bound():
    counts = np.array([30.0, 5.0, 2.0, np.nan])
    fits = jax.jit(jax.vmap(poisson))(counts)
    assert_allclose(fits.standard_errors, [30**0.5, 5**0.5, 0, np.nan])
    assert fits.intervals.lower[1] == fits.intervals.lower[2] == 0 and np.isnan(
        fits.intervals.upper[3]
    )
    for ends, which in ((fits.intervals.lower, slice(1)), (fits.intervals.upper, slice(3))):
        falls = fits.fun - (counts * np.log(ends + 3) - ends)
        assert_allclose(falls[which], RISE, 1e-6)
    assert fits.residuals is None and poisson(30.0).intervals.upper == pytest.approx(
        fits.intervals.upper[0]
    )


def test_an_end_has_its_derivative_and_an_error_has_none():
    def parts(count):
        fit = poisson(count)
        return jnp.array([fit.intervals.upper, fit.standard_errors])

    slopes = jax.jacfwd(parts)(30.0)
    assert slopes[0] == pytest.approx(float(parts(30.01)[0] - parts(29.99)[0]) / 0.02, 1e-4)
    assert np.isnan(slopes[1])


@pytest.mark.parametrize("options", [{}, {"sparse": True}, {"jacobian": "gfp"}], ids=str)
def test_the_covariance_of_a_likelihood_is_that_on_its_face(options):
    counts = np.array([20.0, 30, 50])
    fit = jaxgp.maximum_likelihood(
        lambda p: counts @ jnp.log(p),
        np.ones(3) / 3,
        bounds=Bounds(1e-9),
        constraints=Linear(np.ones(3), 1, 1),
        **options,
    )
    shares = counts / 100
    assert_allclose(fit.covariance, (np.diag(shares) - np.outer(shares, shares)) / 100, 1e-4)


def test_a_curved_face_has_its_own_information():
    circle = Nonlinear(lambda p: p @ p, 1, 1)
    fit = jaxgp.maximum_likelihood(
        lambda p: 25 * p[0], np.ones(2), constraints=circle, intervals=0.95
    )
    assert_allclose(fit.standard_errors, [0, 0.2], atol=1e-6)
    assert_allclose(fit.intervals.upper, [1, np.sin(np.arccos(1 - RISE / 25))], 1e-6)


def test_a_likelihood_on_a_kink_has_no_errors():
    fit = jaxgp.maximum_likelihood(lambda m: -jnp.abs(m - np.arange(5.0)).sum() - m**2 / 9, 0.3)
    assert fit.success and np.isnan(fit.standard_errors)


def test_an_end_that_does_not_exist_is_infinite():
    fit = jaxgp.maximum_likelihood(
        lambda p: jnp.exp(-(p[0] ** 2)) - p[1] ** 2 / 2, [0.3, 1, 1], intervals=0.95
    )
    assert_allclose(fit.intervals.upper, [np.inf, 1.959964, np.inf], 1e-6)
    assert_allclose(fit.intervals.lower, -fit.intervals.upper, 1e-6)


def test_a_profile_that_finds_a_better_optimum_says_so():
    fit = jaxgp.maximum_likelihood(lambda a: -((a**2 - 1) ** 2) - 0.3 * a, 0.9, intervals=0.95)
    assert fit.success and "better optimum" in fit.message and "better" in str(fit.summary())
    assert np.isnan(fit.intervals.lower) and fit.intervals.better < 0


@pytest.mark.parametrize("absolute", [False, True])
def test_the_intervals_of_a_line_are_students_or_the_normal_ones(absolute):
    design = np.vander(TIMES[:7], 2)
    fit = jaxgp.least_squares(
        lambda p: design @ p - SEEN[:7], np.ones(2), intervals=0.9, absolute_sigma=absolute
    )
    covariance = np.polyfit(TIMES[:7], SEEN[:7], 1, cov="unscaled" if absolute else True)[1]
    t = scipy.stats.t.ppf(0.95, np.inf if absolute else 5)
    assert_allclose(fit.covariance, covariance)
    assert_allclose(fit.intervals.upper - fit.x, t * np.sqrt(np.diag(covariance)), 1e-6)


@pytest.mark.parametrize("loss", ["soft_l1", "huber", "cauchy", "arctan"])
def test_a_loss_is_scipys(loss):
    seen, options = SEEN + (np.arange(30) % 7 == 3), {"loss": loss, "f_scale": 0.08}
    fit = jaxgp.least_squares(decay, [1.8, 0.6], (seen,), **options)
    theirs = scipy.optimize.least_squares(
        decay, [1.8, 0.6], args=(seen,), ftol=1e-15, gtol=1e-15, **options
    )
    assert fit.success and fit.fun == pytest.approx(theirs.cost)
    assert_allclose(fit.residuals, theirs.fun, atol=1e-6)


def test_robust_errors_and_intervals_match_the_scatter():
    random = np.random.default_rng(1)
    noise = random.normal(0, 0.05, (2000, 30)) * np.where(random.random((2000, 30)) < 0.1, 10, 1)

    def fit(seen):
        return jaxgp.least_squares(
            decay, np.ones(2), (seen,), loss="huber", f_scale=0.07, intervals=0.95
        )

    fits = jaxgp.run_batch(fit, 2 * np.exp(-0.7 * TIMES) + noise)
    spread = scipy.stats.iqr(np.asarray(fits.x), axis=0, scale="normal")
    assert fits.success.all()
    assert_allclose(np.median(fits.standard_errors, axis=0), spread, 0.12)
    truth = np.array([2, 0.7])
    assert_allclose(
        np.mean((fits.intervals.lower < truth) & (truth < fits.intervals.upper), 0), 0.94, atol=0.03
    )


@pytest.mark.parametrize("transform", [lambda f: f, jax.jit], ids=["plain", "jit"])
def test_missing_data_are_left_out_of_the_fit_and_of_its_derivative(transform):
    def slope(seen, times, **options):
        fit = jaxgp.least_squares(decay, np.ones(2), (seen, times), **options)
        return fit.x[1], fit

    seen, times, kept = SEEN.copy(), TIMES.copy(), ~np.isin(np.arange(30), [4, 9])
    seen[4] = times[9] = np.nan
    omitting = jax.grad(lambda *own: slope(*own, nan_policy="omit"), (0, 1), has_aux=True)
    slopes, fit = transform(omitting)(seen, times)
    wanted, plain = jax.grad(slope, (0, 1), has_aux=True)(SEEN[kept], TIMES[kept])
    assert_allclose(fit.covariance, plain.covariance, 1e-6)
    assert_allclose(np.array(slopes)[:, kept], wanted, 1e-6)
    assert not np.array(slopes)[:, ~kept].any() and np.array_equal(np.isnan(fit.residuals), ~kept)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"loss": "l1"}, "loss must be"),
        ({"f_scale": 0}, "f_scale must be"),
        ({"intervals": 95}, "intervals must be a level"),
        ({"nan_policy": "drop"}, "nan_policy must be"),
        ({"nan_policy": "raise"}, "residual 29 is NaN"),
    ],
)
def test_a_bad_option_of_a_fit_is_named(options, words):
    with pytest.raises(ValueError, match=words):
        jaxgp.least_squares(decay, np.ones(2), (np.r_[SEEN[1:], np.nan],), **options)


def test_a_peak_with_its_profiles(tmp_path):
    fit = peak.main(str(tmp_path / "picture.png"))
    for name, truth in peak.TRUTH.items():
        assert abs(fit.x[name] - truth) < fit.intervals.upper[name] - fit.intervals.lower[name]
    assert "error" in str(fit.summary()) and (tmp_path / "picture.png").stat().st_size


def test_the_drawn_profile_meets_the_ends_of_the_interval():
    fit = jaxgp.least_squares(decay, np.ones(2), intervals=0.95)
    values, rises = jaxgp.plot.profile(fit, decay, parameter="x[1]").lines[0].get_data()
    ends = [fit.intervals.lower[1], fit.intervals.upper[1]]
    assert_allclose(
        np.interp(ends, values, rises), scipy.stats.f.ppf(0.95, 1, 28) * 2 * fit.fun / 28, 0.01
    )


def test_an_estimate_on_a_tiny_bound_has_a_finite_end_and_so_has_a_perfect_fit():
    fit = jaxgp.maximum_likelihood(
        lambda m: -((m + 1) ** 2) / 2, 1.0, bounds=Bounds(1e-9), intervals=0.95
    )
    assert fit.intervals.upper == pytest.approx(np.sqrt(1 + 2 * RISE) - 1)
    fit = jaxgp.least_squares(lambda a: a - np.full(3, 2.0), 2.0, intervals=0.95)
    assert fit.intervals.lower == fit.intervals.upper == 2
