import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

import jaxgp
from benches import form_peers
from jaxgp import Bounds, Linear, Nonlinear, Status
from problems import forms
from problems.examples import battery, vibration

LOSSES = np.random.default_rng(0).normal(size=(40, 3))


def differences(fun, at, step=1e-5):
    return (np.asarray(fun(at + step)) - np.asarray(fun(at - step))) / (2 * step)


def test_a_battery_in_a_scan(tmp_path):
    days, result = battery.main(str(tmp_path / "picture.png"))
    assert result.success and result.fun == pytest.approx(form_peers.storage(days)[0], 1e-7)
    assert_allclose(result.constraints[0], forms.run_battery(result.x, days)[0])
    assert result.x.shape == (48,) and (tmp_path / "picture.png").stat().st_size
    slopes = jax.grad(lambda own: forms.storage(own).solve().fun)(days)
    assert_allclose(slopes[0], np.maximum(days[1] + result.x, 0), atol=1e-6)


def test_an_inventory_in_a_counted_loop():
    weeks = forms.draw_weeks(np.random.default_rng(0))
    result = forms.inventory(weeks).solve()
    assert result.success and result.fun == pytest.approx(form_peers.inventory(weeks)[0], 1e-7)


def trade(prices, start=0.0, loop=True, **limits):
    def levels(flows):
        def hour(level, flow):
            level = lax.cond(flow > 0, lambda: level + 0.9 * flow, lambda: level + flow / 0.9)
            return level, level

        if loop:
            return lax.scan(hour, start, flows)[1]
        return start + jnp.cumsum(0.9 * jnp.maximum(flows, 0) - jnp.maximum(-flows, 0) / 0.9)

    rows = {"level": Nonlinear(levels, **({"lower": 0.0, "upper": 1.0} | limits))}
    return jaxgp.run(
        lambda flows: prices @ flows, np.zeros(4), bounds=Bounds(-2.0, 2.0), constraints=rows
    )


@pytest.mark.parametrize("loop", [True, False])
def test_a_store_trades_only_if_that_pays(loop):
    busy = trade(np.array([1.0, 0.5, 2, 1]), loop=loop)
    assert_allclose(busy.x, [0, 1 / 0.9, -0.9, 0], atol=1e-8)
    assert_allclose(busy.constraints["level"], [0, 1, 0, 0], atol=1e-8)
    idle = trade(np.array([1.0, 1.1, 1.05, 1.15]), loop=loop)
    assert idle.success and abs(idle.fun) < 1e-9


def test_a_relaxation_that_wastes_energy_is_not_believed():
    """At a negative price it would charge and discharge at once."""
    result = trade(np.array([-1.0, -1.0, 0.1, 0.1]), start=1.0)
    assert result.violation < 1e-7 and result.success
    assert np.all(np.asarray(result.constraints["level"]) <= 1 + 1e-7) and result.fun < -0.17


def test_a_conflict_within_a_loop_is_named():
    result = trade(np.ones(4), lower=np.array([0, 5.0, 0, 0]), upper=9.0)
    assert result.status == Status.INFEASIBLE
    assert result.conflict.constraints["level"].tolist() == [False, True, False, False]


def test_a_saturating_controller_is_tuned_through_its_loop():
    def cost(gains):
        def step(state, _):
            push = jnp.clip(-gains @ state, -1, 1)
            return state + 0.1 * jnp.array([state[1], push]), state @ state + 0.01 * push**2

        return lax.scan(step, jnp.array([3.0, 0.0]), length=80)[1].sum()

    result = jaxgp.run(cost, np.ones(2), bounds=Bounds(0.0, 30.0))
    nearby = np.clip(result.x + 1e-3 * np.random.default_rng(0).normal(size=(200, 2)), 0, 30)
    assert result.success and jax.vmap(cost)(nearby).min() >= result.fun - 1e-9


def test_a_bucket_is_calibrated_through_thousands_of_steps():
    random = np.random.default_rng(0)
    rain = random.exponential(6, 2000) * (random.random(2000) < 0.35)

    def flows(p):
        def day(level, wet):
            full = jnp.maximum(level + wet - p[2], 0)
            kept = jnp.minimum(full, p[0])
            return kept * (1 - p[1]), full - kept + p[1] * kept

        return lax.scan(day, 5.0, rain)[1]

    def fit(seen):
        found = jaxgp.least_squares(
            lambda p: flows(p) - seen, [15.0, 0.1, 1.0], bounds=Bounds(0.01)
        )
        return found.success, found.x, found.standard_errors

    truth = np.array([20, 0.05, 1.3])
    tables = flows(truth) + random.normal(0, 1.0, (24, 2000))
    solved, points, errors = map(np.array, zip(*map(fit, tables), strict=True))
    assert solved.all() and np.isfinite(errors).all()
    assert_allclose(np.sqrt(np.mean(((points - truth) / errors) ** 2)), 1, atol=0.3)


@pytest.mark.parametrize(
    "worst",
    [
        lambda r: jnp.sort(r)[-5:].mean(),
        lambda r: lax.top_k(r, 5)[0].sum() / 5,
        lambda r: -jnp.sort(-r[:, None], axis=0)[:5].mean(),
    ],
)
def test_the_worst_five_however_they_are_written(worst):
    def by_hand(z):
        return z[2] + jnp.maximum(LOSSES @ jnp.append(z[:2], 1) - z[2], 0).sum() / 5

    result = jaxgp.run(lambda x: worst(LOSSES @ jnp.append(x, 1)), np.zeros(2))
    assert result.success and result.fun == pytest.approx(
        float(jaxgp.run(by_hand, np.zeros(3)).fun)
    )


@pytest.mark.parametrize("limit", [1.0, 30.0], ids=["binding", "slack"])
def test_a_limit_on_ordered_weights_has_its_price_and_derivatives(limit):
    def solve(shift):
        def risk(x):
            return jnp.sort(LOSSES @ x)[-9:] @ np.repeat([1.0, 2, 4], 3) / 21

        return jaxgp.run(
            lambda x: jnp.sum((x - 2 - shift) ** 2),
            np.ones(3),
            constraints=Nonlinear(risk, upper=limit + shift),
        )

    def parts(shift):
        return jnp.append((own := solve(shift)).x, own.constraints[0])

    assert solve(0.0).success and solve(0.0).active.constraints[0] == (limit == 1)
    assert_allclose(jax.jacfwd(parts)(0.0), differences(parts, 0.0), atol=1e-4)


def test_a_concave_sum_is_left_as_it_is():
    result = jaxgp.run(lambda x: jnp.sort(x)[:2].sum() + x @ x, np.array([0.3, 0.1, 0.2]))
    assert result.success and result.fun == pytest.approx(-0.5)


@pytest.mark.parametrize(
    "centre",
    [[-1.0, 0.2, 0.3, 1.0, 5.0, 7.0], [0.8, 0.9, 1.1, 1.2, 1.3, 1.4]],
    ids=["binding", "slack"],
)
def test_a_band_for_all_the_eigenvalues_clips_them(centre):
    turn, upper = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0], np.triu_indices(6)

    def matrix(entries):
        half = jnp.zeros((6, 6)).at[upper].set(entries)
        return half + half.T

    def solve(shift):
        target = turn @ jnp.diag(np.array(centre) + shift) @ turn.T
        band = Nonlinear(lambda own: jnp.linalg.eigvalsh(matrix(own)), 0.5, 2.0)
        return jaxgp.run(
            lambda own: jnp.sum((matrix(own) - target) ** 2), np.eye(6)[upper] / 2, constraints=band
        )

    result, slopes = jax.jvp(solve, (0.0,), (1.0,))
    clipped = np.clip(centre, 0.5, 2)
    assert_allclose(matrix(result.x), turn @ np.diag(clipped) @ turn.T, atol=1e-6)
    assert_allclose(matrix(slopes.x), turn @ np.diag(1.0 * (clipped == centre)) @ turn.T, atol=1e-5)
    assert_allclose(
        [result.constraints[0], slopes.constraints[0]], [clipped, clipped == centre], atol=1e-5
    )
    assert result.multipliers.constraints[0][0] == pytest.approx(
        2 * np.maximum(0.5 - np.array(centre), 0).sum(), abs=1e-6
    )


@pytest.mark.parametrize("phase", [1.0, 1j])
def test_the_least_spectral_norm_has_a_double_singular_value(phase):
    def norm(x):
        return jnp.linalg.norm(
            phase * jnp.array([[2 - x[0], x[1]], [x[1] ** 3, jnp.exp(x[0] - 1)], [0, 0]]), 2
        )

    result = jaxgp.run(norm, np.array([0.0, 0.5]))
    assert result.success and result.fun == pytest.approx(1)


def test_a_structure_under_a_frequency_limit(tmp_path):
    result, frequencies = vibration.main(str(tmp_path / "picture.png"))
    assert result.success and (tmp_path / "picture.png").stat().st_size
    assert_allclose(frequencies[:2], vibration.LEAST_FREQUENCY, 1e-6)


def test_a_batch_keeps_each_instance_apart():
    def solve(floor):
        def lowest(x):
            return jnp.linalg.eigvalsh(jnp.array([[x[0], x[2]], [x[2], x[1]]])).min()

        return jaxgp.run(
            lambda x: x[0] + 2 * x[1], jnp.array([3.0, 4, 1]), constraints=Nonlinear(lowest, floor)
        )

    results = jaxgp.run_batch(solve, np.array([1.0, np.nan, 2.0]))
    assert results.status.tolist() == [0, Status.INVALID_INPUT, 0]
    assert_allclose([results.fun[::2], results.multipliers.constraints[0][::2]], [[3, 6], [3, 3]])


def test_a_large_matrix_is_warned_of():
    with pytest.warns(RuntimeWarning, match="up to order 40"):
        result = jaxgp.run(
            lambda a: jnp.linalg.eigvalsh(np.diag(np.arange(41.0)) * jnp.cosh(a))[-1], 0.5
        )
    assert result.fun == pytest.approx(40)


@pytest.mark.parametrize("form", [lambda x, S: x @ S @ x, lambda x, S: jnp.sum(x * (S @ x))])
def test_the_root_of_a_quadratic_form_on_its_tip(form):
    spread = np.cov(LOSSES.T)
    rows = Linear(np.ones(4), 1, 1)
    result = jaxgp.run(
        lambda x: jnp.sqrt(form(x[1:], spread)) - 0.1 * x[1:].sum(),
        np.ones(4) / 4,
        constraints=rows,
    )
    assert result.success
    assert_allclose(result.x, [1, 0, 0, 0], atol=1e-9)


@pytest.mark.parametrize("upper", [np.inf, 5.0])
def test_a_limit_on_an_inner_eigenvalue_gives_no_false_optimum(upper):
    rows = Nonlinear(lambda x: jnp.linalg.eigvalsh(jnp.diag(x)), np.array([0.1, 1, 1]), upper)
    result = jaxgp.run(lambda x: x.sum() + x.max(), np.array([2.0, 3, 4]), constraints=rows)
    assert result.fun == pytest.approx(3.1, 1e-5)


def test_all_the_eigenvalues_may_be_on_their_limit():
    rows = Nonlinear(lambda x: jnp.linalg.eigvalsh(jnp.diag(x)), 1.0)
    result = jaxgp.run(jnp.sum, np.array([2.0, 3, 4]), constraints=rows)
    assert result.success and result.fun == pytest.approx(3)


def test_an_indefinite_form_is_no_norm():
    def fun(x):
        mean = jnp.sqrt(x @ np.array([[0, 0.5], [0.5, 0]]) @ x)
        return jnp.where(x[0] > 1, 2 * (x[0] - 1), 0) + 0.2 * x[1] ** 2 - mean

    result = jaxgp.run(fun, np.full(2, 2.0), bounds=Bounds(0.01))
    assert result.success
    assert_allclose(result.x, [1, 1.25 ** (2 / 3)], 1e-7)


def test_a_branch_that_is_not_taken_spoils_no_derivative():
    def fun(x, shift):
        guarded = lax.cond(x[0] > 0, lambda a: jnp.abs(a - 1) * jnp.sqrt(a), lambda a: 0 * a, x[0])
        return guarded + (x[0] + shift) ** 2 + jnp.where(x[1] > 1, 2, -1) * (x[1] - 1)

    slopes = jax.jvp(lambda own: jaxgp.run(fun, np.array([-2.0, 3]), (own,)).x, (1.0,), (1.0,))[1]
    assert_allclose(slopes, [-1, 0], atol=1e-9)


def test_a_loop_over_random_keys_and_a_sort_of_one():
    def cost(x):
        def turn(stock, now):
            return (jnp.maximum(stock + now[0] - jax.random.uniform(now[1]), 0),) * 2

        stocks = lax.scan(turn, 0.0, (x, jax.random.split(jax.random.key(0), 3)))[1]
        return jnp.sum((stocks - 1) ** 2) + 0 * jnp.sort(x[:1])[0]

    result = jaxgp.run(cost, np.ones(3))
    assert result.success and result.fun < 1e-12
