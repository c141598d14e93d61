import runpy

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from benches import judge
from benches.peers import Answers, ipopt
from benches.symbolic import translate
from problems import cubic, example1, plant, portfolio
from problems.catalogue import ENTRIES, FAMILIES
from tests.support import OPTIMIZED


@pytest.mark.parametrize("name", ENTRIES)
def test_default_method_reaches_the_reference(name):
    result = ENTRIES[name].model().solve()
    assert result.success and result.violation <= 1e-6
    assert result.fun == approx(ENTRIES[name].reference, rel=1e-6, abs=1e-14)


def test_the_problems_command(capsys):
    jax.config.update("jax_enable_x64", False)  # as a fresh process has it
    try:
        with pytest.raises(SystemExit) as ending:
            runpy.run_module("problems", run_name="__main__")
    finally:
        jax.config.update("jax_enable_x64", True)
    output = capsys.readouterr().out
    assert not ending.value.code and "-1715.04591" in output and "4096 converged" in output


def test_reference_points_and_multipliers():
    corner = example1.model().solve()
    assert_allclose(corner.x, [3, 2])
    assert_allclose(corner.multipliers.constraints[0], [0, 1, 1, 0], atol=1e-12)
    assert list(corner.active.constraints[0]) == [False, True, True, False]
    assert_allclose(cubic.model().solve().x, [0.3, 0.333468, 0.4, 0.428310, 0.223965], atol=1e-6)
    assert_allclose(plant.model().solve().x, [53363.2, 3159.66, 0.278111, 652.824], rtol=1e-5)


@pytest.mark.parametrize("name", ENTRIES)
def test_float32_converges_or_asks_for_float64(name):
    with jax.enable_x64(False):
        result = ENTRIES[name].model().solve()
        assert result.fun.dtype == np.float32
    if name == "enthalpy":
        assert not result.success and "jax_enable_x64" in result.message
    else:
        assert result.success
        assert result.fun == approx(ENTRIES[name].reference, rel=1e-4, abs=1e-6)


def test_float32_finishes_a_curved_valley_from_any_start():
    def solve(x0):
        return jaxgp.run(lambda x: (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(), x0)

    results = jax.vmap(solve)(np.random.default_rng(0).uniform(-5, 5, (300, 4)).astype(np.float32))
    assert results.success.all(), results.message


@pytest.mark.parametrize("name", FAMILIES)
def test_a_vmapped_family_agrees_with_ipopt(name):
    family = FAMILIES[name]
    parameters = family.sample(256)
    options = OPTIMIZED if name == "plant" else None  # the command has it unoptimized
    results = jax.jit(jax.vmap(family.solve), compiler_options=options)(parameters)
    graph = translate(family.model(family.nominal))
    answers = Answers(*map(np.asarray, (results.x, results.fun, results.success)))
    assert judge.right(graph, parameters, answers, ipopt(graph, tol=1e-10)(parameters).fun).all()


@pytest.mark.parametrize("size", [50, 500])
def test_portfolio(size):
    model = portfolio.model(size)
    result = model.solve()
    assert result.success and result.violation <= 1e-9
    budget, sectors = result.multipliers.constraints
    balance = result.multipliers.bounds + budget + sectors @ model.constraints[1].matrix
    assert_allclose(jax.grad(model.fun)(result.x, *model.args), balance, atol=1e-8)
    assert result.multipliers.bounds.min() >= 0 >= sectors.max() and sectors.min() < 0
    assert result.multipliers.bounds @ result.x == 0


@pytest.mark.parametrize("name", [*ENTRIES, "portfolio"])
def test_gfp_and_jacfwd_agree_on_every_model(name):
    model = portfolio.model() if name == "portfolio" else ENTRIES[name].model()
    functions = [model.fun, *(c.fun for c in model.constraints if isinstance(c, jaxgp.Nonlinear))]
    for fun in functions:
        check = jax.jit(
            lambda fun=fun: jaxgp.check_jacobian(lambda x: fun(x, *model.args), model.x0)
        )()
        assert check.ok, check
