"""The plan is data, and one rule says which point is the better."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxgp
from jaxgp import Nonlinear, Status
from jaxgp._problem.flatten import Statement
from jaxgp._solve.plan import make_plan
from jaxgp._solve.settings import Settings
from jaxgp._supervisor.ranking import Rank, is_better


@pytest.mark.parametrize(
    ("fun", "settings", "attempts"),
    [
        (lambda x: x @ x, Settings(), "Epigraph QUADRATIC, Epigraph PROJECTION, Epigraph INTERIOR"),
        (lambda x: jnp.cosh(x).sum(), Settings(sparse=False), "Epigraph PROJECTION"),
        (
            lambda x: jnp.abs(x[0]) - jnp.abs(x[1]) + jnp.cosh(x).sum(),
            Settings(),
            "Epigraph PROJECTION, AsWritten PROJECTION, Piecewise PROJECTION, Epigraph INTERIOR",
        ),
    ],
)
def test_a_plan_can_be_printed(fun, settings, attempts):
    lines = str(make_plan(Statement(fun, np.ones(2)), settings)).splitlines()
    assert ", ".join(" ".join(line.split()[1:4:2]) for line in lines) == attempts


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        (Rank(0, 9.0), Rank(1e-3, 0.0, grade=2)),
        (Rank(1e-3, 9.0), Rank(1.0, 0.0)),
        (Rank(0, 0.0), Rank(0, 1.0, margin=0.5, grade=2)),
        (Rank(0, 1.0, margin=0.5, grade=2), Rank(0, 0.8)),
    ],
)
def test_the_better_point(better, worse):
    better, worse = (Rank(*map(jnp.asarray, own)) for own in (better, worse))
    assert is_better(better, worse) and not is_better(worse, better) and not is_better(worse, worse)


def valley(x):
    return jnp.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def test_a_norm_that_is_far_from_its_limit_changes_nothing():
    x0 = np.tile([-1.2, 1.0], 12)
    rows = (Nonlinear(own, upper=100.0) for own in (jnp.linalg.norm, jnp.sum))
    normed, plain = (jaxgp.run(valley, x0, constraints=row, history=True) for row in rows)
    assert normed.success and normed.steps == plain.steps > 30
    np.testing.assert_allclose(normed.history.fun, plain.history.fun, rtol=1e-3, atol=1e-9)


def test_the_steps_on_the_pieces_are_in_the_history():
    def fun(x):
        return jnp.interp(x[0], np.arange(3.0), np.array([1.0, 0, 1])) + jnp.cosh(x[1] - x[0])

    first, whole = (jaxgp.run(fun, [0.3, 2.0], history=True, retry=on) for on in (False, True))
    assert whole.success and not first.success and whole.steps > first.steps
    np.testing.assert_allclose(
        whole.history.fun, np.vectorize(fun, signature="(n)->()")(whole.history.x)
    )
    np.testing.assert_allclose(whole.history.x[whole.steps], whole.x)


def test_a_start_that_is_nan_is_not_blamed_on_the_quadratic_route():
    result = jaxgp.run_batch(lambda x0: jaxgp.run(lambda x: x @ x, x0), np.full((1, 2), np.nan))
    assert result.status == Status.INVALID_INPUT and "retry" not in result.message
