"""Everything that works by dense algebra works by sparse algebra too."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.sparse
from jax.experimental.sparse import BCOO
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp import Bounds, Linear, Nonlinear, Status
from problems.workloads import STRUCTURED, grid
from tests.support import instance

STAGES = 30


def steer(start, limit=1.0, goal=0.0, **options):
    """Bring an unstable state to its goal with a limited push."""
    zeros = jnp.zeros(STAGES, jnp.result_type(start))

    def gaps(z):
        state = jnp.append(start, z["state"][:-1])
        return z["state"] - state - 0.1 * (jnp.sin(state) / 2 + z["push"])

    return jaxgp.run(
        lambda z: jnp.sum(z["state"] ** 2 + z["push"] ** 2 / 10),
        {"state": zeros, "push": zeros},
        bounds=Bounds({"state": -np.inf, "push": -limit}, {"state": np.inf, "push": limit}),
        constraints=[Nonlinear(gaps, 0, 0), Nonlinear(lambda z: z["state"][-1], upper=goal)],
        **options,
    )


def test_the_answer_and_its_mask_are_those_of_dense_algebra(capsys):
    sparse, dense = steer(1.0, history=True, verbose=True), steer(1.0, sparse=False)
    assert sparse.success and 0 < sparse.active.bounds["push"].sum() < STAGES
    for name in ("x", "fun", "multipliers", "active"):
        own, other = (getattr(result, name) for result in (sparse, dense))
        jax.tree.map(lambda a, b: assert_allclose(a, b, rtol=1e-6, atol=1e-7), own, other)
    assert set(np.abs(sparse.x["push"][sparse.active.bounds["push"]]).tolist()) == {1}
    assert len(capsys.readouterr().out.splitlines()) == sparse.steps + 2
    assert sparse.history.fun[sparse.steps] == sparse.fun


def test_each_instance_of_a_batch_has_its_own_status():
    rows = np.array([[1, 1], [9, 1], [np.nan, 1], [1, -1], [0.5, 2]])
    results = jaxgp.run_batch(lambda row: steer(*row), rows)
    endings = "CONVERGED INFEASIBLE NON_FINITE INVALID_INPUT CONVERGED"
    assert [Status(int(status)).name for status in results.status] == endings.split()
    assert_allclose(instance(results, 0).x["push"], steer(1.0).x["push"], atol=1e-9)
    assert steer(1.0, max_steps=2).status == Status.MAX_STEPS


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
def test_derivatives_are_those_of_dense_algebra(mode):
    def outputs(data, sparse):
        result = steer(*data, sparse=sparse)
        return jnp.hstack([result.x["push"], result.fun, *result.multipliers.constraints])

    data = jnp.array([1.0, 1.0, -0.1])
    assert_allclose(mode(outputs)(data, True), jax.jacfwd(outputs)(data, False), atol=1e-6)


def test_a_warm_start_takes_a_few_steps_on_the_mask():
    cold = steer(1.0)
    warm = steer(0.93, warm_start=cold)
    assert warm.success and warm.steps <= cold.steps / 2 and warm.fun == approx(steer(0.93).fun)
    assert steer(-1.0, warm_start=cold).fun == approx(steer(-1.0).fun)


def test_float32():
    result = steer(np.float32(1))
    assert result.success and result.fun.dtype == np.float32
    assert result.fun == approx(float(steer(1.0).fun), rel=1e-4)


def test_float32_finds_the_mask_of_a_grid():
    with jax.enable_x64(False):
        workload = STRUCTURED["grid30"]()
        assert all(workload.solve(loads).success for loads in workload.sample(16))


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
def test_it_lowers_for_accelerators(platform):
    solve = jax.jit(jax.vmap(lambda start: steer(start).fun))
    module = jax.export.export(solve, platforms=[platform])(np.ones(3, np.float32)).mlir_module()
    assert "callback" not in module and "custom_call" not in module and "x60x60x" not in module


def chain(x):
    return jnp.sum(jnp.diff(x) ** 2)


@pytest.mark.parametrize(
    ("fun", "bounds", "status", "least"),
    [
        (lambda x: chain(x) - x[0], None, Status.UNBOUNDED, None),
        (lambda x: chain(x) - x @ x / 100, Bounds(-1, 1), Status.CONVERGED, -0.6),
        (lambda x: chain(x) + jnp.sum(x * jnp.log(x)), Bounds(0), Status.CONVERGED, -60 / np.e),
    ],
    ids=["unbounded", "a start on a saddle", "a start where the model is singular"],
)
def test_hard_starts(fun, bounds, status, least):
    result = jaxgp.run(fun, np.zeros(60), bounds=bounds)
    assert result.status == status and (least is None or result.fun == approx(least))


@pytest.mark.parametrize("kind", [np.asarray, scipy.sparse.csr_array, BCOO.fromdense])
def test_a_sparse_matrix_and_a_dense_budget(kind):
    """The nearest rising sequence to a falling one is level, at whatever the budget allows."""
    rises = Linear(kind(np.diff(np.eye(300), axis=0)), lower=0.0)
    budget = Linear(np.ones(300), upper=-300.0)
    target = np.linspace(1, -1, 300)
    result = jaxgp.run(lambda x: jnp.sum((x - target) ** 2), target, constraints=[budget, rises])
    assert result.success and result.multipliers.constraints[0] == approx(-2)
    assert_allclose(result.x, -1, atol=1e-8)


def test_a_small_problem_takes_a_sparse_matrix_too():
    row = Linear(scipy.sparse.csr_array([[1.0, 0.0]]), 2.0)
    assert_allclose(jaxgp.run(lambda x: x @ x, np.ones(2), constraints=row).x, [2, 0], atol=1e-12)


def test_far_past_the_limit_of_dense_algebra():
    result = jaxgp.run(
        lambda x: chain(x) + jnp.sum((x - 2) ** 2), np.zeros(20_000), bounds=Bounds(0, 1)
    )
    assert result.success and (result.x == 1).all()


def test_a_sparse_fit_keeps_no_square_matrix_until_its_errors_are_read():
    seen = np.sin(np.arange(80) / 5) + np.cos(np.arange(80) * 2) / 5

    def smooth(sparse):
        def residuals(x):
            return x - seen, 2 * jnp.diff(jnp.sinh(x))

        ends = Linear(np.eye(80)[0] + np.eye(80)[-1], 0, 0)
        limits = {"bounds": Bounds(-0.7), "constraints": ends, "sparse": sparse}
        return jaxgp.least_squares(residuals, np.zeros(80), **limits)

    result = smooth(None)
    assert max(leaf.size for leaf in jax.tree.leaves(result)) < 80 * 8
    assert_allclose(result.standard_errors, smooth(False).standard_errors, atol=1e-7)


BY_IPOPT = {"reactor": 8.62302561, "car": 1.76982412, "cartpole": 69.5207995, "grid118": 121338.617}


@pytest.mark.parametrize("name", BY_IPOPT)
def test_the_workloads(name):
    workload = STRUCTURED[name]()
    result = workload.solve(workload.sample(1)[0])
    assert result.success and result.violation <= 1e-7 and result.fun == approx(BY_IPOPT[name])


def test_the_cart_pole_passes_over_shallow_optima():
    workload = STRUCTURED["cartpole"]()
    found = [workload.solve(start).fun for start in workload.sample(20)[[1, 11, 19]]]
    assert found == approx([65.8463008, 63.5349053, 64.3586681])  # by IPOPT


@pytest.mark.parametrize("start", [(-2.75, -2.9), (1.88, 2.48), (0.64, 1.38)])
def test_a_free_final_time_that_first_shrinks_to_nothing(start):
    def gaps(z):
        states, dt = jnp.vstack([jnp.array(start), z[:60].reshape(30, 2)]), z[-1] / 30
        rates = jnp.stack([states[:-1, 1] + dt * z[60:90] / 2, z[60:90]], axis=1)
        return jnp.append(jnp.diff(states, axis=0) - dt * rates, states[-1])

    most = np.r_[np.full(60, np.inf), np.ones(30)]
    limits = {"bounds": Bounds(np.r_[-most, 0.01], np.r_[most, np.inf])}
    guess, rows = np.r_[np.zeros(90), 5], Nonlinear(gaps, 0, 0)
    result = jaxgp.run(lambda z: z[-1], guess, constraints=rows, **limits)
    place, speed = np.abs(start)
    bang_bang = speed + 2 * np.sqrt(place + speed**2 / 2)
    assert result.success and result.fun == approx(bang_bang, rel=3e-3)


def test_the_300_bus_grid():
    result = grid(300).solve(np.ones(300))
    assert result.success and result.fun == approx(719725.1, rel=1e-6)  # as MATPOWER reports


def test_a_model_with_no_curvature_until_it_has_multipliers():
    disc = Nonlinear(lambda x: 3 * x[0] ** 2 - 2 * x[0] * x[1] + x[1] ** 2, upper=1.0)
    result = jaxgp.run(lambda x: x[0] - x[1], [-10.0, 10.0], constraints=disc, sparse=True)
    assert result.success and result.fun == approx(-1)


def test_an_optimum_above_a_point_that_was_seen_is_left_for_that_point():
    def fun(x):
        return jnp.sin(x[0] + x[1]) + (x[0] - x[1]) ** 2 - 1.5 * x[0] + 2.5 * x[1] + 1

    result = jaxgp.run(fun, np.zeros(2), bounds=jaxgp.Bounds([-1.5, -3], [4, 3]), sparse=True)
    assert result.success and result.fun == pytest.approx(-(3**0.5) / 2 - np.pi / 3)


def test_a_root_with_no_weight_on_its_bound():
    result = jaxgp.run(
        lambda x: -np.array([0.0, 3, 4]) @ jnp.sqrt(x),
        np.ones(3),
        bounds=jaxgp.Bounds(0.0),
        constraints=jaxgp.Linear(np.ones(3), 4, 4),
        sparse=True,
    )
    assert result.success and result.active.bounds[0]
    assert_allclose(result.fun, -10)


def test_a_long_chain_of_second_differences():
    """The rows leave only straight lines, so the answer is the line of least misfit."""
    places = np.linspace(0, 1, 8000)
    seen = np.sin(9 * places)
    result = jaxgp.run(
        lambda x: jnp.sum(jnp.cosh(x - seen)),
        np.tile([-1.0, 2.0], 4000),
        constraints=jaxgp.Nonlinear(lambda x: jnp.diff(x, 2), 0, 0),
        retry=False,
    )
    line = jaxgp.run(lambda p: jnp.sum(jnp.cosh(p[0] + p[1] * places - seen)), np.zeros(2))
    assert result.success
    assert_allclose(result.fun, line.fun, rtol=1e-5)


def test_a_start_beside_the_poles_of_some_rows():
    levels = np.linspace(-1, 1, 201) + 1e-13
    flows = jaxgp.Nonlinear(lambda x: 500 * jnp.diff(x, prepend=0.255) / (levels - x), 0, 0)
    bounds = jaxgp.Bounds(-0.5, 0.5)
    result = jaxgp.run(jnp.mean, np.zeros(201), bounds=bounds, constraints=flows, retry=False)
    assert result.success
    assert_allclose(result.x, 0.255, rtol=1e-7)
