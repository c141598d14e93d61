"""Models that are dear to call, noisy, or dear to compile."""

import re

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.optimize
from jax import lax
from numpy.testing import assert_allclose

import jaxgp
import jaxgp.scipy


def minimize(fun, x0, **options):
    return scipy.optimize.minimize(fun, x0, method=jaxgp.scipy.minimize, **options)


def bowl(x):
    return 5 + np.sum(np.arange(1, len(x) + 1) * (x - 1) ** 2) + 0.1 * np.sum(x - 1) ** 4


def test_a_step_costs_n_values_and_the_certificate_its_square_once_or_twice():
    calls, size = [], 14
    result = jaxgp.run(
        jaxgp.black_box(lambda x: calls.append(1) or bowl(x)), np.full(size, 0.5), jacobian="gfp"
    )
    assert result.success and result.evaluations == len(calls)
    assert_allclose(result.x, 1, atol=1e-6)
    certificate = size * (size - 1) // 2 + 2 * size + 10
    assert len(calls) <= (int(result.steps) + 2) * (size + 2) + 2 * certificate


def test_a_script_with_rows_costs_a_few_times_what_slsqp_does():
    links, along = 13, np.linspace(0, 1, 14)[1:-1]

    def solve(method):
        def lengths(v):
            return (
                np.hypot(np.diff(np.r_[0, v[:12], 1]), np.diff(np.r_[1, v[12:], 1])) - 1.5 / links
            )

        start = np.r_[along, 1 - 1.5 * along * (1 - along)]
        rows = {"type": "eq", "fun": lengths}
        return scipy.optimize.minimize(
            lambda v: v[12:].sum(), start, method=method, constraints=rows
        )

    ours, theirs = solve(jaxgp.scipy.minimize), solve("SLSQP")
    assert ours.success and ours.fun <= theirs.fun + 1e-5 and ours.nfev <= 3 * theirs.nfev


def test_nfev_counts_the_calls_of_a_function_that_gives_its_gradient_too():
    calls = []

    def both(x):
        calls.append(1)
        return scipy.optimize.rosen(x), scipy.optimize.rosen_der(x)

    result = minimize(both, [-1.2, 1.0, 0.5], jac=True)
    assert result.success and result.nfev == len(calls) < 3 * result.nit


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("size", [1e-4, 1e-2])
def test_a_noisy_model_ends_near_its_optimum_and_says_how_noisy(size, rounded):
    random = np.random.default_rng(1)

    def noisy(x):
        step = size * 12**0.5
        return step * round(bowl(x) / step) if rounded else bowl(x) + size * random.normal()

    result = minimize(noisy, np.zeros(3))
    named = float(re.search(r"noise of about (\S+),", result.message)[1])
    assert not result.success and size / 3 < named < 3 * size
    assert bowl(result.x) < 5 + 3 * size


@pytest.mark.parametrize("offset, size", [(1e6, 0.1), (1e5, 0.01)])
def test_a_constant_in_the_objective_does_not_excuse_its_noise(offset, size):
    random = np.random.default_rng(3)
    result = minimize(lambda x: offset + bowl(x) + size * random.normal(), [3.0, -2.0])
    assert not result.success and "noise" in result.message and bowl(result.x) < 5 + 3 * size


def test_secants_widen_with_no_retry_and_under_strict_promotion():
    random = np.random.default_rng(4)
    noisy = jaxgp.black_box(lambda x: bowl(x) + 1e-8 * random.normal())
    with jax.numpy_dtype_promotion("strict"):
        result = jaxgp.run(noisy, np.array([3.0, -2.0]), jacobian="gfp", retry=False)
    assert result.success and bowl(np.asarray(result.x)) < 5 + 1e-7


def test_noise_that_leaves_six_digits_is_no_failure():
    random = np.random.default_rng(2)
    ball = {"type": "ineq", "fun": lambda x: 2 - x @ x + 1e-9 * random.normal()}
    result = minimize(lambda x: x.sum() + 1e-9 * random.normal(), [1.0, 0.5], constraints=ball)
    assert result.success
    assert_allclose(result.x, -1, atol=1e-4)


def test_noise_is_allowed_for_in_a_compiled_solve():
    def rough(x):
        return jnp.sum(jnp.cosh(x - 1)) + 1e-3 * jnp.sin(1e12 * (x[0] + 0.7 * x[1] ** 2))

    with jax.numpy_dtype_promotion("strict"):
        result = jax.jit(lambda x0: jaxgp.run(rough, x0, jacobian="gfp"))(jnp.array([0.3, 2.0]))
    assert result.status == jaxgp.Status.STALLED and "noise of about 0.00" in result.message
    assert_allclose(result.x, 1, atol=0.1)


def test_a_kink_does_not_pass_for_noise():
    result = minimize(lambda x: abs(x[0] - x[1]) + 0.1 * (x[0] + x[1] - 2) ** 2, [3.0, 0.2])
    assert "noise" not in result.message and result.fun < 1e-6


def test_a_black_box_in_a_batch_of_loops_of_different_lengths():
    halve = jaxgp.black_box(lambda y: y / 2)

    def halved(y, times):
        return lax.fori_loop(0, times, lambda _, y: halve(y), y)

    result = jaxgp.run(
        lambda x: jnp.sum((jax.vmap(halved)(x, jnp.array([1, 3])) - 1) ** 2),
        jnp.ones(2),
        jacobian="gfp",
    )
    assert result.success
    assert_allclose(result.x, [2, 8], rtol=1e-6)


TIMES = np.linspace(0, 6, 20)


@jax.jit
def populations(rates):
    def field(_, y, p):
        return jnp.array([p[0] - 0.4 * y[1], 0.1 * y[0] - p[1]]) * y

    return diffrax.diffeqsolve(
        diffrax.ODETerm(field),
        diffrax.Bosh3(),
        0.0,
        6.0,
        0.1,
        jnp.array([10, 3.0]),
        args=rates,
        saveat=diffrax.SaveAt(ts=TIMES),
        adjoint=diffrax.ForwardMode(),
        stepsize_controller=diffrax.PIDController(rtol=1e-7, atol=1e-9),
    ).ys


def test_an_adaptive_solver_is_compiled_for_its_values_and_its_jacobian_alone(compilations):
    seen = np.array(populations(np.array([1.1, 0.4])))
    seen += 0.2 * np.random.default_rng(0).normal(size=seen.shape)

    def fit(seen, unit=lambda p: p):
        return jaxgp.least_squares(
            lambda p, seen: populations(unit(p)) - seen, np.array([1, 0.5]), (seen,)
        )

    fit(seen, jnp.sinh)  # another model, for the solver's own steps
    compilations.clear()
    first = fit(seen)
    count = len(compilations)
    second = fit(seen + 0.01)
    assert count == len(compilations) == 2 and first.success and second.success
    assert np.all(np.abs(first.x - np.array([1.1, 0.4])) < 4 * first.standard_errors)


def test_a_changed_reverse_rule_is_not_missed():
    def solve(slope):
        @jax.custom_vjp
        def wave(x):
            return jnp.sin(x)

        wave.defvjp(lambda x: (jnp.sin(x), x), lambda x, g: (g * slope(x),))
        return jaxgp.run(lambda x: wave(x).sum(), jnp.array([-1.0, -2.0]))

    assert not solve(lambda x: jnp.cos(x) + 0.5).success
    assert_allclose(solve(jnp.cos).x, -np.pi / 2, atol=1e-6)
