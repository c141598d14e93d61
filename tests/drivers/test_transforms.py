import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp._backend.tracing import trace
from jaxgp._derivatives.frozen import freeze
from jaxgp._derivatives.oracle import exact_oracle
from jaxgp._drivers import compiled
from jaxgp._engine.shared.protocol import Order
from tests.support import disc, finish, instance, prices, start_python

PRICE = np.array([2.0, 1.0])
BEST = 5 * PRICE / np.sqrt(5)


class Variants(chex.TestCase):
    @chex.variants(with_jit=True, without_jit=True, with_device=True)
    def test_variants_agree(self):
        result = self.variant(lambda price, radius: disc(price, radius))(PRICE, 5.0)
        assert_allclose(result.x, BEST, rtol=1e-8)
        assert_allclose(result.multipliers.constraints[1], np.sqrt(5) / 10, rtol=1e-7)


@pytest.mark.parametrize("dtype", [jnp.float32, jnp.float64])
def test_shapes_and_dtypes_under_strict_promotion(dtype):
    with (
        jax.numpy_dtype_promotion("strict"),
        jax.numpy_rank_promotion("raise"),
        jax.checking_leaks(),
    ):
        result = jax.jit(lambda p: disc(p, history=True, max_steps=20))(PRICE.astype(dtype))
    assert result.success
    chex.assert_shape([result.x, result.multipliers.bounds, result.active.bounds], (2,))
    chex.assert_shape([result.fun, result.status, result.multipliers.constraints[1]], ())
    chex.assert_shape(result.multipliers.constraints[0], (1,))
    chex.assert_shape(result.history.x, (21, 2))
    chex.assert_shape(
        [result.history.fun, result.history.violation, result.history.basis_size], (21,)
    )
    floats = [result.x, result.fun, result.violation, result.optimality, result.history.fun]
    assert {leaf.dtype for leaf in (*floats, *jax.tree.leaves(result.multipliers))} == {
        np.dtype(dtype)
    }
    chex.assert_type([result.status, result.steps, result.linearizations, result.evaluations], int)
    assert {leaf.dtype for leaf in jax.tree.leaves(result.active)} == {np.dtype(bool)}

    history, steps = result.history, int(result.steps)
    assert_allclose(history.x[0], [1, 1])
    assert_allclose(history.fun, history.x @ PRICE, rtol=1e-6)
    assert np.all(history.x[steps:] == result.x) and history.basis_size[-1] == 1


def test_it_runs_with_jit_disabled():
    with jax.disable_jit():
        assert (
            jaxgp.run(lambda x, to: (x - to) ** 2, 0.0, (1.0,), bounds=jaxgp.Bounds(upper=0.5)).x
            == 0.5
        )


def test_new_values_share_one_trace_of_the_solver(monkeypatch):
    chex.clear_trace_counter()
    jax.clear_caches()
    monkeypatch.setattr(compiled, "drive", chex.assert_max_traces(compiled.drive, n=1))
    for radius in (1.0, 2.0):
        result = jax.jit(lambda price, radius=radius: disc(price, radius))(PRICE)
        assert result.fun == approx(radius * np.sqrt(5))


def test_running_again_without_jit_does_not_compile(compilations):
    jax.clear_caches()
    disc(PRICE)
    assert compilations
    compilations.clear()
    result = disc(3 * PRICE, radius=2.0)
    assert not compilations
    assert result.fun == approx(6 * np.sqrt(5))


def test_a_changed_closure_is_never_missed():
    target = {"array": np.array([1.0]), "number": 0.0}

    def fun(x):
        return (x - target["array"] - target["number"]) ** 2

    assert jaxgp.run(fun, 0.0).x == approx(1)
    target["array"][0] = 2.0
    assert jaxgp.run(fun, 0.0).x == approx(2)
    target["number"] = 3.0
    assert jaxgp.run(fun, 0.0).x == approx(5)


def test_custom_rules_share_a_compilation_only_if_they_are_the_same(compilations):
    def solve(centre):
        square = jax.custom_jvp(lambda x: 0 * x)
        square.defjvp(lambda p, t: (0 * p[0], 2 * (p[0] - centre) * t[0]))
        return jaxgp.run(square, 1.0, max_steps=0)

    assert solve(1.0).success
    compilations.clear()
    assert solve(1.0).success and not compilations
    assert not solve(2.0).success


def with_jvp(slope):
    same = jax.custom_jvp(lambda p: p)
    same.defjvps(lambda tangent, *_: slope * tangent)
    return same


def with_vjp(slope):
    same = jax.custom_vjp(lambda p: p)
    same.defvjp(lambda p: (p, None), lambda _, cotangent: (slope * cotangent,))
    return same


@pytest.mark.parametrize("rule", [with_jvp, with_vjp])
def test_a_changed_rule_on_the_arguments_is_never_missed(rule, compilations):
    def gradient(slope):
        same = rule(slope)
        return jax.grad(lambda p: jaxgp.run(lambda x: (x - same(p)) ** 2, 0.0).x)(1.0)

    assert gradient(2.0) == approx(2)
    compilations.clear()
    assert gradient(2.0) == approx(2) and not compilations
    assert gradient(3.0) == approx(3)


def test_a_custom_rule_beside_arguments_that_have_no_derivative():
    def fun(x, p):
        return (jax.nn.relu(x) - jax.pure_callback(np.sqrt, p, p)) ** 2

    assert jaxgp.run(fun, 1.0, (jnp.array(4.0),)).x == approx(2)


def test_a_rule_that_can_be_taken_only_once_hides_no_change_in_another():
    def on_host(fun, x):
        return jax.pure_callback(fun, x, x, vmap_method="expand_dims")

    cosh = jax.custom_jvp(lambda x: on_host(np.cosh, x))
    cosh.defjvps(lambda tangent, _, x: on_host(np.sinh, x) * tangent)

    def program(slope):
        def fun(p, q, x):
            return cosh(x - p) + with_jvp(slope)(q * x)

        oracle = exact_oracle(trace(fun, jnp.ones(1), [jnp.ones(1)] * 2))
        return freeze(oracle, [Order.HESSIAN]).programs[Order.HESSIAN].program

    assert program(2.0) == program(2.0) != program(3.0)


def test_a_new_checkpoint_policy_is_the_same_program():
    def fun(x):
        return jax.checkpoint(jnp.sin, policy=lambda *_, **__: False)(x)

    assert trace(fun, 1.0).program == trace(lambda x: fun(x), 1.0).program


def test_inputs_are_unchanged():
    x0, matrix, upper = np.array([9.0, 9.0]), np.ones((1, 2)), jnp.array([1.0])
    jaxgp.run(lambda x: x @ x, x0, constraints=jaxgp.Linear(matrix, upper=upper))
    assert (list(x0), matrix.tolist(), list(upper)) == ([9, 9], [[1, 1]], [1])


def test_a_batched_instance_equals_the_single_solve():
    batch = jax.vmap(disc)(prices(100))  # a longer one would take lanes
    for index, price in enumerate(prices(6)):
        chex.assert_trees_all_close(instance(batch, index), disc(price), atol=1e-12)


def test_nested_vmap_over_different_arguments():
    radii = np.array([1.0, 2.0, 3.0])
    grid = jax.vmap(jax.vmap(disc, (None, 0)), (1, None))(prices(4).T, radii)
    assert_allclose(grid.fun, np.outer(np.linalg.norm(prices(4), axis=1), radii), rtol=1e-7)


def test_importing_changes_no_setting():
    code = (
        "import jax; old = dict(jax.config.values); import jaxgp; print(old == jax.config.values)"
    )
    assert finish(start_python("-c", code)).strip() == "True"
