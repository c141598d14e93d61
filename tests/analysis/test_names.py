import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxgp
from jaxgp import Bounds, Linear, Nonlinear


def plan(budget=25.0, **options):
    constraints = {
        "total": Linear(np.ones(3), upper=100.0),
        "<b>plant</b>": Nonlinear(
            lambda x: {"power": x["flow"] @ x["flow"], "each": [x["flow"], x["spare"]]},
            upper={"power": budget},
        ),
    }
    return jaxgp.run(
        lambda x: 3 * x["flow"][0] + 4 * x["flow"][1] - x["spare"] ** 2,
        {"flow": np.ones(2), "spare": 2.0},
        maximize=True,
        bounds=Bounds({"spare": 1.0}, {"flow": None}),
        constraints=constraints,
        **options,
    )


@pytest.mark.parametrize("options", [{}, {"sparse": True}, {"matrix_free": True}], ids=str)
def test_rows_come_back_by_name_with_their_derivatives(options):
    slopes, result = jax.jacfwd(lambda b: ((r := plan(b, **options)).constraints, r), has_aux=True)(
        25.0
    )
    rows = result.constraints["<b>plant</b>"]
    assert_allclose(
        [result.constraints["total"], rows["power"], *rows["each"][0]], [8, 25, 3, 4], 1e-6
    )
    assert result.multipliers.constraints["<b>plant</b>"]["power"] == pytest.approx(0.5, 1e-6)
    assert result.active.bounds["spare"] and not result.active.constraints["total"]
    assert_allclose([slopes["total"], slopes["<b>plant</b>"]["power"]], [0.14, 1], 1e-5)
    assert not np.any(np.hstack(jax.tree.leaves(result.conflict)))


def test_named_rows_serve_a_warm_start_and_a_pickle():
    result = pickle.loads(pickle.dumps(plan()))
    assert plan(warm_start=result).steps == 0 and result.constraints["total"] == pytest.approx(8)


def test_a_list_of_like_rows_is_still_one_array():
    rows = Nonlinear(lambda x: [x[0], x[1] ** 2], upper=[1.0, 4.0])
    result = jaxgp.run(jnp.sum, np.zeros(2), maximize=True, constraints=rows)
    assert_allclose(result.constraints[0], [1, 4])


def test_the_summary_has_the_names_as_text(capsys):
    summary = plan(verbose=True).summary()
    lines = {line.split()[0]: line.split()[1:] for line in str(summary).splitlines() if line}
    assert lines["flow[1]"] == ["4"] and lines["spare"] == ["1", "yes", "-2"]
    assert lines["<b>plant</b>.power"] == ["25", "yes", "0.5"]
    assert "&lt;b&gt;plant" in summary._repr_html_() and "<b>" not in summary._repr_html_()
    jax.effects_barrier()
    assert str(summary) in capsys.readouterr().out


def test_the_summary_of_a_large_batch_is_short_and_shows_what_binds():
    def solve(limit):
        upper = jnp.full(300, 9.0).at[217].set(limit)
        return jaxgp.run(lambda x: jnp.sum((x - 1) ** 2), np.zeros(300), bounds=Bounds(upper=upper))

    text = str(jaxgp.run_batch(solve, np.array([0.0, 0.5, 0.5, 2.0, np.nan])).summary())
    assert len(text.splitlines()) < 30 and "and 280 more" in text and "1 INVALID_INPUT" in text
    assert next(own for own in text.splitlines() if own.startswith("x[217]")).split()[1:3] == [
        "0.5",
        "75%",
    ]
