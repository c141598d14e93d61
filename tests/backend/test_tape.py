"""A program on a tape gives what JAX gives."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

from jaxgp._backend.tape.batch import Table, record
from jaxgp._backend.tape.graph import Unsupported
from jaxgp._backend.tape.translate import strictly

SHARED = np.array([[1.0, 0.0, -1.0, 2.0], [0.5, 3.0, 0.0, 0.0]])


def recorded(fun):
    return record(jax.make_jaxpr(fun)(np.zeros(4), SHARED), (True, False))


def by_tape(fun, batch):
    types = jax.tree.leaves(jax.eval_shape(fun, batch[0], SHARED))
    tape = recorded(fun)

    def play(*operands):
        table = Table.of(operands, (True, False), lambda f: jax.vmap(f, (0, None)))
        return table.arrays(table.play(tape), types)

    return jax.jit(play)(batch, SHARED)


def arithmetic(x, a):
    waves = jnp.sin(x) * jnp.cos(x) - jnp.exp(-x) / (1 + x**2) + abs(x) ** x[::-1]
    signs = -x[0] - -x[1], -x[0] + x[1], -x[2] * -x[3], abs(-x[1]), x[0] ** -3, 0 - x[2]
    return waves, signs, a @ x, x @ SHARED.T, jnp.cumsum(x[::-1]), jnp.prod(x), jnp.sqrt(x)


def choices(x, a):
    place = jnp.sum(x > 0, dtype=jnp.int32)  # 4 is past the end
    moved = lax.dynamic_update_slice(x, a[1, :2], (place,)), lax.dynamic_slice(x, (place,), (1,))
    fixed = x.at[np.array([0, 2, 0])].add(x[1:]).at[1].set(7), x[np.array([3, 3, 0])]
    tests = jnp.any(x > 1) & ~jnp.all(x != 0.5), jnp.isfinite(jnp.log(x)), x.max(), x.min()
    truths = (a > 0) @ (x > 0), 1 / (0 - jnp.maximum(x, 0))
    return moved, fixed, tests, truths, jnp.clip(x, -0.5, a[0, 3]), jnp.where(x >= 0, jnp.log(x), 2)


def loops(x, a):
    def turn(carry):
        left, right, total, _ = carry
        inner = lax.while_loop(lambda y: y < 3, lambda y: 2 * y + abs(left), 0.1)
        more = lax.switch(jnp.sum(x[:2] > 0), [jnp.sin, lambda y: y * x[2], jnp.negative], inner)
        return right, left, total + abs(more) + 0.3, total < 5 * abs(x[3])

    swapped = lax.while_loop(lambda carry: carry[3], turn, (x[0], x[1], 0.0, x[2] > -1))
    inside = lax.cond(
        x[0] > 0, lambda: lax.while_loop(lambda y: y < 9, lambda y: y + x[0], 8.0), x.sum
    )
    return swapped, inside, lax.scan(lambda c, row: (c * (row @ x), c), 1.0, a, reverse=True)


def derivatives(x, a):
    return jax.hessian(lambda x: jnp.sum(jnp.tanh(a @ x) ** 2) * x[0])(x)


@pytest.mark.parametrize("fun", [arithmetic, choices, loops, derivatives])
def test_each_lane_has_its_own_answer(fun):
    batch = np.random.default_rng(0).normal(size=(150, 4))
    expected = jax.jit(lambda batch: lax.map(lambda x: fun(x, SHARED), batch))(batch)
    for found, wanted in zip(by_tape(fun, batch), jax.tree.leaves(expected), strict=True):
        assert found.dtype == wanted.dtype
        assert_allclose(found, wanted, rtol=1e-11, atol=1e-13)


def test_a_second_tape_redoes_only_what_is_wanted():
    batch, tape = np.arange(1200.0).reshape(-1, 4), recorded(lambda x, _: 2 * x[1])
    table = Table.of((jnp.array(batch), SHARED), (True, False), lambda f: jax.vmap(f, (0, None)))
    replay = jax.jit(lambda wanted: table.play(tape, wanted))
    for count in (0, 1, 17, 100, 140, 300):
        wanted = np.random.default_rng(count).permutation(300) < count
        assert np.array_equal(replay(wanted)[:, 0], np.where(wanted, 2 * batch[:, 1], 0))


def test_a_lane_that_skips_a_branch_keeps_out_of_its_loops():
    def fun(x, _):
        def inner():
            z = jnp.log(x[0])
            sums = jnp.sin(z) * jnp.cos(z) + jnp.exp(z) * jnp.tanh(z), jnp.sin(z) + jnp.cos(z)
            flag = lax.cond(x[1] > 0, lambda: sums[0] * z > -9, lambda: sums[1] * z < x[1])
            return lax.while_loop(lambda k: flag & (k < 3), lambda k: k + 1, 0.0)

        return lax.cond(x[0] > 0, inner, lambda: -1.0)

    assert by_tape(fun, np.array([[-1.0, 2, 0, 0], [2, -1, 0, 0]]))[0].tolist() == [-1, 0]


def test_zeros_and_repeats_take_no_lines():
    def fun(x, _):
        return jnp.sum(np.diag([0.0, 1.0, 0.0, 0.0]) @ jnp.exp(x)) + jnp.exp(x[1])

    assert len(recorded(fun).code) == 2


def test_only_strict_zeros_pass_a_nan_on():
    def fun(x, _):
        return 0 * jnp.log(x[0]), strictly(lambda: 0 * jnp.log(x[0]))

    loose, strict = by_tape(fun, -np.ones((1, 4)))
    assert loose == 0 and np.isnan(strict)


@pytest.mark.parametrize(
    "fun",
    [
        jnp.sort,
        lambda x: jnp.arctan2(x, -1),
        lambda x: x + (2**60 + 1 - (x > 0)),
        lambda x: x.astype(np.float32),
        lambda x: x.astype(int),
    ],
)
def test_what_a_tape_cannot_hold_is_refused(fun):
    with pytest.raises(Unsupported):
        recorded(lambda x, _: fun(x))
