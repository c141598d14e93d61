"""The form that an accelerator gets, run on the CPU and exported."""

import re
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxgp
from jaxgp import Bounds, Linear, Route, Status
from jaxgp._backend import lockstep, switch
from jaxgp._batching import batch, chunk
from jaxgp._drivers import eager
from tests.support import ROUTE_OPTIONS

MATRIX = np.random.default_rng(0).normal(size=(7, 5))
TARGETS = np.random.default_rng(1).normal(size=(130, 7))
EVERY_ROUTE = pytest.mark.parametrize(
    "route", ROUTE_OPTIONS, ids=[route.name for route in ROUTE_OPTIONS]
)


def solve(route, target, **options):
    dtype, loss = target.dtype, jnp.square if route == Route.QUADRATIC else jnp.cosh
    return jaxgp.run(
        lambda x: jnp.sum(loss(MATRIX.astype(dtype) @ x - target)),
        np.zeros(5, dtype),
        bounds=Bounds(-0.3, 0.6),
        constraints=Linear(np.ones(5), upper=0.5),
        **ROUTE_OPTIONS[route] | options,
    )


def with_slope(route, target):
    def answer(target):
        result = solve(route, target)
        return result.x @ np.arange(5.0), result

    return jax.grad(answer, has_aux=True)(target)


@pytest.fixture
def as_accelerator(monkeypatch):
    """A function that switches to that form. It gives the widths of the batches lowered since."""
    widths, run_all = [], lockstep.run_all

    def watched(program, mapped, operands):
        widths.append(len(operands[mapped.index(True)]))
        return run_all(program, mapped, operands)

    def switch_over():
        switch.SEQUENTIAL.clear()
        monkeypatch.setattr(lockstep, "run_all", watched)
        return widths

    yield switch_over
    switch.SEQUENTIAL.add("cpu")


@EVERY_ROUTE
def test_answers_and_derivatives_are_the_cpus(route, as_accelerator):
    targets = TARGETS.copy()
    targets[1, 0] = np.nan
    expected = [with_slope(route, own) for own in targets[:6]]
    widths = as_accelerator()
    slopes, found = jax.jit(jax.vmap(partial(with_slope, route)))(targets)
    assert widths[0] == 130 and (16 in widths) == (route in (Route.LANES, Route.QUADRATIC))
    assert found.status[1] == Status.NON_FINITE and found.success.sum() == 129
    assert np.mean(found.route == route) > 0.95
    for k in (0, 2, 3, 4, 5):
        assert_allclose(found.x[k], expected[k][1].x, atol=1e-5)
        assert_allclose(slopes[k], expected[k][0], atol=1e-4)


def test_lanes_in_float32(as_accelerator):
    expected = [solve(Route.PROJECTION, own).x for own in TARGETS[:6]]
    as_accelerator()
    found = jax.jit(jax.vmap(partial(solve, Route.LANES, retry=False)))(np.float32(TARGETS))
    assert np.all(found.route == Route.LANES) and found.success.mean() > 0.95
    assert found.x.dtype == np.float32
    assert_allclose(found.x[:6], expected, atol=1e-4)


def test_kinks_in_nested_batches(as_accelerator):
    def nearest(target, weight):
        table = partial(jnp.interp, xp=np.array([-9.0, 0, 9]), fp=np.array([9.0, 0, 9]))
        return jaxgp.run(lambda x: (x - target) ** 2 / 2 + weight * table(x), 0.7)

    targets, weights = np.linspace(-2, 2, 10), np.array([0.5, 1.0])
    as_accelerator()
    found = jax.jit(jax.vmap(jax.vmap(nearest, (0, None)), (None, 0)))(targets, weights)
    shrunk = np.sign(targets) * np.maximum(abs(targets) - weights[:, None], 0)
    assert found.success.all() and (shrunk == 0).any()
    assert_allclose(found.x, shrunk, atol=1e-7)


def test_a_plain_run_does_not_step_from_python(as_accelerator, spy):
    stepped = spy(eager, "drive")
    expected = solve(Route.INTERIOR, TARGETS[0])
    assert len(stepped) == 1
    as_accelerator()
    found = solve(Route.INTERIOR, TARGETS[0])
    assert found.success and len(stepped) == 1
    assert_allclose(found.x, expected.x, atol=1e-7)


@pytest.mark.parametrize("guess", [1, 3000], ids=["too large", "too small"])
def test_a_chunk_is_sized_by_xlas_own_account(as_accelerator, monkeypatch, guess):
    def work(row):
        return jax.lax.fori_loop(0, 3, lambda _, a: jnp.sin(a @ a), jnp.outer(row, row)).sum()

    budget, used, account = 2**21, [], chunk._bytes_used
    monkeypatch.setattr(chunk, "ACCELERATOR_BYTES", budget)
    monkeypatch.setattr(batch, "ACCELERATOR_BYTES", 100 * budget // guess)
    monkeypatch.setattr(chunk, "_compile", partial(_noting, chunk._compile, account, used))
    rows = np.random.default_rng(0).random((2000, 20))
    as_accelerator()
    assert_allclose(jaxgp.run_batch(work, rows), jax.vmap(work)(rows))
    assert not budget / 2 < used[0] < 2 * budget and budget / 2 < used[-1] < 2 * budget


def _noting(compile_chunk, account, used, *given):
    found = compile_chunk(*given)
    used.append(account(found[0], ()))
    return found


def test_the_model_is_never_evaluated_outside_its_bounds():
    """A callback selects plain `vmap`, in which a finished instance goes on with the others."""

    def fun(x, prices):
        jax.debug.callback(lambda x: seen.append(np.array(x)), x)
        return jnp.sum(x * jnp.log(x) - prices * x)

    def one(prices):
        return jaxgp.run(fun, jnp.full(2, 2.0), (prices,), bounds=Bounds(1.0, 9.0))

    seen = []
    found = jax.jit(jax.vmap(one))(np.array([[1.5, 2.0], [9.0, 0.0], [np.nan, 3.0]]))
    jax.effects_barrier()
    assert found.success.tolist() == [True, True, False]
    assert np.min(seen) >= 1 and np.max(seen) <= 9


def test_a_matrix_free_batch_and_its_derivative_hold_a_shared_matrix_once():
    together = jax.jit(jax.vmap(partial(with_slope, Route.MATRIX_FREE)))
    text = jax.export.export(together, platforms=["cuda"])(TARGETS).mlir_module()
    assert "tensor<7x5x" in text and "tensor<130x7x5x" not in text


@EVERY_ROUTE
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_it_is_exported_for_cuda_and_tpu(route, dtype):
    with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
        together = jax.jit(jax.vmap(lambda target: solve(route, target).x))
        text = jax.export.export(together, platforms=["cuda", "tpu"])(dtype(TARGETS)).mlir_module()
    assert "callback" not in text and "small_call" not in text
    assert not re.search(r"bitcast_convert.*f64", text)
    products = re.findall(r"stablehlo.dot_general.*", text)
    assert products and (dtype == np.float64 or all("HIGHEST" in line for line in products))
