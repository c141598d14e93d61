"""No reformulation, rewriter or unseen kink can make a success of what is none."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

import jaxgp
from jaxgp import Bounds, Nonlinear, Status
from jaxgp._backend.tape import machine
from jaxgp._problem.flatten import Statement
from jaxgp._problem.smoothness import kinds_of_kink
from jaxgp._reformulate import protocol
from jaxgp._reformulate.library import operation
from jaxgp._reformulate.piecewise.pieces import Pieces
from jaxgp._reformulate.protocol import Flat
from jaxgp._sensitivity import implicit
from tests.support import OPTIMIZED

TOWNS = np.array([[100.0, 200.0], [700.0, 300.0], [400.0, 900.0]])


def named(name, fun):
    fun.__name__ = name
    return jax.jit(fun)


@pytest.mark.parametrize(
    ("fun", "expected"),
    [
        (jnp.hypot, "hypot"),
        (jax.vmap(jnp.hypot), "hypot"),
        (named("hypot", lambda a, b: jnp.sqrt(a**2 + b**2 + 9)), "jit"),
        (named("hypot", lambda a, b: jnp.hypot(a, a)), "jit"),
        (named("searchsorted", lambda a, b: jnp.searchsorted(b, a)), "jit"),
        (named("max", lambda a, b: a + b), "jit"),
    ],
)
def test_a_function_is_known_by_its_equations(fun, expected):
    (equation,) = jax.make_jaxpr(fun)(np.ones(3), np.ones(3)).eqns
    assert operation(equation) == expected


@pytest.mark.parametrize("method", ["scan", "compare_all", "sort"])
def test_a_search_is_found_behind_any_calls(method):
    place = named("any", lambda x: jnp.searchsorted(np.arange(3.0), x, method=method))
    flat = Flat(Statement(lambda x: x @ x + place(x).sum(), np.ones(2)), False)
    assert list(map(operation, Pieces(flat.functions).scalars)) == ["searchsorted"]


def test_a_function_named_hypot_keeps_its_meaning():
    hypot = named("hypot", lambda a, b: jnp.sqrt(a**2 + b**2 + 9))
    reach = Nonlinear(lambda x: hypot(x[0], x[1]) ** 2, upper=25.0)
    result = jaxgp.run(lambda x: -x[0], np.ones(2), constraints=reach)
    assert result.success
    assert_allclose(result.x, [4, 0], atol=1e-7)


@pytest.mark.parametrize("wrong", [1, 2], ids=["objective", "row"])
def test_a_rewriter_that_goes_wrong_gives_no_success(monkeypatch, wrong):
    def spoiled(functions):
        def outputs(data, x):
            _, value, rows = functions.with_data(dict(enumerate(data))).outputs(x)
            value, rows = value - (wrong == 1), rows - (wrong == 2)
            return [jnp.append(value, rows), value, rows]

        return functions.retraced(outputs)

    monkeypatch.setattr(protocol, "without_squared_norms", spoiled)

    def solve(limit):
        disc = Nonlinear(lambda x: x @ x, upper=limit)
        result = jaxgp.run(jnp.sum, np.ones(2), constraints=disc, retry=False)
        return result.fun, result

    slope, result = jax.grad(solve, has_aux=True)(1.0)
    assert result.status == Status.STALLED and "other values" in result.message
    assert np.isnan(slope) and result.fun == pytest.approx(float(result.x.sum()))


def test_a_tape_that_goes_wrong_gives_no_success(monkeypatch):
    monkeypatch.setitem(machine._SERIES, lax.cosh_p, lambda a: jnp.cosh(a) + 1)

    def solve(target):
        return jaxgp.run(lambda x: jnp.sum(jnp.cosh(x - target)), np.zeros(2), retry=False)

    results = jax.jit(jax.vmap(solve))(np.linspace(0, 1, 128))
    assert not results.success.any() and "other values" in results.message


@pytest.mark.parametrize(
    ("fun", "kinds"),
    [
        (
            lambda x: lax.reduce_window(x, -np.inf, lax.max, (2,), (2,), "VALID")[0],
            {"reduce_window_max"},
        ),
        (lambda x: jnp.arctan2(x[0], x[1]), {"atan2"}),
        (lambda x: jnp.where(x[0] == 0, 0, x[1]), {"eq"}),
        (lambda x: x.astype(int).sum() + x[0], {"convert_element_type"}),
        (lambda x: jnp.sum(jnp.exp(x) * abs(jnp.array([1.0, -1.0]))), set()),
    ],
)
def test_what_is_not_known_to_be_smooth_may_have_a_kink(fun, kinds):
    assert kinds_of_kink(Flat(Statement(fun, np.ones(2)), False).functions.program) == kinds


def test_a_max_pool_is_no_minimum_on_its_kink():
    def fun(x):
        pooled = lax.reduce_window(jnp.append(0.0, x), -jnp.inf, lax.max, (2,), (2,), "VALID")
        return x[0] ** 2 - pooled[0]

    result = jaxgp.run(fun, np.zeros(1))
    assert result.success
    assert_allclose(result.x, 0.5)


def battery(prices, **options):
    """It starts empty and idle, where JAX's gradient is zero."""

    def hour(level, now):
        new = jnp.clip(level + now[0], 0, 2.0)
        flow = new - level
        return new, now[1] * jnp.where(flow > 0, flow / 0.9, flow * 0.9)

    def cost(x):
        return lax.scan(hour, 0.0, jnp.stack([x, prices], 1))[1].sum() + 0.01 * x @ x

    return jaxgp.run(cost, np.zeros(len(prices)), bounds=Bounds(-1.0, 1.0), **options)


def test_an_idle_battery_succeeds_only_if_no_trade_pays():
    prices = np.random.default_rng(0).uniform(0.5, 1, (100, 4)) * np.linspace(1.5, 0.7, 4)
    prices[:3] = (1.67, 2.49, 1.23, 0.61), (1.085, 1.192, 1.355, 0.956), (2.3, 1.7, 1.613, 1.993)
    results = jaxgp.run_batch(lambda own: battery(own, sparse=False), prices)
    cheapest = np.minimum.accumulate(prices, axis=1)
    pays = np.max(0.9 * prices[:, 1:] - cheapest[:, :-1] / 0.9, axis=1) > 5e-4
    idle = results.success & (results.fun > -1e-9)
    assert pays[:3].all() and 10 < pays.sum() < 90 and not np.any(idle & pays) and idle.any()


def test_an_optimum_on_a_kink_in_a_loop_still_succeeds():
    def cost(x):
        stock = lax.scan(lambda a, b: (jnp.minimum(a + b, 2.0),) * 2, 0.0, x)[1]
        return -stock.sum() + x @ x / 100

    result = jaxgp.run(cost, np.full(2, 0.5), bounds=Bounds(0.0, 1.0))
    assert result.success
    assert_allclose(result.x, 1)


@pytest.mark.parametrize(("dtype", "width"), [(np.float32, 1e-8), (np.float64, 1e-30)])
@pytest.mark.parametrize("sparse", [False, True])
def test_the_curvature_of_a_smoothed_tip_excuses_no_slope(dtype, width, sparse):
    towns = TOWNS.astype(dtype)
    for town in towns:
        result = jaxgp.run(
            lambda x: jnp.sqrt(((x - towns) ** 2).sum(1) + width).sum(), town, sparse=sparse
        )
        assert result.success
        assert_allclose(result.fun, 1172.817, rtol=1e-5)


def test_the_largest_eigenvalue_is_smooth_where_two_swap_places():
    def abscissa(x):
        return jnp.linalg.eigvals(jnp.array([[x[0] - 1, 1.0], [3.0, 1 - x[0]]])).real.max()

    result = jaxgp.run(abscissa, np.zeros(1))
    assert result.success
    assert_allclose(result.fun, 3**0.5)


def test_a_multiplier_that_a_flat_minimum_leaves_over_holds_nothing():
    def fun(x):  # 1 - 2 x0 x1, and terms of the fourth order
        return jnp.exp(-(jnp.sin(x.sum()) ** 2)) + x @ x + jnp.sum(x**4) / 10

    result = jaxgp.run(fun, np.array([0.0, -0.5]), bounds=Bounds([0, -np.inf]))
    assert result.success
    assert_allclose(result.x, 0.3266145, rtol=1e-5)


def test_a_variable_that_is_tiny_by_chance_does_not_pass_for_settled():
    start = np.array([1e-6, 1.0], np.float32)
    result = jaxgp.run(
        lambda x: 10 + (x[0] - 1) ** 2 + (x[1] - 1) ** 2,
        start,
        constraints=Nonlinear(lambda x: x[0], lower=0.0),
        matrix_free=True,
    )
    assert result.success
    assert_allclose(result.x, 1, atol=0.02)


def test_a_sharp_valley_excuses_no_slope_along_its_floor():
    def solve(centre, **options):
        def fun(x):
            return 1 + jnp.sqrt((x[0] + x[1]) ** 2 + 1e-24) + (x[0] - centre) ** 2

        return jaxgp.run(fun, np.array([1.0, -1.0]), method="goldfarb", **options)

    result = solve(1.008, warm_start=solve(1.0))
    assert result.success and abs(result.x[0] - 1.008) < 2e-3


def test_a_flat_minimum_has_no_derivative_in_float32_either():
    def solve(centre):
        return jaxgp.run(lambda x: 1 + jnp.sum((x - centre) ** 4) / 10, np.ones(1, np.float32)).x

    assert np.isnan(jax.jacfwd(solve)(np.float32(1))).all()


@pytest.mark.parametrize("side", [1.0, -1.0])
def test_a_flat_minimum_beside_a_concave_kink_is_left(side):
    """The table holds y on its knot, so that the pieces are searched."""

    def fun(z):
        x, y = side * z[0], z[1]
        table = jnp.interp(y, np.array([-9.0, 0, 9]), np.array([9.0, 0, 9]))
        return x**4 - 0.5 * jnp.where(x > 0, x, 0) + table + (y - 0.2) ** 2

    result = jaxgp.run(fun, np.array([-side, 1.0]))
    assert result.success
    assert_allclose(result.x, [side * 0.5, 0], atol=1e-6)


@pytest.mark.parametrize("transform", [lambda f: f, jax.jit], ids=["plain", "jit"])
def test_of_kinks_that_meet_by_chance_the_derivative_follows_the_right_one(transform):
    def answer(knots, weights):
        def fun(x):
            bends = jnp.where(x > knots[:2], x - knots[:2], knots[:2] - x)
            return bends @ weights + (x - knots[2]) ** 2 / 2

        return jaxgp.run(fun, 2.0).x

    slopes = transform(jax.grad(answer))
    for knots in ([1.0, 1.0, 0.9], [0.0, 0.0, 0.3]):
        for weights in ([3.0, 0.2], [0.2, 3.0]):
            found = slopes(np.array(knots), np.array(weights))
            assert_allclose(found, np.eye(3)[np.argmax(weights)], atol=1e-9)
    assert slopes(np.array([1.0, 1.0, 0.9]), np.ones(2)).sum() == pytest.approx(1)  # tied


def test_a_far_kink_is_not_taken_for_one_that_meets():
    def median(knots):
        return jaxgp.run(lambda x: jnp.minimum(jnp.abs(x - knots), 50).sum(), 1e6 + 1.5).x

    slopes = jax.grad(median)(1e6 + np.array([1.0, 1, 1, 0, 2]))
    assert np.isnan(slopes).all() or slopes[:3].sum() == pytest.approx(1)


def test_a_derivative_from_the_other_side_of_a_kink_is_not_given(monkeypatch):
    """The optimum is within rounding of a kink which no piece takes in."""

    def answer(centre):
        def fun(x):
            level = lax.cummax(jnp.array([x + 1e-13, 0]))[1]
            return 2 * level + level**2 + (x - centre) ** 2

        return jaxgp.run(fun, 0.25).x

    def rounded_across(solver, problem, oracle, outcome, *others):
        return honest(solver, problem, oracle, outcome._replace(x=outcome.x - 1e-12), *others)

    assert jax.grad(answer)(1.0) == pytest.approx(0.5)
    honest = implicit.outcome_change
    monkeypatch.setattr(implicit, "outcome_change", rounded_across)
    assert np.isnan(jax.grad(answer)(1.0))


def test_optimized_code_keeps_the_curvature_beyond_a_maximum():
    """XLA rounds `x[1] + 0.3 * shift` in two ways, and JAX's own slope of this `max` is NaN."""

    def answer(shift):
        def fun(x):
            a, b = (row @ x + 0.3 * shift for row in np.eye(2))
            return (x[0] + 2) ** 2 + (x[1] - 0.4) ** 2 - 2 * jnp.cos(jnp.stack([a, b, -b]).max())

        return jaxgp.run(fun, np.array([-2.0, 0.3]), sparse=False, retry=False).x[1]

    shifts = np.linspace(-3, -2, 16)
    both = jax.jit(jax.vmap(jax.value_and_grad(answer))).lower(shifts).compile(OPTIMIZED)
    points, slopes = both(shifts)
    bends = np.cos(points + 0.3 * shifts)
    assert_allclose(slopes, -0.3 * bends / (1 + bends), 1e-6)
