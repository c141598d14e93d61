"""Mistakes that would give a wrong success, and problems that are too large."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from numpy.testing import assert_allclose

import jaxgp
from jaxgp import Bounds, Linear, Nonlinear
from jaxgp._base.recent import Recent, jit_per_model
from jaxgp._problem.flatten import Statement
from jaxgp._reformulate.protocol import Flat

MASKED = np.ma.array([1.0, 2.0], mask=[False, True])
TARGET = np.array([1.0, 2.0, 4.0])


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ({"args": (1, {"y": MASKED})}, r"args\[1\]"),
        ({"bounds": Bounds(upper=MASKED)}, "bounds.upper"),
        ({"constraints": Linear(np.eye(2), MASKED)}, r"constraints\[0\].lower"),
        ({"constraints": Linear(MASKED, 0)}, "matrix"),
        ({"x0": MASKED}, "x0"),
    ],
)
def test_a_mask_is_not_dropped(given, name):
    with pytest.raises(TypeError, match=f"{name} is a masked array.*filled"):
        jaxgp.run(**{"fun": lambda x, *_: x @ x, "x0": np.zeros(2)} | given)


@pytest.mark.parametrize("row", [lambda x: x.sum() <= 1, lambda x: [x[0], x[1] == 0]])
def test_a_comparison_is_no_constraint(row):
    with pytest.raises(TypeError, match=r"constraints\[0\].fun returns a comparison.*upper=1"):
        jaxgp.run(jnp.sum, np.zeros(2), constraints=Nonlinear(row))


def test_nor_is_it_in_a_script_for_scipy():
    row = {"type": "ineq", "fun": lambda x: x.sum() <= 1}
    with pytest.raises(TypeError, match=r"constraints\[0\] returns a comparison"):
        scipy.optimize.minimize(np.sum, np.zeros(2), constraints=row, method=jaxgp.scipy.minimize)


@pytest.mark.parametrize(
    "use", [lambda x, y: x - y, lambda x, y: y * x, lambda x, y: jnp.dot(x, y)]
)
def test_a_series_is_told_how_to_become_an_array(use):
    with pytest.raises(TypeError, match="to_numpy"):
        jaxgp.run(lambda x, y: use(x, y).sum(), np.zeros(3), (pd.Series(TARGET),))


def gathered(x, nodes, weights=1.0):
    return jnp.sum(weights * (x[nodes] - TARGET) ** 2) + x[0] ** 2


def test_an_index_past_the_end_is_named():
    with pytest.raises(IndexError, match="index 3 of an axis of length 3"):
        jaxgp.run(gathered, np.zeros(3), (np.array([1, 2, 3]),))


def test_masked_padding_is_let_through():
    functions = Flat(
        Statement(gathered, np.zeros(3), (np.array([1, 2, 3]), np.array([1.0, 1, 0]))), False
    ).functions
    assert_allclose(jax.grad(functions.objective)(jnp.zeros(3)), [0, -2, -4])


def test_a_traced_index_is_clamped_in_the_gradient_too():
    def gradient(nodes):
        functions = Flat(Statement(gathered, np.zeros(3), (nodes,)), False).functions
        return jax.grad(functions.objective)(jnp.zeros(3))

    assert_allclose(jax.jit(gradient)(np.array([1, 2, 3])), [0, -2, -12])


def test_millions_of_kinks_are_refused_in_the_users_terms():
    with pytest.raises(ValueError, match=r"x0 has 3000 variables.*9,000,000 kinks"):
        jaxgp.run(lambda x: jnp.abs(x[:, None] - x).sum() + jnp.cosh(x).sum(), np.ones(3000))


def test_a_tree_of_many_leaves():
    start = {k: np.zeros(2) for k in range(40)}
    result = jaxgp.run(lambda x: sum(jnp.sum((leaf - k) ** 2) for k, leaf in x.items()), start)
    assert_allclose(list(result.x.values()), np.arange(40.0).repeat(2).reshape(40, 2), atol=1e-8)


def test_a_thousand_leaves_make_a_short_program():
    targets = dict(enumerate(np.random.default_rng(0).normal(size=(1000, 2))))

    def fun(x):
        return sum(jnp.sum(jnp.cosh(x[k] - target)) for k, target in targets.items())

    functions = Flat(Statement(fun, dict.fromkeys(targets, np.zeros(2))), True).functions
    slopes = jax.jit(jax.grad(functions.objective.__call__))(np.zeros(2000))
    assert functions.program.primitives.total() < 30
    assert_allclose(slopes, -np.sinh(np.ravel(list(targets.values()))))


def test_the_code_of_old_models_is_let_go():
    traces = []
    negate = jit_per_model(lambda tree: traces.append(jax.tree.leaves(tree)[0].shape))
    for key in [*range(70), 69, 0]:
        negate({key: 1.0})
    assert len(traces) == 71
    recent = Recent(2)
    for key in "abac":
        recent.get(key) or recent.put(key, key)
    assert [recent.get(key) for key in "abc"] == ["a", None, "c"]
