"""The interior route alone, on kinds of model that are ill-conditioned, degenerate or far off."""

import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.optimize
from pytest import approx

import jaxgp
from benches import cops
from benches.engineering_models import FAMILIES, heated_plate
from benches.peers import ipopt
from benches.symbolic import translate
from jaxgp import Nonlinear, Status
from jaxgp._algebra.multifrontal import Multifrontal
from problems import column
from problems.workloads import control

BY_IPOPT = {
    "distillation": {0: 95.13915968, 1: 83.88632216, 7: 101.8375805},
    "flowsheet": {0: 636.4652546, 1: 455.1337524},
    "feeder": {0: -20.04881663, 2: -20.83216427},
    "unstable_plant": {0: 190304.2248, 10: 16540048277.5},
    "transport": {0: 216158, 1: 26, 3: 1447},
    "least_time": {0: 4.673442234, 4: 12.15900059},
}


@pytest.mark.parametrize("family", BY_IPOPT)
def test_families(family):
    for seed, least in BY_IPOPT[family].items():
        result = FAMILIES[family](np.random.default_rng(seed)).solve(sparse=True)
        assert result.success and result.fun == approx(least, rel=1e-6)


def test_a_glider_whose_time_is_guessed_a_hundred_times_too_short():
    result = cops.glider().solve(sparse=True)
    assert result.success and result.fun == approx(
        -1248.8094, rel=1e-3
    )  # it has optima side by side


def test_a_degenerate_answer_is_exactly_on_its_active_set():
    costs = np.random.default_rng(1).random((40, 40))
    once = Nonlinear(lambda x: jnp.stack([x.sum(0), x.sum(1)]), 1, 1)
    limits = {"bounds": jaxgp.Bounds(0.0), "constraints": once, "sparse": True}
    result = jaxgp.run(lambda x: jnp.sum(costs * x), np.full((40, 40), 1 / 40), **limits)
    assert result.success
    assert result.fun == approx(costs[scipy.optimize.linear_sum_assignment(costs)].sum())
    held = np.asarray(result.active.bounds)
    assert np.all(result.x[held] == 0) and np.all(result.multipliers.bounds[~held] == 0)


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
def test_the_derivative_through_a_column(mode):
    def ratio(purity):
        return column.model(purity=jnp.asarray(purity)).solve(sparse=True).x["reflux_ratio"]

    assert mode(ratio)(0.99) == approx(float(ratio(0.99001) - ratio(0.98999)) / 2e-5, rel=1e-3)


def test_a_mesh_by_many_fronts(spy, no_store):
    factored, model = spy(Multifrontal, "factor"), heated_plate(55)
    result, peer = model.solve(sparse=True), ipopt(translate(model), tol=1e-10)(np.zeros((1, 0)))
    assert factored and result.success and result.fun == approx(peer.fun[0])


def test_the_largest_float_is_no_limit():
    far = Nonlinear(lambda x: x @ x, upper=sys.float_info.max)
    result = jaxgp.run(lambda x: jnp.cosh(x - 1).sum(), np.zeros(3), constraints=far, sparse=True)
    assert result.success and result.fun == approx(3)


def test_a_stall_casts_no_doubt_on_exact_derivatives():
    def solve(**options):
        cusp = Nonlinear(lambda x: (1 - x[0]) ** 3 - x[1], 0)
        limits = {"bounds": jaxgp.Bounds(0.0), "constraints": cusp}
        return jaxgp.run(lambda x: (x[0] - 2) ** 2 + x[1] ** 2, [-2.0, -2.0], **limits, **options)

    exact, secants = solve(sparse=False), solve(jacobian="gfp")
    assert exact.status == secants.status == Status.STALLED
    assert "check_jacobian" in secants.message and "check_jacobian" not in exact.message


def test_the_errors_of_a_huge_fit_are_refused_at_once():
    seen = np.cos(np.arange(12_000.0))
    fit = jaxgp.least_squares(lambda x: jnp.append(x - seen, jnp.diff(x)), 0 * seen)
    assert fit.success
    with pytest.raises(ValueError, match="12,000 variables"):
        _ = fit.standard_errors


def test_limits_that_leave_no_room_inside_them():
    """Only the hardest braking keeps this cart on its track."""
    result = control.cartpole().solve(
        np.array([0.7880906951251108, -0.571147820044127, 0.5648229534579305, 3.3730861418935287]),
        sparse=True,
    )
    assert result.success and result.fun < 44.166


def test_a_step_does_not_gain_by_leaving_a_sphere():
    result = cops.elec().solve(sparse=True, max_steps=100)
    assert result.success and result.fun == approx(1055.182315)


def test_long_steps_along_circles_are_not_cut_short():
    """A pose graph, whose headings are unit vectors. IPOPT takes 26 steps."""
    random, count = np.random.default_rng(1), 80
    tail = np.r_[np.arange(count - 1), np.arange(0, count - 17, 4)]
    head = np.r_[np.arange(1, count), np.arange(17, count, 4)]
    headings = np.exp(1j * np.cumsum(random.normal(0.35, 0.2, count)))
    places, noise = np.cumsum(headings), random.normal(size=(2, len(tail)))
    turns = headings[head] / headings[tail] * np.exp(0.15j * noise[0])
    moves = (places[head] - places[tail]) / headings[tail] + 0.1 * noise[1]

    def turned(vectors, by):
        x, y = vectors
        return jnp.stack([x * by.real - y * by.imag, x * by.imag + y * by.real])

    def misfit(z):
        heading, place = z[:2], z[2:]
        turning = heading[:, head] - turned(heading[:, tail], turns)
        moving = place[:, head] - place[:, tail] - turned(heading[:, tail], moves)
        return 10 * jnp.sum(turning**2) + jnp.sum(moving**2) + jnp.sum((z[:, 0] - x0[:, 0]) ** 2)

    x0 = np.outer([1.0, 0, 0, 0], np.ones(count))
    units = Nonlinear(lambda z: jnp.sum(z[:2] ** 2, axis=0), 1, 1)
    result = jaxgp.run(misfit, x0, constraints=units, sparse=True, max_steps=50)
    assert result.success and result.fun == approx(191.51, abs=0.01)
