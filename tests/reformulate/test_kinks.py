"""Models with abs, max, min and relu, as people write them."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import linprog, minimize

import jaxgp
from jaxgp import Bounds, Linear, Nonlinear, Status

SEEDS = np.arange(6)


def data(seed, rows=12, columns=3):
    random = np.random.default_rng(seed)
    return random.normal(size=(rows, columns)), random.normal(size=rows)


def least_sum_of_pieces(slopes, offsets):
    """By HiGHS: the least sum over i of the largest over k of slopes[k, i] @ x + offsets[k, i]."""
    pieces, count, size = np.shape(slopes)
    matrix = np.c_[np.reshape(slopes, (-1, size)), -np.tile(np.eye(count), (pieces, 1))]
    cost = np.r_[np.zeros(size), np.ones(count)]
    return linprog(cost, matrix, -np.ravel(offsets), bounds=(None, None)).fun


PIECEWISE_LINEAR = {
    "quantile": (
        lambda x, a, b: jnp.sum(jnp.maximum(0.8 * (b - a @ x), -0.2 * (b - a @ x))),
        lambda a, b: ([-0.8 * a, 0.2 * a], [0.8 * b, -0.2 * b]),
    ),
    "hinge": (
        lambda x, a, b: jnp.sum(jax.nn.relu(1 - jnp.sign(b) * (a @ x))),
        lambda a, b: ([-np.sign(b)[:, None] * a, 0 * a], [1 + 0 * b, 0 * b]),
    ),
    "minimax": (
        lambda x, a, b: jnp.linalg.norm(a @ x - b, jnp.inf),
        lambda a, b: (np.r_[a, -a][:, None], np.r_[-b, b][:, None]),
    ),
    "nested, in a jit": (
        jax.jit(lambda x, a, b: jnp.sum(jnp.clip(jnp.abs(a @ x - b), min=0.3))),
        lambda a, b: ([a, -a, 0 * a], [-b, b, 0.3 + 0 * b]),
    ),
}


@pytest.mark.parametrize("name", PIECEWISE_LINEAR)
def test_seeded_families_against_a_linear_program(name):
    fun, pieces = PIECEWISE_LINEAR[name]
    for a, b in map(data, SEEDS):
        result = jaxgp.run(fun, np.zeros(3), (a, b))
        assert result.success and result.fun == approx(least_sum_of_pieces(*pieces(a, b)), 1e-6)


def test_a_least_absolute_fit_of_many_points():
    a, b = data(0, rows=500)
    result = jaxgp.run(lambda x: jnp.linalg.norm(a @ x - b, 1), np.zeros(3))
    assert result.success and result.fun == approx(least_sum_of_pieces([a, -a], [-b, b]), 1e-8)


def test_a_nonlinear_quantile_fit_does_not_leap_over_its_pole():
    t, truth = np.linspace(0, 4, 150), np.array([3.0, 0.4])

    def misfit(x, seen):
        errors = x[0] * t / (x[1] + t) - seen
        return jnp.sum(jnp.maximum(0.8 * errors, -0.2 * errors))

    for seed in range(12):
        random = np.random.default_rng(seed)
        seen = truth[0] * t / (truth[1] + t) + 0.05 * random.standard_t(2, 150)
        result = jaxgp.run(misfit, np.exp(0.3 * random.normal(size=2)), (seen,))
        peer = minimize(misfit, truth, (seen,), method="Nelder-Mead", tol=1e-9)
        assert result.success and result.fun == approx(peer.fun)


def lasso(target, weight, **options):
    def fun(x):
        return jnp.sum((x - target) ** 2) / 2 + weight * jnp.sum(jnp.abs(x))

    return jaxgp.run(fun, np.ones(4), bounds=Bounds(-9, 9), **options)


TARGET = np.array([2.0, -0.3, 0.2, -1.5])


def test_the_lasso_and_its_derivative_match_the_closed_form():
    def shrunk(target, weight):
        return jnp.sign(target) * jnp.maximum(jnp.abs(target) - weight, 0)

    assert_allclose(lasso(TARGET, 0.5).x, shrunk(TARGET, 0.5), atol=1e-12)
    found = jax.jacrev(lambda *own: lasso(*own).x, (0, 1))(TARGET, 0.5)
    for ours, exact in zip(found, jax.jacrev(shrunk, (0, 1))(TARGET, 0.5), strict=True):
        assert_allclose(ours, exact, atol=1e-9)


def test_the_losing_side_of_a_kink_leaves_the_derivative_alone():
    def nearest(target):
        def fun(x):
            worse = jnp.maximum(jnp.abs(x[:2]).sum(), jnp.abs(x[2:]).sum() / 10)
            return jnp.sum((x - target) ** 2) + worse

        return jaxgp.run(fun, np.zeros(4), sparse=True).x

    assert_allclose(jax.jacrev(nearest)(TARGET), np.diag([1, 0, 1, 1]), atol=1e-7)


def test_a_traced_weight_of_either_sign():
    results = jaxgp.run_batch(lambda weight: lasso(TARGET, weight), np.array([0.5, 0.0, -0.1]))
    assert results.success.all()
    assert_allclose(results.x[:2], [[1.5, 0, 0, -1], TARGET], atol=1e-9)
    assert_allclose(results.x[2], TARGET + 0.1 * np.sign(results.x[2]))


def test_the_user_sees_only_their_own_problem():
    result = lasso(TARGET, 0.5, history=True)
    assert result.multipliers.bounds.shape == result.active.bounds.shape == (4,)
    path = result.history.x
    assert_allclose(result.history.fun, np.sum((path - TARGET) ** 2 / 2 + np.abs(path) / 2, axis=1))
    assert lasso(TARGET, 0.5, warm_start=result).steps == 0


def trade(returns, held, limit):
    """The most return, less a cost on each trade, under a limit on their sum."""
    turnover = Nonlinear(lambda w: jnp.sum(jnp.abs(w - held)), upper=limit)
    return jaxgp.run(
        lambda w: returns @ w + jnp.sum(jnp.minimum(0.1 * (w - held), 0.2 * (held - w))),
        held,
        maximize=True,
        bounds=Bounds(0.0),
        constraints=[turnover, Linear(np.ones(len(held)), 1, 1)],
    )


@pytest.mark.parametrize("limit", [0.3, 5.0])
def test_transaction_costs_against_buys_and_sells(limit):
    held = np.full(6, 1 / 6)
    for seed in SEEDS:
        returns = np.random.default_rng(seed).normal(size=6)
        cost, sides = np.r_[0.2 - returns, 0.1 + returns], np.r_[np.ones(6), -np.ones(6)]
        bounds = [(0, None)] * 6 + [(0, 1 / 6)] * 6
        exact = linprog(cost, [np.ones(12)], [limit], [sides], [0], bounds)
        result = trade(returns, held, limit)
        assert result.success and result.fun == approx(returns @ held - exact.fun)
        assert result.multipliers.constraints[0] == approx(-exact.ineqlin.marginals[0], abs=1e-9)


def test_an_infeasible_limit_is_named():
    cap = Nonlinear(lambda x: jnp.max(jnp.abs(x)), upper=1.0)
    result = jaxgp.run(jnp.sum, np.zeros(3), bounds=Bounds(3.0), constraints=cap)
    assert result.status == Status.INFEASIBLE and "constraints[0], by 2" in result.message


def test_a_fit_under_a_limit_on_the_one_norm():
    budget = Nonlinear(lambda x: jnp.linalg.norm(x, 1), upper=2.5)
    seen = np.r_[TARGET + 0.1, TARGET - 0.1]
    result = jaxgp.least_squares(lambda x: jnp.tile(x, 2) - seen, np.ones(4), constraints=budget)
    assert_allclose(result.x, [1.5, 0, 0, -1], atol=1e-9)
    error = np.sqrt(2 * result.fun / 7 / 4)  # one direction is free, and moves four residuals
    assert_allclose(result.standard_errors, [error, 0, 0, error], atol=1e-9)


@pytest.mark.parametrize(
    "guarded",
    [
        lambda x: jnp.log(jnp.maximum(x, 1e-12)),
        lambda x: jnp.exp(jnp.clip(x, -50, 50)),
        lambda x: jax.nn.relu(x) ** 2,
        lambda x: jax.nn.softplus(x) + jax.nn.logsumexp(x),
    ],
)
def test_a_guard_adds_no_variable(guarded):
    def solve(x0):
        return jaxgp.run(lambda x: jnp.sum(guarded(x) + 9 * (x - 2) ** 2), x0)

    program = str(jax.make_jaxpr(solve)(np.ones(7)))
    assert "f64[7,7]" in program and "f64[14,14]" not in program and "f64[8,8]" not in program


def test_a_concave_kink_is_left_for_a_true_optimum():
    result = jaxgp.run(lambda x: x @ x - 2 * jnp.abs(x[0] - x[1]), np.zeros(2))
    assert result.success and result.fun == approx(-2)


def test_with_no_retry_a_corner_of_a_table_is_an_honest_failure():
    def fun(x):
        return jnp.interp(x[0], np.array([0, 1 / 3, 2]), np.array([1, 0, 4.0])) + (x[1] - 1) ** 2

    result = jaxgp.run(fun, np.array([1.0, 1.0]), retry=False)
    assert not result.success and "lies on a kink" in result.message and result.fun < 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_a_quadratic_program_with_kinks_takes_the_quadratic_route_to_the_general_answer(seed):
    a, b = data(seed, rows=7, columns=4)

    def solve(hidden, most):
        def fun(x):
            value = jnp.sum((a @ x - b) ** 2) + jnp.sum(jax.nn.relu(a[:2] @ x))
            return value + 0 * jnp.sin(x[0]) if hidden else value

        trades = Nonlinear(lambda x: jnp.sum(jnp.abs(x - 0.1)), upper=most)
        return jaxgp.run(fun, np.zeros(4), bounds=Bounds(-0.2), constraints=trades)

    for most in (0.05, 0.5, 50):
        quick, general = solve(False, most), solve(True, most)
        assert quick.success and quick.route == jaxgp.Route.QUADRATIC
        pairs = [(result.x, result.fun, result.multipliers) for result in (quick, general)]
        jax.tree.map(lambda a, b: assert_allclose(a, b, atol=1e-7), *pairs)
