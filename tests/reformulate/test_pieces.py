"""Optima on tips and knots, and the ways in which those are refused."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from numpy.testing import assert_allclose

import jaxgp
from jaxgp import Bounds, Nonlinear, Route, Status
from jaxgp._problem.flatten import Statement
from jaxgp._reformulate.piecewise.pieces import Pieces
from jaxgp._reformulate.protocol import Flat
from problems import cones

NORMS = [
    jnp.linalg.norm,
    lambda r: jnp.hypot(r[0], r[1]),
    lambda r: jnp.sqrt(jnp.sum(r**2)),
    lambda r: (r[0] * r[0] + jnp.square(r[1])) ** 0.5,
    lambda r: jnp.sqrt(jnp.dot(r + 0, r + 0)),
    lambda r: jnp.sqrt(2 * jnp.mean(r**2)),
    lambda r: jnp.abs(r[0] + 1j * r[1]),
    lambda r: jnp.linalg.norm(r[:1] + 1j * r[1:]),
    lambda r: jnp.linalg.norm(r[:, None], axis=0)[0],
]


@pytest.mark.parametrize("norm", NORMS)
def test_each_spelling_of_a_norm_is_found(norm):
    functions = Flat(Statement(lambda x: norm(x - 1), np.zeros(2)), False).functions
    reading = Pieces(functions).read(functions.data, jnp.array([4.0, 5.0]), None)
    assert_allclose(reading.entries, [3, 4])


@pytest.mark.parametrize("norm", NORMS[:-1])
def test_the_square_of_a_norm_is_a_plain_sum(norm):
    functions = Flat(Statement(lambda x: norm(x) ** 2, np.zeros(2)), False).functions
    assert_allclose(jax.hessian(functions.objective)(jnp.zeros(2)), 2 * np.eye(2))


def test_a_long_model_with_squared_norms_is_sparse():
    seen, norm = np.sin(np.arange(6000.0)), jnp.linalg.norm
    result = jaxgp.run(lambda x: norm(x - seen) ** 2 + norm(jnp.diff(x)) ** 2, seen)
    assert result.success and result.route == Route.INTERIOR
    assert_allclose(result.x - seen, np.diff(np.diff(result.x), prepend=0, append=0), atol=1e-8)


def shrink(target, **options):
    def fun(x):
        return jnp.sum((x - target) ** 2) / 2 + jnp.linalg.norm(x, axis=1).sum()

    return jaxgp.run(fun, np.zeros((2, 2)), **options)


def shrunk(target):
    return target * jnp.maximum(1 - 1 / jnp.linalg.norm(target, axis=1, keepdims=True), 0)


@pytest.mark.parametrize("options", [{}, {"sparse": True}, {"matrix_free": True}])
def test_a_group_drops_out_and_so_does_its_derivative(options):
    target = jnp.array([[3.0, 4.0], [0.3, -0.6]])
    slopes, result = jax.jacrev(lambda t: ((r := shrink(t, **options)).x, r), has_aux=True)(target)
    assert result.success
    assert_allclose(result.x, shrunk(target), atol=1e-7)
    assert_allclose(slopes, jax.jacfwd(shrunk)(target), atol=1e-6)


def test_feet_lift_off_within_a_batch():
    program = cones.stance()
    loads = np.stack([program.draw(np.random.default_rng(seed)) for seed in range(100)])
    loads[0, 2] = -1
    results = jaxgp.run_batch(jax.jit(lambda load: program.model(load).solve()), loads)
    lifted = np.any(np.abs(results.x).max(axis=2) < 1e-9, axis=1) & results.success
    assert results.status[0] == Status.INFEASIBLE and results.success.sum() >= 97 and lifted.any()
    # The objective is homogeneous of the second degree in the load, and so are these prices.
    dual = np.sum(results.multipliers.constraints[1] * loads, axis=1) / 2
    assert_allclose(dual[results.success], results.fun[results.success], rtol=1e-7)


def test_the_knots_of_a_table_and_their_derivatives():
    knots = np.linspace(0, 2, 9)

    def choose(price):
        def loss(x):
            return jnp.interp(x, knots, knots**2) - price * x + x**2 / 8

        return jaxgp.run(loss, 0.1, bounds=Bounds(0.0, 2.0))

    prices, grid = np.linspace(-0.5, 5, 40), np.linspace(0, 2, 800_001)
    slopes, results = jax.jit(jax.vmap(jax.grad(lambda p: ((r := choose(p)).x, r), has_aux=True)))(
        prices
    )
    losses = np.interp(grid, knots, knots**2) + grid**2 / 8
    best = np.array([grid[np.argmin(losses - price * grid)] for price in prices])
    assert results.success.all()
    assert_allclose(results.x, best, atol=1e-5)
    assert_allclose(slopes, np.where(np.isin(best.round(6), knots), 0, 4), atol=1e-6)


def test_tables_that_end_on_the_bounds_and_share_their_knots():
    knots, random = np.linspace(0, 8, 5), np.random.default_rng(0)
    slopes = np.sort(random.uniform(1, 9, (10, 4)), axis=1)
    costs = np.cumsum(np.c_[np.zeros(10), 2 * slopes], axis=1)

    def cost(powers):
        fuel = jax.vmap(jnp.interp, (0, None, 0))(powers, knots, costs)
        return jnp.sum(fuel + jnp.interp(powers, knots, knots**2 / 10))

    prices = slopes + (knots[1:] + knots[:-1]) / 10
    for demand in (5, 41, 75):
        total = jaxgp.Linear(np.ones(10), demand, demand)
        result = jaxgp.run(cost, np.full(10, 3.0), bounds=Bounds(0.0, 8.0), constraints=total)
        *whole, price = np.sort(prices.ravel())[: demand // 2 + 1]
        assert result.success
        assert_allclose(result.fun, 2 * np.sum(whole) + price)
        assert_allclose(result.multipliers.constraints[0], price)
        held = np.maximum(prices[:, 0] - price, 0) + np.minimum(prices[:, -1] - price, 0)
        assert_allclose(result.multipliers.bounds, held, atol=1e-9)


def test_a_knot_that_is_given_twice_is_crossed():
    def fun(x, knots, values):
        return jnp.interp(x, knots, values)

    functions = Flat(
        Statement(fun, 0.0, (np.array([0.0, 1, 1, 2]), np.arange(4.0))), False
    ).functions
    for x, crossings in ((0.5, [-1, 2]), (1.5, [-2, 1])):
        reading = Pieces(functions).read(functions.data, jnp.array([x]), None)
        assert reading.crossings[:2].tolist() == crossings


def test_the_inputs_of_a_relu_network():
    random = np.random.default_rng(3)
    first, second, last = (random.normal(size=shape) for shape in ((4, 12), (12, 12), 12))

    def cost(x):
        return jax.nn.relu(jax.nn.relu(x @ first + 0.3) @ second / 3 - 0.1) @ last + x @ x

    result = jaxgp.run(cost, np.full(4, -0.5), history=True)
    around = result.x + 1e-4 * random.normal(size=(2000, 4))
    assert result.success and np.any(np.abs(result.x @ first + 0.3) < 1e-9)
    assert jax.vmap(cost)(around).min() > result.fun
    assert result.history.fun[-1] == result.fun


def test_a_way_down_between_two_kinks_is_taken():
    def fun(x):
        sizes = jnp.where(x > 0, x, -x)
        return x[0] * x[1] + sizes.prod() / 2 + jnp.sum(x**4)

    result = jaxgp.run(fun, np.zeros(2))
    assert result.success
    assert_allclose(result.fun, -1 / 32)


def test_a_way_down_along_an_edge_that_no_probe_takes():
    """At the corner, x alone cannot move, and the slope that autodiff gives it is from outside."""

    def fun(z):
        return jnp.sum(z) / 2 - 4 * jnp.where(z[0] > 0, z[0], 0)

    order = jaxgp.Linear(np.array([-1.0, 1.0]), lower=0.0)
    solve = partial(jaxgp.run, fun, np.zeros(2), bounds=Bounds(0.0, 1.0), constraints=order)
    result = solve()
    assert result.success and solve(retry=False).status == Status.STALLED
    assert_allclose(result.x, 1)


def test_a_fit_that_ends_on_a_knot():
    knots, values = np.arange(3.0), np.array([2.0, 1, 3])
    fit = jaxgp.least_squares(lambda x: jnp.interp(x, knots, values), 0.3)
    assert fit.success and np.isnan(fit.standard_errors)
    assert_allclose([fit.x, fit.residuals], 1)


@pytest.mark.parametrize(
    ("fun", "cause"),
    [
        (lambda x: jnp.sum(jnp.where(x > 0, x, 1 + x**2)), "jumps"),
        (
            lambda x: jnp.linalg.eigvalsh(jnp.array([[x[0], x[1]], [x[1], -x[0]]])) @ np.eye(2)[1],
            "repeated",
        ),
        (lambda x: x[jnp.argsort(x)[-1]] - x.mean(), "sorts"),
        (
            lambda x: jnp.sum(jnp.where((z := np.vander(np.arange(9.0), 2) @ x) > 0, z, -z)),
            "Too many kinks",
        ),
    ],
)
def test_what_is_not_solved_names_its_cause(fun, cause):
    result = jaxgp.run(fun, np.array([0.7, 0.4]), sparse=False)
    assert not result.success and cause in result.message and result.fun < 1e-3


def test_a_wide_lasso_splits_its_variables():
    random = np.random.default_rng(0)
    table, seen = random.normal(size=(20, 60)), random.normal(size=20)
    result = jaxgp.run(
        lambda x: -jnp.sum((table @ x["w"] + x["b"] - seen) ** 2) / 2 - 2 * jnp.abs(x["w"]).sum(),
        {"w": np.zeros(60), "b": 0.0},
        maximize=True,
        bounds=Bounds(-0.1, 0.2),
        constraints=Nonlinear(lambda x: jnp.abs(x["w"]).sum(), upper=1.0),
        matrix_free=True,
    )

    def split(z):
        return np.sum((table @ (z[:60] - z[60:120]) + z[120] - seen) ** 2) / 2 + 2 * z[:120].sum()

    bounds = [(0, 0.2)] * 60 + [(0, 0.1)] * 60 + [(-0.1, 0.2)]
    budget = {"type": "ineq", "fun": lambda z: 1 - z[:120].sum()}
    best = scipy.optimize.minimize(
        split, np.zeros(121), bounds=bounds, constraints=budget, tol=1e-12
    )
    w, prices = result.x["w"], result.multipliers
    assert result.success and np.mean(w == 0) > 0.5
    assert_allclose(-result.fun, best.fun, rtol=1e-7)
    slopes = (seen - table @ w - result.x["b"]) @ table - (2 + prices.constraints[0]) * np.sign(w)
    assert_allclose(prices.bounds["w"][w != 0], slopes[w != 0], atol=1e-5)
    assert (result.active.bounds["w"] == ((w == -0.1) | (w == 0.2))).all()


def test_a_norm_that_is_smooth_in_effect_needs_no_pieces():
    result = jaxgp.run(
        lambda x: -jnp.cos(jnp.linalg.norm(x - 1)), np.array([1.3, 0.6]), retry=False
    )
    assert result.success
    assert_allclose(result.x, 1)


def test_a_short_burn_is_let_go_of_its_tip():
    program = cones.landing()
    result = program.model(program.draw(np.random.default_rng(1016))).solve()
    assert result.success and result.route == Route.INTERIOR
    assert_allclose(result.fun, 226.308278, rtol=1e-8)  # Clarabel's


def test_a_rendezvous_from_a_guess_of_zero():
    """Clohessy and Wiltshire's equations. The positions are ten thousand times the burns."""
    rate, motion = 0.0011, np.eye(6, k=3)
    motion[[3, 3, 4, 5], [0, 4, 3, 2]] = 3 * rate**2, 2 * rate, -2 * rate, -(rate**2)
    drift, first = scipy.linalg.expm(60 * motion), np.array([-1000, 5000, 300, 0, 1, 0.0])

    def gaps(z):
        before = jnp.vstack([first, z["state"][:-1]]).at[:, 3:].add(z["burn"])
        return jnp.vstack([z["state"] - before @ drift.T, z["state"][-1]])

    def burns(z):
        return jnp.linalg.norm(z["burn"], axis=1)

    result = jaxgp.run(
        lambda z: burns(z).sum(),
        {"state": np.zeros((60, 6)), "burn": np.zeros((60, 3))},
        constraints=[Nonlinear(gaps, 0, 0), Nonlinear(burns, upper=0.5)],
    )
    assert result.success and result.route == Route.INTERIOR
    assert_allclose(result.fun, 3.71979085, rtol=1e-7)  # Clarabel's


@pytest.mark.parametrize("sparse", [False, True])
def test_the_pieces_keep_to_strict_promotion(sparse):
    def fun(x):
        return jnp.interp(x, np.arange(3.0), np.array([1.0, 0, 1])).sum() + jnp.linalg.norm(x)

    with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
        found = jax.eval_shape(lambda x0: jaxgp.run(fun, x0, sparse=sparse).x, np.ones(3))
    assert found.shape == (3,)


def test_kinks_with_no_jump_in_their_slope_hold_nothing_in_the_derivative():
    def solve(centre, start):
        def fun(x):
            square = jnp.clip(jnp.maximum(x[1], -x[1]) ** 2, 0.0, 1.0)
            return jnp.sum((x - centre) ** 2) + square + jnp.where(x[0] > 0, x[0], -x[0])

        return jaxgp.run(fun, start).x

    slopes = jax.jacfwd(solve)(jnp.zeros(2), jnp.array([0.4, -0.7]))
    assert_allclose(slopes, np.diag([0, 0.5]), atol=1e-7)
