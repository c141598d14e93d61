import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp.methods import Lee, Map
from problems import alkylation, cubic, example2
from problems.catalogue import ENTRIES, FAMILIES
from tests.hard_cases import CASES

METHODS = ["lee", "rosen", "goldfarb", "map"]
FIRST_STEPS = {
    "lee": [23.8967, 24.8052],
    "rosen": [23.8967, 25.1972],
    "goldfarb": [23.8967, 25.1972],
}


@pytest.mark.parametrize("method", METHODS)
def test_cubic_and_table_iv(method):
    result = cubic.model().solve(method=method, history=True)
    assert result.success and result.fun == approx(-32.348679, rel=1e-6)
    if method in FIRST_STEPS:
        assert_allclose(-result.history.fun[:3], [-20, *FIRST_STEPS[method]], atol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_works_with_gfp_under_jit_and_vmap(method):
    linear = FAMILIES["cubic"].sample(16)
    solve = jax.jit(jax.vmap(lambda e: cubic.model(e).solve(method=method, jacobian="gfp")))
    results = solve(linear)
    assert results.success.all(), results.message
    assert_allclose(results.fun, [cubic.model(e).solve().fun for e in linear], rtol=1e-6)


@pytest.mark.parametrize("name", ["example 1", "figure 5", "figure 8"])
@pytest.mark.parametrize("method", ["lee", "map"])
def test_the_small_examples(name, method):
    result = ENTRIES[name].model().solve(method=method)
    assert result.success and result.fun == approx(ENTRIES[name].reference, abs=1e-4)


def test_example_2_steps_back_as_in_table_ii():
    result = example2.model().solve(method=Lee(move_limit=2), history=True)
    assert result.success
    assert_allclose(result.history.x[result.steps], [4, 3])
    visited = np.round(result.history.x, 3).tolist()
    assert visited.index([3, 3]) < visited.index([4.167, 3]) == visited.index([4.003, 3]) - 1


def test_golden_section_search():
    result = cubic.model().solve(method=Lee(line_search="golden"), history=True)
    assert result.fun == approx(-32.348679, rel=1e-6) and result.success
    assert -result.history.fun[1] == approx(23.8967, abs=1e-4)


@pytest.mark.parametrize("jacobian", ["jacfwd", "gfp"])
def test_lee_solves_alkylation(jacobian):
    result = alkylation.model().solve(method="lee", jacobian=jacobian)
    assert result.success and result.route == jaxgp.Route.CLASSIC
    assert result.violation < 1e-6 and result.fun == approx(-1715.04591, rel=1e-6)


@pytest.mark.parametrize("name", ["contradictory_halfplanes", "runaway_exponential"])
def test_failures_have_the_same_statuses(name):
    assert CASES[name].model.solve(method="lee").status == CASES[name].status


def test_a_method_that_fails_says_so():
    result = CASES["hyperbola_from_origin"].model.solve(method="rosen")
    assert result.status == jaxgp.Status.STALLED and "default method" in result.message


@pytest.mark.parametrize(
    ("kind", "settings"),
    [(Lee, {"line_search": "armijo"}), (Map, {"move_limit": 0}), (Lee, {"scale": -1})],
)
def test_bad_settings_are_named(kind, settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        kind(**settings)
