"""A success is no saddle and no kink with a way down, and a failure is the best point seen."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx

import jaxgp
from benches.planted import KINDS
from jaxgp import Bounds, Linear, Nonlinear, Status
from problems import nist
from tests.support import OPTIMIZED

SADDLES = {
    "one direction of three curves down": (
        lambda x: (x[0] - 1) ** 2 + 9 * (x[1] + x[2]) ** 2 + ((x[1] - x[2]) ** 2 - 1) ** 2,
        {},
        0,
    ),
    "on a plane": (
        lambda x: 9 * x[0] ** 2 + ((x[1] - x[2]) ** 2 - 1) ** 2,
        {"constraints": Linear([1, 1, 1], 2, 2)},
        0,
    ),
    "at a corner with no prices": (
        lambda x: (x[0] - 1) ** 2 + x[1] ** 2 + x[2] ** 2 - 3 * x[1] * x[2],
        {"bounds": Bounds(0, 2)},
        -4,
    ),
    "a kink with a slope of zero": (
        lambda x: jnp.sum((x - 1) ** 2) - 4 * jnp.where(x[0] == x[1], 0, jnp.hypot(x[0] - x[1], 0)),
        {},
        -8,
    ),
}


@pytest.mark.parametrize("name", SADDLES)
def test_a_symmetric_start_does_not_end_on_a_saddle(name):
    fun, limits, least = SADDLES[name]
    result = jaxgp.run(fun, np.zeros(3), **limits)
    assert result.success and result.fun == approx(least, abs=1e-9)


def test_a_way_down_at_the_far_end_of_a_level_ridge():
    def fun(x):
        return (x[0] - 1) ** 2 + x[1] * (x[2] - 0.3)

    result = jaxgp.run(fun, [0.0, 0.0, 0.9], bounds=Bounds(0, 1))
    assert result.success and result.fun == approx(-0.3)


def test_complementarity_in_fischer_and_burmeisters_form():
    price = np.array([3.0, -2.0, 1.0])

    def cost(z):
        return price @ (z[0] - z[1]) + jnp.sum(z**2)

    either = Nonlinear(lambda z: jnp.sqrt(z[0] ** 2 + z[1] ** 2) - z[0] - z[1], 0, 0)
    result = jaxgp.run(cost, np.zeros((2, 3)), bounds=Bounds(0, 2), constraints=either)
    assert result.success and result.fun == approx(-price @ price / 4)


@pytest.mark.parametrize("method", ["projected-cg", "map"])
@pytest.mark.parametrize("max_steps", [1, 2, 3])
def test_a_failure_is_feasible_and_no_worse_than_a_feasible_start(method, max_steps):
    ring = Nonlinear(lambda x: x @ x, 1, 1)
    options = {"constraints": ring, "method": method, "max_steps": max_steps}
    result = jaxgp.run(lambda x: x[0] + 2 * x[1], [0.0, 1.0], **options)
    assert (result.status, result.steps) == (Status.MAX_STEPS, max_steps)
    assert result.violation <= 1e-7 and result.fun == result.x @ np.array([1, 2]) <= 2


def test_a_long_chain_of_dynamics_from_rest():
    stages, goal = 30, np.array([0.8, np.pi, 0, 0])

    def rates(state, push):
        sin, cos = jnp.sin(state[1]), jnp.cos(state[1])
        speeding = (push + sin * (state[3] ** 2 / 2 + 9.81 * cos) / 2) / (2 + sin**2 / 2)
        return jnp.array([state[2], state[3], speeding, -2 * (speeding * cos + 9.81 * sin)])

    def reached(state, push, dt=2 / stages):
        slopes = [rates(state, push)]
        for share in (0.5, 0.5, 1):
            slopes.append(rates(state + share * dt * slopes[-1], push))
        return state + dt * np.array([1, 2, 2, 1]) @ jnp.stack(slopes) / 6

    def gaps(z):
        path, push = z
        return jnp.vstack([path[0], path[1:] - jax.vmap(reached)(path[:-1], push), path[-1] - goal])

    start, bounds = (np.zeros((stages + 1, 4)), np.zeros(stages)), Bounds((-99, -20), (99, 20))

    def solve(sparse):
        options = {"bounds": bounds, "constraints": Nonlinear(gaps, 0, 0), "sparse": sparse}
        return jaxgp.run(lambda z: 2 * jnp.mean(z[1] ** 2), start, **options)

    # Unoptimized, the dense steps would take a minute.
    dense = jax.jit(lambda: solve(False), compiler_options=OPTIMIZED)
    for result in (dense(), solve(True)):
        assert result.success and result.fun == approx(237.430748372)  # by IPOPT


@pytest.mark.parametrize("make", [*KINDS["valleys"], *KINDS["degenerate"][:3]])
def test_planted_valleys_and_degenerate_problems(make):
    for seed in range(4):
        planted = make(np.random.default_rng(seed))
        result = planted.model.solve()
        assert result.success and result.fun <= planted.least + planted.slack


@pytest.mark.parametrize("name", ["Bennett5", "Lanczos3"])
def test_a_written_out_sum_of_squares_is_not_left_in_its_valley(name):
    residuals, certified = nist.residuals(name), nist.SETS[name]
    result = jaxgp.run(lambda b: jnp.sum(residuals(b) ** 2), certified["starts"][0])
    assert result.success and nist.digits(result.x, certified["values"]) >= 6
