import dataclasses
import pickle

import jax
import numpy as np
from numpy.testing import assert_allclose

import jaxgp
from jaxgp._interface.report import status_of
from jaxgp._status import MEANINGS, Verdict
from jaxgp._supervisor.table import verdict_of
from tests.support import ROOT, disc


def test_a_result_of_format_1_opens_whole_and_serves_as_a_warm_start():
    stored = pickle.loads((ROOT / "tests/stored/result_format_1.pickle").read_bytes())
    old = stored["converged"]
    assert type(old) is jaxgp.Result and old.success and "Converged" in old.message
    assert "constraints[1]" in stored["infeasible"].message
    assert_allclose([old.x["a"], old.history.x["b"][-1, 0], old.fun], [3, 4, 25])
    assert old.route == jaxgp.Route.UNKNOWN and "UNKNOWN" in repr(old)
    again = jaxgp.run(
        lambda x: 3 * x["a"] + 4 * x["b"][0],
        {"a": 1.0, "b": np.ones(1)},
        maximize=True,
        bounds=jaxgp.Bounds(0.0),
        constraints=[
            jaxgp.Linear([[1.0, 1.0]], upper=8.0),
            jaxgp.Nonlinear(lambda x: x["a"] ** 2 + x["b"][0] ** 2, upper=25.0),
        ],
        warm_start=old,
    )
    assert again.success and again.steps == 0 < old.steps


def test_fits_of_format_2_open_whole():
    stored = pickle.loads((ROOT / "tests/stored/fit_result_format_2.pickle").read_bytes())
    seen = np.array([0.1, 0.9, 2.1, 2.9, 4.1])
    line, covariance = np.polyfit(np.arange(5), seen, 1, cov=True)
    for fit in (stored["dense"], stored["sparse"]):
        assert type(fit) is jaxgp.FitResult and fit.success and fit.route == jaxgp.Route.UNKNOWN
        assert_allclose(fit.x, line[::-1], atol=1e-9)
        assert_allclose(fit.covariance, covariance[::-1, ::-1], rtol=1e-7)
        again = jaxgp.least_squares(
            lambda p: p[0] + p[1] * np.arange(5) - seen, np.zeros(2), warm_start=fit
        )
        assert again.success and again.steps == 0
    assert stored["batch"].success.tolist() == [True, False]
    assert "residual" in stored["batch"].message


def test_results_of_format_3_keep_their_routes_and_causes():
    stored = pickle.loads((ROOT / "tests/stored/results_format_3.pickle").read_bytes())
    program, failure = stored["quadratic"], stored["sorted"]
    assert program.success and program.route == jaxgp.Route.QUADRATIC
    assert_allclose(program.history.x[-1], [0.5, 1])
    assert not failure.success and "sorts" in failure.message
    assert_allclose(stored["fit"].standard_errors, 0.009**0.5 / 5**0.5)


def test_results_of_format_4_keep_their_names_conflicts_optima_and_intervals():
    stored = pickle.loads((ROOT / "tests/stored/results_format_4.pickle").read_bytes())
    assert (
        "'least'" in stored["infeasible"].message and stored["infeasible"].constraints["least"] < 3
    )
    assert_allclose(stored["search"].optima.x[:2], [1, -1])
    fit = stored["likelihood"]
    assert_allclose([fit.standard_errors, fit.intervals.upper], [1, 1.959964], 1e-6)
    assert "upper" in str(fit.summary()) and 0 < stored["robust"].standard_errors < 0.2


def test_an_earlier_result_is_the_pytree_that_it_was():
    stored = pickle.loads((ROOT / "tests/stored/results_format_3.pickle").read_bytes())
    assert len(jax.tree.structure(stored["quadratic"]).children()) == 13
    fit = jax.jit(lambda own: own)(stored["fit"])
    assert fit.conflict is fit.intervals is None and "error" in str(fit.summary())


def test_a_function_that_returns_a_result_is_exported():
    exported = jax.export.export(jax.jit(lambda p: disc(p, history=True)))(np.ones(2))
    result = jax.export.deserialize(exported.serialize()).call(np.array([2.0, 1.0]))
    assert result.success
    assert_allclose(result.history.x[-1], np.sqrt([20, 5]))


def test_every_ending_has_a_meaning():
    endings = {code for name, code in vars(Verdict).items() if name.isupper()}
    assert MEANINGS.keys() == endings - {Verdict.RUNNING, Verdict.DEGENERATE, Verdict.UNPROVED}


def test_an_ending_that_nobody_has_mapped_is_a_failure():
    assert verdict_of(np.int32(99)) == Verdict.STALLED
    assert status_of(np.int32(99)) == jaxgp.Status.STALLED
    assert "Do not rely" in dataclasses.replace(disc(np.ones(2)), _verdict=np.int32(99)).message
