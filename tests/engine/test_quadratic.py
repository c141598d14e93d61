"""The shortcut for quadratic programs gives what the general method gives."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxgp
from jaxgp import Bounds, Linear, Nonlinear, Route, Status
from jaxgp._backend.hoist import hoist


def program(seed, hidden=False, **options):
    """With `hidden`, a term that is zero keeps it from being seen to be quadratic."""
    random = np.random.default_rng(seed)
    root, rows, pull = random.normal(size=(6, 6)), random.normal(size=(9, 6)), random.normal(size=6)

    def fun(x):
        value = jnp.sum((root @ x) ** 2) + x @ x / 10 + 9 * pull @ x
        return value + 0 * jnp.sin(x[0]) if hidden else value

    constraints = [Linear(rows[0], 0.2, 0.2), Nonlinear(lambda x: rows[1:] @ x + 1, 0.3, 2)]
    return jaxgp.run(fun, np.ones(6), bounds=Bounds(-0.5, 1), constraints=constraints, **options)


def test_it_gives_the_answer_and_the_multipliers_of_the_general_method():
    for seed in range(30):
        quick, general = program(seed), program(seed, hidden=True)
        assert quick.success and (quick.route, general.route) == (Route.QUADRATIC, Route.PROJECTION)
        for name in ("x", "fun", "multipliers", "active"):
            pair = getattr(quick, name), getattr(general, name)
            jax.tree.map(lambda a, b: assert_allclose(a, b, atol=1e-6), *pair)


def test_its_history_and_its_limit_of_steps():
    result = program(0, history=True)
    assert_allclose(result.history.x[:3], [np.ones(6), result.x, result.x])
    assert program(0, max_steps=0).status == Status.MAX_STEPS


def test_an_instance_that_is_not_convex_or_not_feasible_goes_to_the_general_method():
    def solve(row):
        floor = Linear([1, 1], row[1])
        return jaxgp.run(
            lambda x: row[0] * x @ x, [0.5, 0.2], bounds=Bounds(0, 1), constraints=floor
        )

    results = jaxgp.run_batch(solve, np.array([[1, 1], [-1, 1], [1, 3.0]]))
    assert list(results.status) == [Status.CONVERGED, Status.CONVERGED, Status.INFEASIBLE]
    assert_allclose(results.x[:2], [[0.5, 0.5], [1, 1]])


@pytest.mark.parametrize("batched", [False, True])
def test_a_batch_shares_the_factors_of_a_matrix_that_it_shares(batched):
    def solve(matrix, pull):
        return jaxgp.run(lambda x: x @ matrix @ x + pull @ x, np.zeros(3), bounds=Bounds(0)).x

    matrix, pulls = np.eye(3), np.ones((5, 3))
    matrices = np.stack([matrix] * 5) if batched else matrix
    text = str(jax.make_jaxpr(jax.vmap(solve, (0 if batched else None, 0)))(matrices, pulls))
    assert ("f64[5,3,3] = cholesky" in text) == batched and "cholesky" in text


def test_what_a_batch_has_in_common_is_taken_out_of_its_loop():
    def fun(matrix, own):
        return jnp.linalg.cholesky(matrix) @ own

    rest, shared = hoist(jax.make_jaxpr(fun)(np.eye(2), np.ones(2)).jaxpr, [4 * jnp.eye(2)])
    assert [equation.primitive.name for equation in rest.eqns] == ["dot_general"]
    assert_allclose(jax.core.eval_jaxpr(rest, (), *shared, jnp.ones(2))[0], 2)


def test_derivatives_on_the_shared_factors_are_those_of_the_general_method():
    def answer(hidden, data):
        def fun(x):
            value = data[0] * x[0] ** 2 + x[1] ** 2 + x[0] * x[1] / 4 + (x[2] - data[1]) ** 2
            return value + 0 * jnp.sin(x[0]) if hidden else value

        floor = Nonlinear(lambda x: x[0] + data[2] * x[1] + x[2], lower=data[1] + 1)
        result = jaxgp.run(fun, np.full(3, 0.5), bounds=Bounds(0, 1), constraints=floor)
        return jnp.append(result.x, result.multipliers.constraints[0])

    def derivatives(hidden, data):
        def slopes(data):
            jacobian = jax.jacrev(partial(answer, hidden))(data)
            return jacobian[1], jacobian

        return jax.jacfwd(slopes, has_aux=True)(data)

    for data in jnp.array([[1, 0.9, 1.5], [-1, 1.5, 1.5]]):  # the second is not convex
        quick, general = derivatives(False, data), derivatives(True, data)
        assert np.abs(general[0]).max() > 0.01
        jax.tree.map(partial(assert_allclose, atol=1e-7), quick, general)
