"""Each stand-in compiles into one function and agrees with the operation that it replaces."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxgp
from jaxgp._backend import kernel as _kernel
from jaxgp._base.arrays import gram

RANDOM = np.random.default_rng(0)


def fuse_and_compare(fun, *batches):
    fused = jax.jit(jax.vmap(lambda *own: _kernel.call(fun, *own))).lower(*batches)
    assert "xla_cpu_small_call" in fused.as_text()
    compiled, expected = fused.compile(), jax.jit(jax.vmap(fun))(*batches)
    chex.assert_trees_all_equal_shapes_and_dtypes(compiled(*batches), expected)
    chex.assert_trees_all_close(compiled(*batches), expected, rtol=1e-6, atol=1e-12)
    return compiled.as_text()


@pytest.mark.parametrize("mode", ["drop", "clip"])
def test_scatters_with_repeated_negative_and_stray_indices(mode):
    def scatters(table, rows, values):
        kinds = ["set", "add", "subtract", "multiply", "min", "max"]
        return [
            *(getattr(table.at[rows], kind)(values, mode=mode) for kind in kinds),
            table.at[rows].apply(jnp.sin, mode=mode),
            table.at[rows[0], 1:].set(values[0, 1:], mode=mode),
            table.at[rows[:3], rows[3:] % 3].add(values[0], mode=mode),
            table.at[::2, 1].set(values[:2, 0]),
            table.at[rows[:0]].add(values[:0]),
            jax.vmap(lambda line, at: line.at[at].add(1.0, mode=mode))(values, rows),
            (table > 0).at[rows].max(values > 0, mode=mode),
            jnp.zeros(4, jnp.int32).at[rows].add(1, mode=mode),
            jax.hessian(lambda t: jnp.sum(t[rows] ** 3) * t.at[1].set(t[0])[1, 1])(table),
        ]

    tables, values = RANDOM.normal(size=(40, 4, 3)), RANDOM.normal(size=(40, 6, 3))
    values[0, 0, 0], values[1, 2, 1] = np.nan, np.inf
    fuse_and_compare(scatters, tables, RANDOM.integers(-6, 7, (40, 6)), values)


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int32, np.int64])
def test_long_reductions_run_in_one_stage(dtype):
    def reductions(table):
        both = [table, -table]  # so that no bound on the entries can pass for a neutral element
        return [
            *(kind(t, axis) for kind in (jnp.max, jnp.min) for t in both for axis in (1, None)),
            *(kind(t > 1, axis=1) for kind in (jnp.any, jnp.all) for t in both),
            jnp.sum(table, dtype=dtype),
            table @ table[0],
        ]

    tables = RANDOM.integers(1, 90, (9, 3, 45)).astype(dtype)
    if np.issubdtype(dtype, np.floating):
        tables[0, 1, 40], tables[1, 2, 3] = np.nan, np.inf
    assert " reduce-window(" not in fuse_and_compare(reductions, tables)


def test_a_long_sum_keeps_its_digits():
    fused = jax.jit(lambda terms: _kernel.call(jnp.sum, terms))(jnp.full(4000, 0.1, jnp.float32))
    assert fused == pytest.approx(400, rel=2e-6)


@pytest.mark.parametrize("dtype", [jnp.float16, jnp.bfloat16])
def test_a_half_precision_product_is_summed_in_float32(dtype):
    table = jnp.asarray(RANDOM.integers(1, 9, (3, 2, 200)), dtype)
    fuse_and_compare(lambda t: t @ t[0], table)


def test_a_model_with_index_arrays_and_many_rows_takes_the_fast_path():
    left, right = np.triu_indices(9, 1)

    def spread_out(gap):
        apart = jaxgp.Nonlinear(lambda x: (x[right] - x[left]) ** 2, lower=gap**2)
        return jaxgp.run(lambda x: x @ x, jnp.arange(9.0), constraints=apart)

    gaps = np.array([0.5, 2.0])
    lowered = jax.jit(jax.vmap(spread_out)).lower(gaps)
    assert "xla_cpu_small_call" in lowered.as_text()
    compiled = lowered.compile()
    assert compiled.as_text().count(" reduce-window(") <= 1  # the sum of the whole Jacobian
    np.testing.assert_allclose(compiled(gaps).x, gaps[:, None] * np.arange(-4, 5), atol=1e-7)


@pytest.mark.parametrize("reach", [1e-200, 1.0, 1e3, 1e6, 1e12])
def test_sines_and_cosines_are_right_to_the_last_digits(reach):
    angles = reach * np.random.default_rng(0).uniform(-1, 1, 4000)
    angles[:9] = [*np.pi / 2 * np.arange(-4, 4), np.nan]
    found = _kernel.call(lambda a: (jnp.sin(a), jnp.cos(a), jnp.tan(a)), jnp.array(angles))
    assert_allclose(found, [np.sin(angles), np.cos(angles), np.tan(angles)], rtol=1e-15)


def test_exponentials_are_right_to_the_last_digits_and_at_both_ends():
    ends = [0, 1e-300, 709.78, 709.79, -708.39, -746, 1e300, -1e300, np.inf, -np.inf, np.nan]
    powers = np.r_[ends, RANDOM.uniform(-708, 709, 4000), RANDOM.normal(size=4000)]
    with np.errstate(over="ignore"):
        assert_allclose(_kernel.call(jnp.exp, jnp.array(powers)), np.exp(powers), rtol=4e-16)


@pytest.mark.parametrize("count", [2, 8, 11, 17])
def test_the_gram_matrix_of_long_rows(count):
    fuse_and_compare(gram, RANDOM.normal(size=(3, count, 70)))


def test_a_long_transposition_stays_out_of_the_loops_around_it():
    text = fuse_and_compare(
        lambda x: jnp.tanh(x.reshape(40, 5).T) * 2, RANDOM.normal(size=(3, 200))
    )
    assert text.count(" call(") >= 3  # the kernel, the change of shape and the transposition
