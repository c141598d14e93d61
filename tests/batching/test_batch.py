import socket
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxgp
from jaxgp._backend.hopeful import hopeful
from jaxgp._backend.tracing import trace
from jaxgp._batching import batch as _batch
from jaxgp._batching import chunk as _chunk
from jaxgp._batching import workers as _workers
from jaxgp._batching.workers import share_out
from tests.support import disc, finish, instance, prices, start_python

GRID = np.linspace(-20, 20, 5)


@pytest.mark.parametrize(("count", "chunk_size"), [(700, None), (23, None), (23, 5), (0, None)])
def test_the_answers_are_those_of_vmap(count, chunk_size):
    expected = instance(jax.vmap(disc)(prices(max(count, 23))), slice(count))
    found = jaxgp.run_batch(disc, prices(count), chunk_size=chunk_size)
    chex.assert_trees_all_equal_shapes_and_dtypes(found, expected)
    chex.assert_trees_all_close(found, expected, atol=1e-9)


def test_a_second_call_does_not_compile_even_at_another_size(compilations):
    jaxgp.run_batch(disc, prices(10))
    jaxgp.run_batch(disc, prices(200))
    compilations.clear()
    jaxgp.run_batch(disc, prices(3000))
    jaxgp.run_batch(lambda price: disc(price), prices(7))
    assert not compilations


def waves(phases):
    def fun(x):
        return jnp.sum(jnp.sin(3 * x + phases) + 0.1 * x**2) + 0.3 * x[0] * x[1]

    return jaxgp.run(fun, jnp.full(2, 0.5), bounds=jaxgp.Bounds(-3.0, 3.0))


def test_no_chunk_worker_or_earlier_call_changes_an_optimum(monkeypatch):
    phases, solve = np.random.default_rng(0).uniform(-3, 3, (600, 2)), jax.jit(waves)
    first = jaxgp.run_batch(solve, phases)
    others = [jaxgp.run_batch(solve, phases, chunk_size=7)]
    others.append(jax.jit(partial(jaxgp.run_batch, solve, chunk_size=30))(phases))
    assert np.mean(first.route == jaxgp.Route.LANES) > 0.9
    for other in others:
        chex.assert_trees_all_close((other.x, other.route), (first.x, first.route), atol=1e-9)
    monkeypatch.setattr(_batch, "available_cores", lambda: 5)
    chex.assert_trees_all_equal(jaxgp.run_batch(solve, phases), first)


def test_a_vmap_within_an_instance_keeps_its_own_answers():
    shared, weights = prices(5), np.array([1.0, 2.0])
    found = jaxgp.run_batch(lambda weight: weight * jax.vmap(disc)(shared).fun, weights)
    assert_allclose(found, np.outer(weights, [disc(price).fun for price in shared]))


@pytest.mark.parametrize("count", [3, 130])
def test_a_simulator_is_called_for_real_instances_only(count):
    calls = []
    simulator = jaxgp.black_box(lambda x: calls.append(1) or x.sum())
    jaxgp.run_batch(lambda price: simulator(disc(price, retry=False).x), prices(count))
    assert len(calls) == count


def test_a_block_of_lanes_is_cut_to_what_memory_allows():
    def solve(width):
        grid = jnp.linspace(0, 1, 1000)
        return disc(jnp.exp(-jnp.outer(grid, grid) / width).mean(0)[:2], retry=False)

    jaxpr = jax.make_jaxpr(solve)(1.0).jaxpr
    assert _chunk._cpu_block(jaxpr, 0) == 8


def test_pytrees_and_random_keys():
    def solve(row):
        price = row["price"] + jax.random.uniform(row["key"], (2,))
        return {"fun": disc(price, row["radius"]).fun, "key": row["key"], "constant": 1}

    rows = {
        "price": prices(9),
        "radius": jnp.arange(1, 10),
        "key": jax.random.split(jax.random.key(0), 9),
    }
    found = jaxgp.run_batch(solve, rows)
    assert_allclose(found["fun"], [solve(instance(rows, index))["fun"] for index in range(9)])
    assert (found["key"] == rows["key"]).all() and list(found["constant"]) == [1] * 9


MODELS = {
    "scatter": lambda x, p: jnp.sum((x[np.array([1, 0, 1])] - p[np.array([1, 0, 1])]) ** 2),
    "sort": lambda x, p: jnp.sum(jnp.sort((x - p) ** 2)),
    "lapack": lambda x, p: jnp.sum(jnp.linalg.solve(jnp.eye(2) + jnp.outer(p, p), x - p) ** 2),
    "large array": lambda x, p: jnp.sum(jnp.outer(np.linspace(1, 2, 5000), x - p) ** 2),
    "while loop": lambda x, p: jax.lax.while_loop(
        lambda s: s[0] < 3, lambda s: (s[0] + 1, s[1] + jnp.sum((x - p) ** 2)), (0, 0.0)
    )[1],
    "table": lambda x, p: jnp.sum((jnp.interp(x, GRID, GRID) - p) ** 2),
}


@pytest.mark.parametrize("name", MODELS)
def test_any_model_that_vmap_accepts_and_which_are_fused(name, spy):
    built, fused = spy(_chunk, "_one_by_one"), spy(_chunk, "fuse")
    found = jaxgp.run_batch(lambda p: jaxgp.run(MODELS[name], np.zeros(2), (p,)), prices(5))
    assert found.success.all()
    assert_allclose(found.x, prices(5), atol=1e-7)
    assert [own["fusing"] for own in built] == [True]
    assert len(fused) == (name not in ("sort", "lapack", "table"))


def test_inputs_that_play_no_part():
    def solve(instance):
        def model(x):
            return (x - instance["target"]) ** 2, GRID[:2] * x

        return jaxgp.run(lambda x: model(x)[0].sum(), np.zeros(2)).x

    instances = {"target": prices(4), "label": np.arange(4), "nothing": np.ones((4, 0))}
    assert_allclose(jaxgp.run_batch(solve, instances), prices(4), atol=1e-7)


def test_a_black_box_with_a_work_array_has_one_worker(monkeypatch, spy):
    monkeypatch.setattr(_batch, "available_cores", lambda: 5)
    work, shared = np.empty(2), spy(_batch, "share_out")

    @jaxgp.black_box
    def miss(x, p):
        work[:] = x - p
        return work @ work

    found = jaxgp.run_batch(lambda p: jaxgp.run(miss, np.zeros(2), (p,), jacobian="gfp"), prices(8))
    assert_allclose(found.x, prices(8), atol=1e-7)
    jaxgp.run_batch(jnp.negative, prices(8))
    assert shared[0]["workers"] == 1 < shared[1]["workers"]


def test_the_fallback_when_xla_refuses_a_program_that_was_thought_fusible(monkeypatch, spy):
    def refuse(*_):
        raise jax.errors.JaxRuntimeError("this call needs the runtime")

    monkeypatch.setattr(_chunk, "fuse", refuse)
    built = spy(_chunk, "_one_by_one")
    assert_allclose(jaxgp.run_batch(jnp.cumsum, prices(5)), np.cumsum(prices(5), axis=1))
    assert [own["fusing"] for own in built] == [True, False]


def test_a_slow_chunk_does_not_hold_up_the_rest():
    others_done, finished = threading.Event(), []

    def work(span):
        if span.start == 0:
            assert others_done.wait(60)
        finished.append(span.start)
        if len(finished) == 9:
            others_done.set()

    share_out(work, (slice(i, i + 1) for i in range(10)), workers=2)
    assert finished == [*range(1, 10), 0]


@pytest.mark.parametrize("in_caller", [True, False])
def test_an_error_in_any_worker_is_raised_and_stops_the_rest(in_caller, monkeypatch):
    caller, started, pool = threading.current_thread(), [], ThreadPoolExecutor()
    both_at_work, caller_has_left = threading.Barrier(2, timeout=60), threading.Event()
    monkeypatch.setattr(_workers, "_POOL", pool)
    monkeypatch.setattr(_workers, "wait", lambda others: (caller_has_left.set(), wait(others)))

    def work(span):
        started.append(span)
        if len(started) <= 2:
            both_at_work.wait()
        if (threading.current_thread() is caller) == in_caller:
            raise OSError("no licence")
        caller_has_left.wait(60) if in_caller else pool.shutdown()

    with pytest.raises(OSError, match="no licence"):
        share_out(work, (slice(i, i + 1) for i in range(1000)), workers=2)
    assert len(started) == 2


def test_answers_of_any_type_can_be_donated():
    def answer(p):
        return p.astype(jnp.bfloat16), p > 2, p * 1j, jnp.zeros(0), 2 * p

    instances = jnp.arange(5.0)
    answers = jaxgp.run_batch(answer, instances)
    chex.assert_trees_all_equal(answers, jax.vmap(answer)(instances), strict=True)
    np.testing.assert_array_equal(
        jax.jit(jnp.negative, donate_argnums=0)(answers[-1]), -2 * instances
    )


def test_it_works_inside_jit_and_grad():
    slope = jax.jit(jax.grad(lambda r: jaxgp.run_batch(lambda p: disc(p, r).fun, prices(4)).sum()))(
        1.0
    )
    assert_allclose(slope, np.linalg.norm(prices(4), axis=1).sum(), rtol=1e-7)


def test_constant_instances_inside_jit_leave_later_calls_unharmed():
    def total(p):
        return p * GRID[3:]

    inside = jax.jit(lambda factor: factor * jaxgp.run_batch(total, prices(3)))(2.0)
    assert_allclose(inside, 2 * total(prices(3)))
    assert_allclose(jaxgp.run_batch(total, prices(3)), total(prices(3)))


def test_without_jit_and_with_a_ref():
    with jax.disable_jit():
        assert_allclose(jaxgp.run_batch(jnp.negative, GRID), -GRID)
    factor = jax.new_ref(jnp.array(2.0))
    assert_allclose(jaxgp.run_batch(lambda p: factor[...] * p, GRID), 2 * GRID)


def test_the_caller_works_alone_once_the_pool_has_shut_down(monkeypatch):
    with ThreadPoolExecutor() as pool:
        monkeypatch.setattr(_workers, "_POOL", pool)
    done, chunks = [], [slice(0, 1), slice(1, 2)]
    share_out(done.append, chunks, workers=2)
    assert done == chunks


def test_progress(capsys):
    jaxgp.run_batch(disc, prices(50), progress=True)
    assert "50/50" in capsys.readouterr().err


@pytest.mark.parametrize(
    "arguments",
    [
        {"instances": (np.ones(2), np.ones(3))},
        {"instances": 1.0},
        {"chunk_size": 0},
        {"instances": range(3)},
        {"instances": np.ma.masked_array([1.0, 2.0], [False, True])},
        {"devices": []},
        {"devices": 0},
    ],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        jaxgp.run_batch(disc, **{"instances": prices(2)} | arguments)


def assert_single_device_answers(path):
    assert_allclose(np.load(path), jax.vmap(disc)(prices(37)).x, atol=1e-9)


def test_two_devices(tmp_path):
    finish(start_python("-m", "tests.several_devices", str(tmp_path)))
    for name in ("run_batch", "auto", "explicit", "set_mesh", "shard_map"):
        assert_single_device_answers(tmp_path / f"{name}.npy")


def test_two_processes_on_loopback(tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    processes = [
        start_python("-m", "tests.several_devices", str(tmp_path), port, rank) for rank in "01"
    ]
    try:
        for process in processes:
            finish(process)
    finally:
        for process in processes:
            process.kill()
    for rank in "01":
        assert_single_device_answers(tmp_path / f"{rank}.npy")


def test_a_fallback_is_compiled_only_for_a_batch_that_needs_it(compilations):
    def solve(curvature):
        def fun(x):
            return curvature * x @ x + x[0] / 3

        return jaxgp.run(fun, jnp.full(2, 0.5), bounds=jaxgp.Bounds(-1.0, 2.0))

    convex = jaxgp.run_batch(solve, np.array([1.0, 2.0, 3.0]))
    compilations.clear()
    mixed = jaxgp.run_batch(solve, np.array([1.0, -2.0, 3.0]))
    assert len(compilations) == 1 and np.all(mixed.success)
    assert mixed.route.tolist() == [
        jaxgp.Route.QUADRATIC,
        jaxgp.Route.PROJECTION,
        jaxgp.Route.QUADRATIC,
    ]
    assert_allclose(mixed.x, [convex.x[0], [2, 2], convex.x[2]])


def test_no_loop_is_run_on_the_answer_of_a_fallback_that_was_put_off():
    def solve(curvature):
        bounds = jaxgp.Bounds(0.25, 0.5)
        pace = jaxgp.run(lambda x: curvature * x @ x, jnp.full(1, 0.3), bounds=bounds).x[0]
        return jax.lax.while_loop(lambda t: t < 0.6, lambda t: t + pace, 0.0)

    assert hopeful(trace(solve, 1.0, final=True).program) is None


@pytest.mark.parametrize("kink", [0.0, 1.0])
def test_a_vmap_over_a_numpy_array_can_be_traced(kink):
    def solve(given):
        fun = lambda x: jnp.sum((x - given) ** 4) - (kink and abs(x[0] * given[1]))  # noqa: E731
        return jaxgp.run(fun, given, bounds=jaxgp.Bounds(given, 4.0)).fun

    assert jax.eval_shape(lambda: jax.vmap(solve)(prices(5))).shape == (5,)
