"""The eager driver: the same answers as the compiled one, and black boxes as ordinary calls."""

import dataclasses
import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp.methods import Lee
from tests.support import disc

PRICE = np.array([2.0, 1.0])
METHODS = ["projected-cg", "lee", "rosen", "goldfarb", "map", Lee(line_search="golden")]


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_both_drivers_take_the_same_steps(method):
    def solve(price):
        return disc(price, method=method, history=True, max_steps=8)

    eager, compiled = solve(PRICE), jax.jit(solve)(PRICE)
    assert (eager.status, eager.steps) == (compiled.status, compiled.steps)
    assert_allclose(eager.history.x, compiled.history.x, rtol=1e-7)
    assert_allclose(eager.multipliers.constraints[1], compiled.multipliers.constraints[1], 1e-6)


def test_an_edit_of_the_model_compiles_only_the_model(compilations):
    jaxgp.run(lambda x: jnp.sum(jnp.cosh(x - 1)), np.zeros(2))
    compilations.clear()
    result = jaxgp.run(lambda x: jnp.sum(jnp.cosh(x - 1) - np.sinh(2) * x), np.zeros(2))
    assert_allclose(result.x, 3)
    assert len(compilations) == 2  # its values and its curvature


WRAPPERS = {
    "bare": lambda box: box,
    "jit": jax.jit,
    "vmap": lambda box: lambda x: jax.vmap(box)(jnp.stack([x + 1, x - 1])).sum(),
    "scan": lambda box: lambda x: jax.lax.map(box, jnp.stack([x, x])).sum(),
    "cond": lambda box: lambda x: jax.lax.cond(x[0] > -9, box, jnp.sum, x),
    "while": lambda box: (
        lambda x: jax.lax.while_loop(lambda s: s[0] < 2, lambda s: (s[0] + 1, box(x)), (0, 0.0))[1]
    ),
}


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_a_black_box_runs_on_the_callers_thread_once_per_point(wrapper):
    points, threads = [], set()

    @jaxgp.black_box
    def simulate(x):
        points.append(tuple(x))
        threads.add(threading.current_thread())
        assert np.float64(1e-310) * 0.5 > 0
        return np.cosh(x - 2).sum()

    result = jaxgp.run(WRAPPERS[wrapper](simulate), np.zeros(2), jacobian="gfp")
    assert_allclose(result.x, 2, rtol=1e-6)
    assert threads == {threading.current_thread()}
    calls = list(zip(points[::2], points[1::2], strict=True)) if wrapper == "vmap" else points
    assert len(calls) == len(set(calls))
    assert wrapper == "vmap" or len(points) == result.evaluations


@pytest.mark.parametrize("error", [OSError("no licence"), KeyboardInterrupt(), StopIteration()])
def test_an_exception_in_a_black_box_comes_back_as_itself(error):
    calls = []

    def fragile(x):
        calls.append(x)
        if len(calls) == 9:
            raise error
        return np.cosh(x - 2).sum()

    with pytest.raises(type(error)) as caught:
        jaxgp.run(jaxgp.black_box(fragile), np.zeros(2), jacobian="gfp")
    assert caught.value is error and len(calls) == 9


@dataclasses.dataclass
class Simulator:
    centre: float = dataclasses.field(compare=False)

    def __call__(self, x):
        return np.sum((x - self.centre) ** 2)


def test_simulators_that_compare_equal_are_told_apart():
    for centre in (2.0, 3.0):

        def solve(x0, simulator=Simulator(centre)):  # noqa: B008
            return jaxgp.run(jaxgp.black_box(simulator), x0, jacobian="gfp").x

        assert solve(1.0) == approx(centre)
        assert jax.vmap(solve)(np.ones(1))[0] == approx(centre)


@pytest.mark.parametrize("transform", [lambda f: f, jax.jit], ids=["eager", "jit"])
def test_verbose_prints_one_row_per_step_and_changes_nothing(transform, capsys):
    result = transform(lambda price: disc(price, verbose=True))(PRICE)
    jax.effects_barrier()
    header, *lines = capsys.readouterr().out.splitlines()
    table = np.array([line.split() for line in lines], float)
    assert header.split()[:6] == ["step", "objective", "violation", "optimality", "length", "mask"]
    assert "PROJECTION" in header
    assert list(table[:, 0]) == list(range(result.steps + 1))
    assert table[[0, -1], 1] == approx([3, float(result.fun)]) and table[-1, 5] == 1
    assert_allclose(result.x, disc(PRICE).x, rtol=1e-12)


def test_verbose_rows_appear_as_the_solve_goes(capsys):
    seen = []

    def simulate(x):
        seen.append(capsys.readouterr().out)
        return np.cosh(x - 2).sum()

    result = jaxgp.run(jaxgp.black_box(simulate), np.zeros(2), jacobian="gfp", verbose=True)
    assert sum(map(bool, seen)) >= result.steps > 2
