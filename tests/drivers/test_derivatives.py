import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.flatten_util import ravel_pytree
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp import Bounds, Linear, Nonlinear
from problems import plant_full
from problems.catalogue import FAMILIES
from tests.support import disc, prices


def answer(result):
    return ravel_pytree((result.fun, result.x, result.multipliers))[0]


def in_both_modes(solve, nominal):
    """The forward and the reverse Jacobian, around one compiled solve."""
    value, push = jax.linearize(solve, nominal)
    (by_rows,) = jax.vmap(jax.linear_transpose(push, nominal))(jnp.eye(value.size))
    return jax.vmap(push, out_axes=1)(jnp.eye(nominal.size)), by_rows


def assert_matches_central_differences(solve, nominal):
    nominal = np.asarray(nominal, float)
    steps = 1e-4 * np.diag(np.abs(nominal))
    ahead, behind = (np.array([solve(p) for p in nominal + sign * steps]) for sign in (1, -1))
    elasticities = (ahead - behind).T / 2e-4
    scale = np.maximum(np.abs(ahead).max(axis=0), np.abs(elasticities).max(axis=1))[:, None] + 1e-12
    for exact in jax.jit(in_both_modes, static_argnums=0)(solve, nominal):
        assert_allclose(exact * np.abs(nominal) / scale, elasticities / scale, atol=1e-4)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_families_against_central_differences(name):
    family = FAMILIES[name]
    assert_matches_central_differences(lambda p: answer(family.solve(p)), family.nominal)


def test_limits_matrices_and_closed_over_values():
    def solve(p):
        constraints = [
            Linear(jnp.stack([p[0], 1, 1, 0])[None], p[1], p[1]),
            Nonlinear(lambda x: p[2] * x[0] ** 2 + x[1] ** 2, upper=p[3]),
            Nonlinear(lambda x: x @ x, upper=p[6]),
        ]
        bounds = Bounds(upper=jnp.stack([9, 9, 9, p[4]]))
        fun = lambda x: jnp.sum((x - p[5]) ** 2) + x[0] * x[3]  # noqa: E731
        return answer(jaxgp.run(fun, jnp.zeros(4), bounds=bounds, constraints=constraints))

    assert_matches_central_differences(solve, [2, 5, 1.5, 1, 0.5, 3, 100])


@pytest.mark.parametrize("options", [{}, {"jacobian": "gfp"}, {"method": "lee"}], ids=str)
def test_the_derivative_by_a_limit_is_its_shadow_price(options):
    def profit(squared):
        limits = [Nonlinear(lambda x: x @ x, upper=squared[0]), Linear([1, 1], upper=squared[1])]
        result = jaxgp.run(
            lambda x: 2 * x[0] + x[1], [1.0, 1.0], constraints=limits, maximize=True, **options
        )
        return result.fun, result

    slope, result = jax.grad(profit, has_aux=True)(jnp.array([25.0, 9.0]))
    assert (
        list(slope)
        == list(result.multipliers.constraints)
        == [approx(np.sqrt(5) / 10, rel=1e-4), 0]
    )


def test_a_redundant_equality_gives_no_nan():
    solve = lambda p: ravel_pytree(plant_full.model(p).solve().x)[0]  # noqa: E731
    assert_matches_central_differences(solve, plant_full.PRICES)


def test_infinite_curvature_at_a_held_bound():
    def solve(slope):
        return jaxgp.run(
            lambda x: jnp.sum(x**1.5) + slope @ x + x @ x, jnp.ones(2), bounds=Bounds(0)
        ).x

    assert_allclose(jax.jacrev(solve)(jnp.array([1.0, -3.5])), [[0, 0], [0, -1 / 2.75]], atol=1e-8)


def test_second_derivatives():
    hessian = jax.hessian(lambda price: disc(price).fun)(jnp.array([2.0, 1.0]))
    assert_allclose(hessian, np.array([[1, -2], [-2, 4]]) / np.sqrt(5), rtol=1e-7)


def test_a_failed_instance_gives_nan_unless_it_is_masked_out():
    rows = np.vstack([prices(2), [np.nan, 1.0], [1.0, 1.0]])
    radii = np.array([1.0, 1.0, 1.0, np.nan])

    def outputs(shared, rows):
        results = jax.vmap(lambda price, radius: disc(price + shared, radius))(rows, radii)
        return results.x[:, 0] - results.x[:, 1] + results.fun, results.success

    def total(shared, rows, masked):
        values, success = outputs(shared, rows)
        return jnp.sum(jnp.where(success | ~masked, values, 0))

    forward = jax.jit(jax.jacfwd(lambda s: outputs(s, rows)[0]))(0.0)
    assert list(np.isnan(forward)) == [False, False, True, True]
    reverse = jax.jit(jax.grad(total, (0, 1)))
    by_shared, by_row = reverse(0.0, rows, True)
    assert by_shared == approx(forward[:2].sum()) and np.all(by_row[2:] == 0)
    _, unmasked = reverse(0.0, rows, False)
    assert np.isnan(unmasked[2:]).all() and np.allclose(unmasked[:2], by_row[:2])


def test_running_out_of_steps_gives_nan_too():
    assert np.isnan(jax.grad(lambda p: disc(p, max_steps=1).fun)(jnp.array([2.0, 1.0]))).all()


def test_where_the_optimum_is_not_unique_only_the_objective_has_a_derivative():
    def solve(level):
        result = jaxgp.run(lambda x: x[0] + x[1], [1.0, 1.0], constraints=Linear([1, 1], level))
        return jnp.append(result.x, result.fun)

    assert_allclose(jax.jacrev(solve)(1.0), [np.nan, np.nan, 1])


def test_gfp_refuses_to_differentiate_the_functions():
    with pytest.raises(TypeError, match="never differentiated"):
        jax.grad(lambda price: disc(price, jacobian="gfp").fun)(jnp.ones(2))


def test_a_solve_that_is_not_differentiated_factorizes_nothing():
    def program(transform):
        return jax.jit(transform(lambda p: disc(p).x)).lower(jnp.ones(2)).as_text()

    assert "lapack" not in program(lambda f: f) and "lapack" in program(jax.jacfwd)
