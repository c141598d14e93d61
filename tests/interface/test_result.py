import pickle

import jax
import numpy as np
from numpy.testing import assert_allclose

import jaxgp
from jaxgp._status import MEANINGS, Verdict
from tests.support import ROOT, disc


def test_a_result_of_format_1_opens_whole_and_serves_as_a_warm_start():
    stored = pickle.loads((ROOT / "tests/stored/result_format_1.pickle").read_bytes())
    old = stored["converged"]
    assert type(old) is jaxgp.Result and old.success and "Converged" in old.message
    assert "constraints[1]" in stored["infeasible"].message
    assert_allclose([old.x["a"], old.history.x["b"][-1, 0], old.fun], [3, 4, 25])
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


def test_a_function_that_returns_a_result_is_exported():
    exported = jax.export.export(jax.jit(lambda p: disc(p, history=True)))(np.ones(2))
    result = jax.export.deserialize(exported.serialize()).call(np.array([2.0, 1.0]))
    assert result.success
    assert_allclose(result.history.x[-1], np.sqrt([20, 5]))


def test_every_ending_has_a_meaning():
    endings = {code for name, code in vars(Verdict).items() if name.isupper()}
    assert MEANINGS.keys() == endings - {Verdict.RUNNING}
