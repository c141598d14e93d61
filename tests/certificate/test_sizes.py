"""A row's tolerance follows its own size, and a row with no gradient matters only if it binds."""

import jax.numpy as jnp
import numpy as np
from pytest import approx

import jaxgp
from jaxgp import Bounds, Nonlinear


def lightest_fan(unit, **options):
    """Seven steel bars from a ceiling to one joint, under two loads. Stresses are in `unit` Pa."""
    angles = np.radians(np.linspace(30, 150, 7))
    ways, lengths = np.c_[np.cos(angles), np.sin(angles)], 2 / np.sin(angles)
    loads = np.array([[3e5, -1e5], [2e5, 4e5]])

    def stresses(areas):
        stiffness = ways.T @ ((2.1e11 * areas / lengths)[:, None] * ways)
        return 2.1e11 / unit * (ways @ jnp.linalg.solve(stiffness, loads)) / lengths[:, None]

    return jaxgp.run(
        lambda areas: 7850 * lengths @ areas,
        np.full(7, 2e-2),
        bounds=Bounds(1e-5, 5e-2),
        constraints=Nonlinear(stresses, -2e8 / unit, 2e8 / unit),
        **options,
    )


def test_stresses_in_pascals_give_the_structure_that_megapascals_do():
    pascals, megapascals = lightest_fan(1.0), lightest_fan(1e6)
    assert pascals.success and pascals.fun == approx(float(megapascals.fun), rel=1e-7)
    cut_short = lightest_fan(1.0, max_steps=int(pascals.steps) - 1)
    assert cut_short.fun < 1.5 * pascals.fun and "kink" not in cut_short.message


def test_limits_on_norms_from_a_start_where_they_have_no_gradient():
    def solve(measure, power):
        rows = Nonlinear(measure, upper=1.5**power)

        def fun(moves):
            return jnp.sum((jnp.cumsum(moves, axis=0) - jnp.array([[6.0, 3.0]])) ** 2)

        return jaxgp.run(fun, np.zeros((8, 2)), constraints=rows)

    norms = solve(lambda moves: jnp.linalg.norm(moves, axis=1), 1)
    squares = solve(lambda moves: jnp.sum(moves**2, axis=1), 2)
    assert norms.success and norms.fun == approx(float(squares.fun), rel=1e-7)
