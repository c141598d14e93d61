import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx

from jaxgp.basis import Planes
from jaxgp.line_search import entering_plane, golden_search, parabola_step, secant_search

SQUARE = Planes(jnp.array([[0.6, 0.8]]), jnp.array([0, 0, -np.inf]), jnp.array([4, np.inf, 5]))
NONE_HELD = jnp.zeros(3, bool)


@pytest.mark.parametrize(
    ("direction", "expected"),
    [([1.0, 0.0], (3.0, 0, -1)), ([0.0, -2.0], (0.5, 1, 1)), ([0.0, 1.0], (4.5, 2, -1))],
)
def test_entering_plane(direction, expected):
    limit = entering_plane(SQUARE, NONE_HELD, jnp.ones(2), jnp.array(direction))
    assert tuple(limit) == approx(expected)


def test_held_planes_do_not_block():
    held = jnp.array([False, False, True])
    assert entering_plane(SQUARE, held, jnp.ones(2), jnp.array([0.0, 1.0])).step == np.inf


def test_of_tied_planes_the_one_met_most_squarely_enters():
    limit = entering_plane(SQUARE, NONE_HELD, jnp.zeros(2), jnp.array([-1e-3, -1.0]))
    assert (limit.step, limit.plane) == (0, 1)


@pytest.mark.parametrize(("curvature", "step"), [(4.0, 0.5), (0.1, 3.0), (0.0, 3.0), (-1.0, 3.0)])
def test_parabola_step(curvature, step):
    assert parabola_step(-2.0, curvature, 3.0) == step


@pytest.mark.parametrize(
    ("fun", "longest", "step"),
    [
        (lambda t: jnp.exp(t) - 5 * t, np.inf, np.log(5)),
        (lambda t: jnp.exp(t) - 5 * t, 1.25, 1.25),
        (lambda t: 1e20 + (t - 300) ** 2, np.inf, 300.0),
        (lambda t: -10 * t - jnp.log(0.2 - t), 9.0, 0.1),
    ],
    ids=["interior", "bounded", "values lost in rounding", "NaN ahead"],
)
def test_secant_search(fun, longest, step):
    along = jax.value_and_grad(fun)
    assert secant_search(along, *along(0.0), 1.0, longest).step == approx(step, rel=1e-4)


@pytest.mark.parametrize(("centre", "step"), [(0.7, approx(0.7, abs=3e-3)), (5.0, 2.0)])
def test_golden_search(centre, step):
    found = golden_search(lambda t: (t - centre) ** 2, jnp.array(2.0))
    assert (found.step, found.evaluations) == (step, 15)
