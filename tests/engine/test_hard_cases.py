"""The ten reported cases, and others of each kind."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp import Bounds, Linear, Nonlinear, Status
from problems import alkylation, gibbs, nist
from problems.model import Model
from tests.hard_cases import CASES, Case
from tests.support import instance


def valley(x):
    return (1 - x[0]) ** 2 + 100 * (x[1] - x[0] ** 2) ** 2


def squares(x):
    return x @ x


def total(x):
    return jnp.sum(x)


def growth_misfit(x):
    times = np.linspace(0, 50, 26)
    return squares(x[0] * jnp.exp(x[1] * times) - 2 * np.exp(0.05 * times))


CIRCLE = Nonlinear(squares, 2, 2)
INFEASIBLE, UNBOUNDED = Status.INFEASIBLE, Status.UNBOUNDED
OF_THE_SAME_KINDS = {
    "disjoint discs": Case(
        Model(
            total,
            [0.5, 2.0],
            constraints=[Nonlinear(lambda x: jnp.stack([squares(x), squares(x - 3)]), upper=1)],
        ),
        INFEASIBLE,
    ),
    "negative square": Case(
        Model(total, [1.0, 2.0], constraints=[Nonlinear(squares, -1, -1)]), INFEASIBLE
    ),
    "circle beyond a plane": Case(
        Model(total, [1.0, 0.0], constraints=[CIRCLE, Linear([1, 1], 3)]), INFEASIBLE
    ),
    "row of zeros": Case(Model(squares, [1.0, 2.0], constraints=[Linear([0, 0], 1)]), INFEASIBLE),
    "three equalities in two variables": Case(
        Model(
            total,
            [2.0, 0.5],
            constraints=[CIRCLE, Nonlinear(lambda x: jnp.stack([x[0] * x[1], x[0] ** 3]), 1, 1)],
        ),
        fun=2.0,
    ),
    "an equality and its nonlinear multiple": Case(
        Model(
            total,
            [2.0, 0.5],
            constraints=[CIRCLE, Nonlinear(lambda x: (x @ x - 2) * (2 + x[0] ** 2), 0, 0)],
        ),
        fun=-2.0,
    ),
    "all variables fixed": Case(Model(valley, [5.0, 5.0], bounds=Bounds(2, 2)), fun=401.0),
    "one variable fixed": Case(Model(valley, [5.0, 5.0], bounds=Bounds([2, -9], [2, 9])), fun=1.0),
    "start at a maximum": Case(
        Model(lambda x: -squares(x), [0.0, 0.0], bounds=Bounds(-1, 1)), fun=-2.0
    ),
    "start at a saddle": Case(
        Model(lambda x: x[0] * x[1], [0.0, 0.0], constraints=[Nonlinear(squares, upper=2)]),
        fun=-1.0,
    ),
    "start on a plateau": Case(
        Model(lambda x: -jnp.prod(x), [0.0] * 3, bounds=Bounds(0, 2)), fun=-8.0
    ),
    "start next to zero": Case(Model(valley, [1e-30, 1e-17]), fun=0.0, x=[1, 1], fun_scale=1e-10),
    "start far away": Case(Model(lambda x: jnp.cosh(x[0]), [200.0]), fun=1.0, fun_scale=1e-6),
    "one variable starts enormous": Case(
        Model(lambda x: squares(x - np.array([1, 2])), [1e12, 1.0]),
        fun=0,
        x=[1, 2],
        fun_scale=1e-10,
    ),
    "one term starts enormous": Case(
        Model(lambda x: jnp.exp(x[0]) - x[0] + (x[1] - 2) ** 2, [100.0, 1.0]),
        fun=1.0,
        fun_scale=1e-6,
    ),
    "growth curve": Case(Model(growth_misfit, [1.0, 0.5]), fun=0, x=[2, 0.05], fun_scale=1e-8),
    "optimum far below the start": Case(
        Model(lambda x: (1e20 * x[0] - 1) ** 2, [1.0]), fun=0, fun_scale=1e-6
    ),
    "start in the tail": Case(Model(lambda x: -jnp.exp(-squares(x)), [12.0]), fun=-1.0),
    "flat minimum at zero": Case(
        Model(lambda x: jnp.sum(x**4), [1.0, -2.0]), fun=0.0, fun_scale=1e-15
    ),
    "minimum at an infinite slope": Case(
        Model(lambda x: jnp.sqrt(x[0]) + (x[1] - 1) ** 2 + 1, [4.0, 5.0], bounds=Bounds(0)), fun=1.0
    ),
    "start at an infinite slope": Case(
        Model(lambda x: -total(jnp.sqrt(x)), [0.0, 0.0], (), Bounds(0), [Linear([1, 1], upper=8)]),
        fun=-4.0,
    ),
    "entropy with a bound of zero": Case(gibbs.model()._replace(bounds=Bounds(0)), fun=-47.761091),
    "NaN beyond the minimum": Case(
        Model(lambda x: total(100 * x - jnp.log(x)), [50.0]), fun=1 + np.log(100)
    ),
    "NaN outside a nonlinear constraint": Case(
        Model(lambda x: -total(x) - jnp.sqrt(1 - squares(x)), [0.1, -0.5]), fun=-np.sqrt(3)
    ),
    "NaN everywhere": Case(Model(lambda x: jnp.log(-squares(x) - 1), [1.0]), Status.NON_FINITE),
    "downhill into NaN": Case(
        Model(lambda x: jnp.where(x[0] > 1, x[0], jnp.nan), [3.0]), Status.NON_FINITE
    ),
    "tiny objective": Case(
        Model(lambda x: 1e-100 * valley(x), [-1.2, 1.0]), fun=0, x=[1, 1], fun_scale=1e-110
    ),
    "huge objective": Case(
        Model(lambda x: 1e100 * valley(x), [-1.2, 1.0]), fun=0, x=[1, 1], fun_scale=1e90
    ),
    "huge offset": Case(Model(lambda x: 1e12 + valley(x), [-1.2, 1.0]), fun=1e12, fun_scale=100),
    "constant objective": Case(Model(lambda x: 7.0, [3.0, 1.0], constraints=[CIRCLE]), fun=7.0),
    "unbounded line": Case(
        Model(total, [0.0, 0.0], constraints=[Linear([1, -1], 0, 0)]), UNBOUNDED
    ),
    "unbounded logarithm": Case(
        Model(lambda x: -jnp.log(x[0]), [1.0], bounds=Bounds(0.5)), UNBOUNDED
    ),
    "unbounded parabola": Case(
        Model(lambda x: -x[0], [0.0, 1.0], constraints=[Nonlinear(lambda x: x[1] - x[0] ** 2, 0)]),
        UNBOUNDED,
    ),
    "no finite limit": Case(
        Model(valley, [0.0, 0.0], (), Bounds(), [Linear([1, 1]), Nonlinear(squares)]),
        fun=0,
        x=[1, 1],
        fun_scale=1e-10,
    ),
    "kink": Case(Model(lambda x: jnp.abs(x[0] - 1 / 3) + x[0] / 2, [1.0]), fun=1 / 6),
    "kink in a choice": Case(
        Model(lambda x: jnp.where(x[0] > 1 / 3, 3 * x[0] - 1, 1 / 3 - x[0]), [1.0]), fun=0.0
    ),
}


@pytest.mark.parametrize("name", CASES | OF_THE_SAME_KINDS)
def test_case(name):
    case = (CASES | OF_THE_SAME_KINDS)[name]
    result = case.model.solve()
    assert result.status == case.status, result.message
    if case.status == Status.CONVERGED:
        assert result.violation <= 1e-6
        assert result.fun == approx(case.fun, abs=1e-6 * (case.fun_scale or abs(case.fun)))
    if case.x is not None:
        assert_allclose(result.x, case.x, rtol=1e-6, atol=1e-10)


def test_infeasible_names_the_most_violated_constraint():
    rows = Nonlinear(lambda x: jnp.stack([x[0], x @ x]), upper=[9, -3])
    result = jaxgp.run(total, [1.0, 1.0], constraints=[rows, Linear([1, 1], upper=5)])
    assert "constraints[0], entry 1, by 3" in result.message


def test_max_steps_says_what_to_try():
    result = jaxgp.run(valley, [-1.2, 1.0], max_steps=3)
    assert (result.status, result.steps) == (Status.MAX_STEPS, 3)
    assert "max_steps" in result.message


def test_bad_instances_leave_the_others_alone():
    def solve(row):
        slope, radius, floor, start = row
        constraints = [Nonlinear(squares, upper=radius), Linear([1, 0], floor)]
        return jaxgp.run(
            lambda x: slope * x[0] + x[1],
            jnp.stack([start, 1]),
            (),
            bounds=Bounds(upper=[9, 9]),
            constraints=constraints,
        )

    good = np.array([[slope, 2, -5, 1] for slope in np.linspace(-1, 1, 10)])
    mixed = good.copy()
    mixed[[1, 3, 5, 7, 8], [0, 1, 1, 2, 3]] = [np.nan, -1, np.inf, 10, np.nan]
    expected = [Status.NON_FINITE, INFEASIBLE, UNBOUNDED, INFEASIBLE, Status.INVALID_INPUT]
    alone, together = jax.vmap(solve)(good), jax.vmap(solve)(mixed)
    assert list(together.status[np.array([1, 3, 5, 7, 8])]) == expected
    others = np.array([0, 2, 4, 6, 9])
    assert alone.success.all()
    chex.assert_trees_all_equal(instance(together, others), instance(alone, others))


@pytest.mark.parametrize(
    "options",
    [{}, {"jacobian": "gfp"}, {"method": "lee", "max_steps": 60}],
    ids=["default", "gfp", "lee"],
)
def test_evaluations_keep_to_the_bounds_and_then_to_the_linear_constraints(options):
    model, seen = alkylation.model(), []

    def watched(x, prices):
        jax.debug.callback(lambda x: seen.append(np.array(x)), x)
        return model.fun(x, prices)

    jax.block_until_ready(model._replace(fun=watched, x0=1.3 * model.x0).solve(**options))
    jax.effects_barrier()
    points = np.array(seen)
    assert np.all((points >= alkylation.LOWER) & (points <= alkylation.UPPER))
    if "jacobian" not in options:  # secants have to step off an equality
        holds = np.abs(points @ np.array(model.constraints[2].matrix[0])) <= 1e-8
        assert not holds[0] and holds[np.argmax(holds) :].all() and holds.sum() > 5


@pytest.mark.parametrize(("name", "start"), [("Bennett5", 1), ("MGH10", 0)])
def test_a_narrow_valley_is_followed_to_its_end(name, start):
    """The gradient along it passes for noise well before that."""
    residuals, certified = nist.residuals(name), nist.SETS[name]
    result = jaxgp.run(lambda b: jnp.sum(residuals(b) ** 2), certified["starts"][start])
    assert result.success and nist.digits(result.x, certified["values"]) > 6
