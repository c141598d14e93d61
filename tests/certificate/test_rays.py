"""Far out on a flat ray, the slope is lost in noise. That must not pass for an optimum."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx

import jaxgp
from benches.programs import RANKS, Program, statuses
from benches.random_models import RandomModel
from jaxgp import Bounds, Status

WAYS = [{}, {"sparse": True}, {"jacobian": "gfp"}, {"method": "lee"}]


def down_a_trough(slope, upper=np.inf, **options):
    def fun(x):
        return (x[0] - 1.3 * x[1]) ** 2 + slope(x[0])

    return jaxgp.run(fun, [0.5, 0.0], bounds=Bounds(upper=np.array([upper, np.inf])), **options)


@pytest.mark.parametrize("options", WAYS, ids=str)
def test_a_trough_is_unbounded_unless_a_limit_ends_it(options):
    assert down_a_trough(jnp.negative, **options).status == Status.UNBOUNDED
    ended = down_a_trough(jnp.negative, 1e10, **options)
    assert ended.success and ended.fun == approx(-1e10)


@pytest.mark.parametrize("sparse", [False, True])
def test_a_limit_that_rounding_hides_still_bounds_the_problem(sparse):
    box = Bounds(upper=np.array([1e17, np.inf]))
    result = jaxgp.run(lambda x: x[1] ** 2 - x[0], [0.5, 0.0], bounds=box, sparse=sparse)
    assert result.status != Status.UNBOUNDED and result.fun == approx(-1e17)


@pytest.mark.parametrize("sparse", [False, True])
def test_a_slope_that_fades_is_no_success_but_a_far_minimum_is(sparse):
    assert not down_a_trough(lambda t: -jnp.log1p(t * t), sparse=sparse).success
    far = down_a_trough(lambda t: t * t / 2e10 - t, sparse=sparse)
    assert far.success and far.fun == approx(-5e9)


@pytest.mark.parametrize("sparse", [False, True])
def test_random_programs_have_the_status_that_highs_finds(sparse):
    programs = [Program.draw(seed, rank) for seed in range(150) for rank in RANKS]
    truth, found = np.array([p.true_status() for p in programs]), statuses(programs, sparse)
    undecided = (truth == Status.UNBOUNDED) & np.isin(found, [Status.STALLED, Status.MAX_STEPS])
    assert len(set(truth)) == 3 and np.all((found == truth) | undecided)
    assert undecided.sum() <= sparse * np.sum(truth == Status.UNBOUNDED) / 10


def test_a_curvature_that_is_only_rounding_makes_no_optimum():
    model = RandomModel(7013)  # x0² cancels, in units that leave 1e-16 of it
    data = np.array([1.43731004, 0.00369898, 2.20169348, 0.78876639, -0.74172375, -1.23174907])
    start = np.array([0.33793288, -0.62307548, -0.96492846, -0.86939153, 0.45419828])
    assert model.solve(data, start).status == jaxgp.Status.UNBOUNDED


def test_a_distant_optimum_in_mixed_units_is_not_taken_for_a_ray_in_float32():
    units = 10.0 ** np.random.default_rng(0).integers(-2, 4, (3000, 8))
    with jax.enable_x64(False):
        for k in (448, 529, 685, 805):
            program = Program.draw(k // 3, RANKS[k % 3])
            assert program.in_units(units[k]).solve(sparse=False).success
