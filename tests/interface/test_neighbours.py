"""JAX's own settings and types, and programs for accelerators."""

import contextlib
import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxgp
from jaxgp import Bounds, Nonlinear
from jaxgp._batching.batch import default_capacity

TARGET = np.array([3.0, 4.0])


@contextlib.contextmanager
def flag(name):
    if name not in jax.config.values:
        pytest.skip(f"this JAX has no {name}")
    old = jax.config.values[name]
    jax.config.update(name, True)
    try:
        yield
    finally:
        jax.config.update(name, old)


def bowl(x):
    return jnp.sum(jnp.cosh(x - TARGET))


def test_random_keys_in_a_sparse_model_with_kinks():
    def fun(x, key):
        return jnp.sum(
            (x - jax.random.normal(key, x.shape)) ** 2 / 2 + jax.random.uniform(key) * abs(x)
        )

    key = jax.random.key(0)
    result, noise = jaxgp.run(fun, np.zeros(48), (key,)), jax.random.normal(key, (48,))
    assert_allclose(
        result.x, noise - jnp.clip(noise, *jax.random.uniform(key) * np.array([-1, 1])), atol=1e-8
    )


def test_debug_nans_passes_a_healthy_solve_and_points_at_a_real_one():
    with jax.debug_nans(True):
        assert jaxgp.run(bowl, np.zeros(2)).success
        slope = jax.grad(lambda shift: jaxgp.run(lambda x: bowl(x - shift), np.zeros(2)).x[0])(1.0)
        assert_allclose(slope, 1)
        with pytest.raises(FloatingPointError, match="log"):
            jaxgp.run(lambda x: bowl(x) + jnp.log(x[0] - 9), np.zeros(2))


@pytest.mark.parametrize("name", ["jax_remat3", "jax_custom_jvp3"])
def test_kinks_within_composite_primitives(name):
    with flag(name):
        fun = jax.checkpoint(lambda x: jnp.sum((x - TARGET) ** 2 / 2 + 3.5 * jax.nn.relu(x)))
        result = jaxgp.run(fun, np.ones(2))
    assert result.success and result.route == jaxgp.Route.QUADRATIC
    assert_allclose(result.x, [0, 0.5], atol=1e-9)


def test_a_composite_custom_vjp():
    with flag("jax_custom_vjp3"):
        fun = jax.custom_vjp(bowl)
        fun.defvjp(lambda x: (bowl(x), x), lambda x, bar: (bar * jnp.sinh(x - TARGET),))
        assert_allclose(jaxgp.run(fun, np.ones(2)).x, TARGET)


def test_a_root_compiles_once(compilations):
    def newton(f, y):
        return jax.lax.fori_loop(0, 30, lambda _, y: y - f(y) / (3 * y * y + 1), y)

    def fun(x):
        root = jax.lax.custom_root(lambda y: y**3 + y - x, 1.0, newton, lambda g, y: y / g(1.0))
        return (root - 2) ** 2

    jaxgp.run(fun, 1.0)
    compilations.clear()
    assert_allclose(jaxgp.run(fun, 1.0).x, 10, rtol=1e-6)
    assert not compilations


def test_a_model_reads_a_ref_afresh_but_may_not_write_it():
    shift = jax.new_ref(jnp.zeros(2))
    for value in (1.0, 2.0):
        shift[...] = jnp.full(2, value)
        assert_allclose(jaxgp.run(lambda x: bowl(x - shift[...]), np.zeros(2)).x, TARGET + value)
    with pytest.raises(TypeError, match="not write"):
        jaxgp.run(lambda x: jax.ref.swap(shift, ..., x).sum(), np.zeros(2))


def test_run_batch_follows_a_change_of_setting():
    keys = jax.random.split(jax.random.key(0), 3)
    jaxgp.run_batch(jax.random.uniform, keys)
    with jax.threefry_partitionable(False):
        assert_allclose(
            jaxgp.run_batch(jax.random.uniform, keys), jax.vmap(jax.random.uniform)(keys)
        )


@pytest.mark.parametrize("options", [{"sparse": True}, {"matrix_free": True}])
def test_programs_for_accelerators_under_strict_promotion(options):
    matrix = np.cos(np.arange(160.0) ** 2).reshape(4, 40)

    def text(dtype, platform):
        def solve(shift):
            rows = Nonlinear(lambda x: x @ x, upper=1.0)
            own, x0 = matrix.astype(dtype), np.zeros(40, dtype)
            return jaxgp.run(
                lambda x: jnp.sum(jnp.cosh(own @ x - shift)),
                x0,
                bounds=Bounds(0.0),
                constraints=rows,
                **options,
            ).x

        with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
            exported = jax.export.export(jax.jit(jax.vmap(solve)), platforms=[platform])
            return exported(np.zeros((3, 4), dtype)).mlir_module()

    products = re.findall(r"stablehlo.dot_general.*", text(np.float32, "cuda"))
    assert products and all("HIGHEST" in line for line in products)
    assert not re.search(r"bitcast_convert.*f64", text(np.float64, "tpu"))


def test_a_chunk_for_an_accelerator_leaves_room_for_its_work_space():
    def solve(shift):
        return jaxgp.run(lambda x: jnp.cosh(x.sum() - shift), np.zeros(200), sparse=False).fun

    assert 100 < default_capacity(jax.make_jaxpr(solve)(1.0), "gpu", 16384) < 1000


def test_a_block_of_float64_within_jit():
    def solve(start):
        with jax.enable_x64(True):
            return jaxgp.run(bowl, start.astype(np.float64), retry=False).x.astype(np.float32)

    with jax.enable_x64(False):
        assert_allclose(jax.jit(solve)(jnp.ones(2)), TARGET, rtol=1e-7)


def test_the_scipy_adapter_under_debug_nans():
    with jax.debug_nans(True):
        assert jaxgp.scipy.minimize(lambda x: np.cosh(x - TARGET).sum(), [0.0, 0.0]).success


def test_a_batch_under_a_transfer_guard():
    rows = jnp.ones((3, 2))
    with jax.transfer_guard("disallow"):
        found = jaxgp.run_batch(lambda start: jaxgp.run(bowl, start, retry=False).x, rows)
    assert_allclose(found, [TARGET] * 3)


def test_a_projection_keeps_a_narrow_type():
    found = jaxgp.optax.projection_polyhedron(jnp.ones(2, jnp.bfloat16), [[1.0, 1.0]], upper=1.0)
    assert found.dtype == jnp.bfloat16 and found.tolist() == [0.5, 0.5]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_optax_step_under_strict_promotion(dtype):
    x, optimizer = np.ones(2, dtype), jaxgp.optax.gradient_projection([[1.0, 1.0]], lower=1.0)
    with jax.numpy_dtype_promotion("strict"):
        slope = {"value": x @ x, "grad": 2 * x, "value_fn": lambda x: x @ x}
        step, _ = optimizer.update(2 * x, optimizer.init(x), x, **slope)
    assert_allclose(step, -0.5, rtol=1e-5)


def test_a_model_may_hold_a_shard_map_of_its_own():
    def local(x, y):
        return jax.lax.psum(jnp.sum(jnp.cosh(x - y)), "data")

    mesh = jax.sharding.Mesh(jax.devices()[:1], ("data",))
    loss = jax.shard_map(local, mesh=mesh, in_specs=(jax.P(), jax.P("data")), out_specs=jax.P())
    assert_allclose(jaxgp.run(loss, 0.0, (np.arange(4.0),)).x, 1.5)


@pytest.mark.parametrize("shared", [False, True])
def test_a_named_axis_joins_the_problems_only_if_x_passes_along_it(shared):
    def solve(y):
        def fun(x):
            def turn(total, _):
                own = jnp.cosh(x - y + jax.lax.pmean(y, axis) - 1)
                return total + (jax.lax.psum(own, axis) if shared else own), None

            return jax.lax.scan(turn, 0.0, length=2)[0]

        return jaxgp.run(fun, 0.0, retry=False)

    axis = object()
    found = jax.vmap(solve, axis_name=axis)(np.arange(4.0))
    assert found.success.all()
    assert_allclose(found.x, 1 + (np.arange(4) - 1.5) * (not shared))
