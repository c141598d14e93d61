"""A plain run pads a small problem, and nothing of that shows."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxgp
from jaxgp._drivers import padding


def fit(size, warm_start=None, most=1.0):
    times = np.linspace(0, 1, 12)
    return jaxgp.least_squares(
        lambda x: jnp.exp(jnp.outer(times, x)).mean(1) - 3 * times,
        np.linspace(0, 0.3, size),
        bounds=jaxgp.Bounds(-0.1, np.linspace(0.3, 2, size)),
        constraints=[
            jaxgp.Nonlinear(lambda x: x @ x, upper=most),
            jaxgp.Linear(np.eye(size)[:1], lower=0.25),
        ],
        history=True,
        max_steps=40,
        warm_start=warm_start,
    )


@pytest.mark.parametrize("size", [3, 9])
def test_results_are_those_of_the_problem_as_it_is(size, monkeypatch, spy):
    def results():
        cold = fit(size)
        return cold, fit(size, cold, 1.1), fit(size, most=0.01)

    asked = spy(padding.Padding, "forward")
    padded = results()
    assert asked[0]["self"].added_variables == {3: 5, 9: 7}[size]
    monkeypatch.setattr(padding, "_CAPACITIES", ())
    plain = results()
    assert [bool(own.success) for own in padded] == [True, True, False]
    types = [list(map(jax.typeof, jax.tree.leaves(own))) for own in (padded, plain)]
    assert types[0] == types[1] and jax.tree.structure(padded) == jax.tree.structure(plain)
    assert padded[2].message == plain[2].message
    for found, wanted in zip(padded[:2], plain[:2], strict=True):
        for name in ("x", "multipliers", "active", "history", "steps", "evaluations", "residuals"):
            pairs = zip(*(jax.tree.leaves(getattr(r, name)) for r in (found, wanted)), strict=True)
            for pair in pairs:
                assert_allclose(*pair, atol=1e-6, err_msg=name)


def test_a_new_size_compiles_only_the_model(compilations):
    def solve(size):
        ball = jaxgp.Nonlinear(lambda x: x @ x, upper=1.0)
        return jaxgp.run(lambda x: jnp.cosh(x - 1).sum(), np.zeros(size), constraints=ball).x

    solve(2)
    compilations.clear()
    assert_allclose(solve(7), np.full(7, 7**-0.5))
    assert len(compilations) == 2
