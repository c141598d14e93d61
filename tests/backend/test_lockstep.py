"""The vectorized form's own `vmap`: the same results as JAX's, for less work."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

from jaxgp._backend import lockstep
from jaxgp._backend.walk import equations

MATRIX = np.random.default_rng(0).normal(size=(3, 3))


def tangled(matrix, x):
    def turn(carry):
        count, x = carry
        ways = [lambda x: jnp.tanh(matrix @ x), lambda x: x / 2, lambda x: jnp.sin(x @ matrix)]
        return count + 1, lax.switch(jnp.argmax(x), ways, x) * 0.8

    count, x = lax.while_loop(lambda carry: jnp.abs(carry[1]).max() > 0.05, turn, (0, x))
    shared = lax.while_loop(lambda a: a.sum() < 50, lambda a: 2 * abs(a), matrix)
    fixed = lax.fori_loop(0, count % 3, lambda k, a: a + k, shared[0])

    def row(carry, own):
        new = lax.cond(matrix[0, 0] > 0, lambda: carry[0] + own * x[0], lambda: -carry[0])
        return (new, carry[1] + 1), (new, own)

    return count, fixed, shared, lax.scan(row, (jnp.zeros(3), 0), matrix, reverse=True)


def lockstepped(fun, *batch, wanted=None):
    """The first argument is shared."""
    program = jax.make_jaxpr(fun)(batch[0], *(own[0] for own in batch[1:]))
    mapped = (False, *[True] * len(batch[1:]))
    if wanted is None:
        return partial(lockstep.run_all, program, mapped)
    return partial(lockstep.run_wanted, program, mapped, wanted=wanted)


@pytest.mark.parametrize("wanted", [None, np.arange(40) % 7 > 1, np.zeros(40, bool)])
def test_branches_and_loops_give_what_vmap_gives(wanted):
    batch = [MATRIX, np.random.default_rng(1).normal(size=(40, 3))]
    found = jax.jit(lockstepped(tangled, *batch, wanted=wanted))(batch)
    expected = jax.tree.leaves(jax.vmap(tangled, (None, 0))(*batch))
    rows = np.ones(40, bool) if wanted is None else wanted
    for own, plain in zip(found, expected, strict=True):
        assert_allclose(own[rows], plain[rows], rtol=1e-12)
        assert not own[~rows].any()


def test_shared_data_are_not_copied():
    batch = [MATRIX, np.ones((40, 3))]
    program = jax.make_jaxpr(lockstepped(lambda *own: tangled(*own)[0], *batch))(batch)
    loop = next(e for e in program.eqns if e.primitive.name == "while")
    made = [v.aval.shape for e in equations(loop.params["body_jaxpr"]) for v in e.outvars]
    assert (40, 3) in made and (40, 3, 3) not in made


def counted(widths, x):
    """A dear operation, which notes for how many instances it is run."""

    def note(x):
        widths.append(len(x))
        return x

    x = jax.pure_callback(note, jax.typeof(x), x, vmap_method="broadcast_all")
    for _ in range(101):
        x = x + 0
    return x


@pytest.mark.parametrize(("largest", "expected"), [(0.5, []), (2.0, [64])])
def test_a_branch_runs_only_if_some_instance_takes_it(largest, expected):
    def fun(_, x):
        return lax.cond(x > 1, partial(counted, widths), jnp.negative, x)

    widths, batch = [], [0.0, np.linspace(0, largest, 64)]
    (found,) = jax.jit(lockstepped(fun, *batch))(batch)
    assert_allclose(found, np.where(batch[1] > 1, batch[1], -batch[1]))
    assert widths == expected


def test_a_slow_instance_keeps_few_others_working():
    def fun(_, x):
        return lax.while_loop(lambda x: x > 0, lambda x: counted(widths, x) - 1, x)

    widths, batch = [], [0.0, np.where(np.arange(4096) == 777, 49.75, 2.5)]
    (found,) = jax.jit(lockstepped(fun, *batch))(batch)
    assert_allclose(found, np.where(np.arange(4096) == 777, -0.25, -0.5))
    assert widths == [4096] * 3 + [256] * 47


def test_the_wanted_instances_are_gathered():
    widths, batch, wanted = [], [0.0, np.arange(1024.0)], np.arange(1024) % 100 == 7
    run = lockstepped(lambda _, x: counted(widths, x), *batch, wanted=wanted)
    assert_allclose(jax.jit(run)(batch)[0], batch[1] * wanted)
    assert widths == [128]
