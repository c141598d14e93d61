"""Which route gives an answer, what follows a failure, and what the user is told."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx

import jaxgp
from jaxgp import Bounds, Nonlinear, Route, Status
from jaxgp._engine.interior.method import Interior
from jaxgp._engine.shared.state import Stop
from tests.support import disc


def chain(target, **options):
    def fun(x, target):
        return jnp.sum(jnp.cosh(x - target)) + jnp.sum(jnp.diff(x) ** 2)

    return jaxgp.run(fun, np.zeros(53), (target,), **options)


@pytest.fixture
def feeble_interior(monkeypatch, no_store):
    """An interior method that is stuck wherever the objective is above 200."""
    assess = Interior.assess

    def stuck(self, problem, state, model):
        state, *rest = assess(self, problem, state, model)
        return state._replace(stop=jnp.where(model.value > 200, Stop.STUCK, state.stop)), *rest

    monkeypatch.setattr(Interior, "assess", stuck)


def test_each_route_is_named():
    results = {
        Route.PROJECTION: disc(np.ones(2)),
        Route.CLASSIC: disc(np.ones(2), method="lee"),
        Route.QUADRATIC: jaxgp.run(lambda x: x @ x + x[0], np.ones(2)),
        Route.INTERIOR: disc(np.ones(2), sparse=True),
    }
    for route, result in results.items():
        assert result.success and result.route == route and f"route: {route.name}" in repr(result)
    assert "PROJECTION" in disc(np.ones(2), max_steps=1).message


@pytest.mark.usefixtures("feeble_interior")
class TestAfterAFailure:
    def test_the_next_route_is_compiled_only_once_it_is_needed(self, compilations):
        jax.clear_caches()
        assert chain(1.0).route == Route.INTERIOR
        compilations.clear()
        result = chain(4.0)
        assert compilations and result.success and result.route == Route.PROJECTION
        assert result.fun == approx(53)

    def test_only_the_failures_of_a_batch_move_on(self):
        results = jax.vmap(chain)(np.array([1.0, 4.0]))
        assert results.success.all()
        assert results.route.tolist() == [Route.INTERIOR, Route.PROJECTION]

    def test_under_jit_the_message_names_the_switch(self):
        result = jax.jit(chain)(4.0)
        assert result.status == Status.STALLED and "sparse=False" in result.message

    @pytest.mark.parametrize("options", [{"retry": False}, {"sparse": True}])
    def test_the_user_can_keep_to_one_route(self, options):
        result = chain(4.0, **options)
        assert result.status == Status.STALLED and result.route == Route.INTERIOR


def test_convex_kinks_that_stall_one_route_are_solved_by_another():
    random = np.random.default_rng(1)
    draws = random.normal(size=(400, 5)), random.uniform(0.3, 3, 400), random.uniform(1, 8, 400)

    def solve(target, cap, budget):
        def fun(x):
            roughness = jax.nn.relu(jnp.sum(abs(jnp.diff(x))) - 6) / 2
            return jnp.sum(jnp.cosh(x - target)) + (x[0] - x[1]) ** 2 / 5 + roughness

        rows = [
            Nonlinear(jnp.max, upper=cap),
            Nonlinear(lambda x: abs(x - 0.1).sum(), upper=budget),
        ]
        return jaxgp.run(fun, target[::-1], bounds=Bounds(-1.5, 1.5), constraints=rows)

    assert jax.vmap(solve)(*draws).success.all()
