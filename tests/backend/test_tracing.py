"""A change to anything that a model reads is never missed, and never reaches an earlier solve."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp._backend.tracing import trace
from jaxgp._backend.walk import equations


def aligned(count):
    """An array that JAX would use in place."""
    space = np.zeros(count + 8)
    return space[-space.ctypes.data % 64 // 8 :][:count]


def misfit(x, data):
    return jnp.mean((x[0] - data) ** 2) + 100 * (x[1] - x[0] ** 2) ** 2


ROUTES = {
    "passed": lambda data: jaxgp.run(misfit, jnp.ones(2), (data,)),
    "closed over": lambda data: jaxgp.run(lambda x: misfit(x, data), jnp.ones(2)),
    "shared by a batch": lambda data: jax.vmap(lambda x0: jaxgp.run(misfit, x0, (data,)))(
        jnp.ones((1, 2))
    ),
    "batched": lambda data: jax.vmap(lambda own: jaxgp.run(misfit, jnp.ones(2), (own,)))(
        data[None]
    ),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_buffer_may_be_refilled_once_run_returns(route):
    data, results = aligned(200_000), []
    for k in range(1, 9):
        data[:] = k / 10
        results.append(ROUTES[route](data))
    assert_allclose([r.x.ravel()[0] for r in results], np.arange(1, 9) / 10, atol=1e-6)


def with_rule(fun):
    ruled = jax.custom_jvp(fun)
    ruled.defjvp(lambda primals, tangents: jax.jvp(fun, primals, tangents))
    return ruled


@pytest.mark.parametrize("x64", [False, True])
@pytest.mark.parametrize("wrap", [jax.jit, with_rule])
def test_a_table_changed_behind_an_inner_jit_or_a_rule(x64, wrap):
    target = np.zeros(2)

    def fun(x):
        return jax.jit(lambda x: wrap(lambda x: jnp.sum((x - target) ** 2))(x))(x)

    with jax.enable_x64(x64):
        for target[:] in ([1, 2], [3, 4], [1, 2]):
            assert_allclose(jaxgp.run(fun, jnp.ones(2)).x, target, atol=1e-3)


def test_a_mended_backward_rule_around_a_while_loop():
    def solve(factor):
        @jax.custom_vjp
        def root(a):
            newton = lambda z: (z + a / z) / 2  # noqa: E731
            return jax.lax.while_loop(lambda z: abs(z * z - a) > 1e-13, newton, a + 1)

        root.defvjp(lambda a: (root(a),) * 2, lambda z, slope: (factor * slope / z,))
        return jaxgp.run(lambda x: x - 4 * root(x), 1.0, bounds=jaxgp.Bounds(0.1, 100.0))

    solve(1.0)
    result = solve(0.5)
    assert result.success and result.fun == approx(-4)


SITES = np.random.default_rng(0).normal(size=(100, 2))


def distance(a, b):
    return jnp.sqrt(jnp.sum((a - b) ** 2))


LOOPS = {
    "a root of zero in the data": lambda sites, x: sum(
        distance(x, s) * jnp.exp(-distance(sites[0], s)) for s in sites
    ),
    "a root of zero that is only compared": lambda sites, x: sum(
        distance(x, s) * (distance(x, x) < 1) for s in sites
    ),
}


@pytest.mark.parametrize("name", LOOPS)
def test_rolling_up_a_loop_makes_no_nan(name):
    x, sites = jnp.ones(2), jnp.array(SITES)
    rolled = trace(LOOPS[name], x, [sites]).rerolled()
    assert len(rolled.program.runnable.eqns) < len(jax.make_jaxpr(LOOPS[name])(sites, x).eqns) * 0.6
    slopes = jax.jit(jax.grad(rolled))(x)
    assert_allclose(slopes, jax.grad(LOOPS[name], 1)(sites, x), equal_nan=False)


def test_rolling_up_a_loop_makes_no_large_temporary():
    def fun(table, x):
        return sum(jnp.sum(table * jnp.sin(k * x[0])) for k in range(250))

    program = trace(fun, jnp.ones(1), [np.ones(5000)]).rerolled().program.runnable
    assert max(v.aval.size for e in equations(program) for v in e.outvars) == 5000
