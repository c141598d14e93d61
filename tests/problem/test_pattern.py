"""A missed entry is a wrong answer, so patterns are held against dense derivatives."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

from jaxgp import Nonlinear
from jaxgp._derivatives.coloured import ColouredOracle
from jaxgp._engine.shared.protocol import Order, Request
from jaxgp._problem.flatten import Statement
from jaxgp._problem.sparsity import plan_sparse
from jaxgp._reformulate.protocol import Flat

SIZE = 24


@jax.custom_jvp
def smeared(v):
    """Its rule reaches further than its value does."""
    return jnp.sin(v)


smeared.defjvp(lambda p, t: (smeared(p[0]), jnp.cos(p[0]) * t[0] + jnp.roll(t[0], 5) * p[0]))


def steps(random):
    """Each maps a vector and a traced number to a vector."""
    places, mask = random.integers(-3, SIZE + 3, SIZE), random.random(SIZE) < 0.5
    matrix = random.normal(size=(SIZE, SIZE)) * (random.random((SIZE, SIZE)) < 0.05)
    return {
        "roll": lambda v, p: v * jnp.roll(v, 1),
        "gather": lambda v, p: (
            jnp.sin(v.at[places].get(mode="clip")) + v.at[places].get(mode="fill", fill_value=0)
        ),
        "scatter": lambda v, p: (
            v.at[places].add(v**2).at[places[:3] % 2 + np.arange(0, 6, 2)].set(v[-3:])
        ),
        "matrix": lambda v, p: jnp.tanh(matrix @ v) + (matrix * v).sum(0),
        "known mask": lambda v, p: jnp.where(mask, v[::-1], v * v),
        "moving mask": lambda v, p: jnp.where(v > p, v[::-1], v),
        "cond": lambda v, p: lax.cond(p > 0, jnp.cos, lambda v: jnp.roll(v, 3), v),
        "vmap": lambda v, p: jax.vmap(lambda r: r * r.sum())(v.reshape(-1, 2)).T.ravel(),
        "blocks": lambda v, p: jnp.einsum("bij,bjk->bik", *[v.reshape(-1, 2, 2)] * 2).ravel(),
        "scan": lambda v, p: lax.scan(
            lambda c, a: ((a, c[0]), c[1] * a), (p, p), v, reverse=bool(mask[0])
        )[1],
        "indexed loop": lambda v, p: lax.fori_loop(
            0, 6, lambda i, u: u.at[3 * i].set(v[i] * u[i + 1]), v
        ),
        "traced index": lambda v, p: v.at[0].add(v[(p > 0).astype(int) + 7] ** 2),
        "pad": lambda v, p: lax.pad(v[:13], v[20], [(-2, 1, 1)]),
        "cumsum": lambda v, p: jnp.cumsum(v.reshape(-1, 3), axis=1).ravel(),
        "no rule": lambda v, p: v.at[:3].set(
            jnp.linalg.solve(jnp.eye(3) + jnp.outer(v[:3], v[:3]), v[3:6])
        ),
        "custom rule": lambda v, p: smeared(v),
        "dense row": lambda v, p: v.at[4].set(v @ v),
        "dense column": lambda v, p: v * v[2],
    }


def dense(matrix):
    found = np.zeros(matrix.structure.shape)
    found[matrix.structure.rows, matrix.structure.columns] = matrix.entries
    return found


def plan_for(rows):
    statement = Statement(lambda x, p: x[0], np.ones(SIZE), (0.5,), None, Nonlinear(rows))
    functions = Flat(statement, True).functions
    return functions, plan_sparse(functions, forced=True)


@pytest.mark.parametrize("seed", range(18))
def test_coloured_derivatives_of_random_programs_are_the_dense_ones(seed):
    random = np.random.default_rng(seed)
    pool = list(steps(random).values())
    chosen = [pool[index] for index in random.permutation([seed, random.integers(len(pool))])]

    def rows(x, p):
        return chosen[1](chosen[0](x, p), p)

    functions, plan = plan_for(rows)

    @jax.jit
    def both_ways(x, weights, p):
        own = functions.with_data({len(functions.data) - 1: p})
        oracle = ColouredOracle(own, Order.HESSIAN, plan.colouring, None)
        found = oracle.answer(Order.HESSIAN, None, Request(None, x, None, weights))
        return found, jax.jacfwd(rows)(x, p), jax.hessian(lambda x: weights[1:] @ rows(x, p))(x)

    for p in (0.5, -0.5):
        found, jacobian, hessian = both_ways(
            random.normal(size=SIZE), random.normal(size=SIZE + 1), p
        )
        assert_allclose(dense(found.jacobian), jacobian, atol=1e-10)
        if pool[15] not in chosen:  # that rule is no derivative, so its Hessian is not symmetric
            assert_allclose(dense(found.hessian), hessian, atol=1e-9)


@pytest.mark.parametrize("name", steps(np.random.default_rng(0)))
def test_no_step_makes_the_pattern_dense(name):
    _, plan = plan_for(steps(np.random.default_rng(0))[name])
    assert len(plan.colouring.jacobian.rows) <= 4 * SIZE


def test_a_while_loop_reaches_as_far_as_any_number_of_turns():
    def rows(x, p):
        def turn(carry):
            return carry[0] + 1, jnp.roll(carry[1].reshape(-1, 4), 1, axis=1).ravel()

        return lax.while_loop(lambda carry: carry[0] < p, turn, (0.0, x))[1]

    pattern = plan_for(rows)[1].colouring.jacobian.pattern.toarray()
    assert (pattern == np.kron(np.eye(SIZE // 4), np.ones((4, 4)))).all()


def test_changed_indices_give_a_new_pattern():
    places = np.arange(SIZE)
    for places[0] in (3, 5):
        assert plan_for(lambda x, p: x[places])[1].colouring.jacobian.columns[0] == places[0]
