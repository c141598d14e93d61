import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from problems import cubic

SIMPLEX = np.vstack([np.ones(4), np.eye(4)]), [1, 0, 0, 0, 0], [1, *[np.inf] * 4]


def test_projection_and_its_derivative_agree_with_optax_on_the_simplex():
    def ours(tree):
        return jaxgp.optax.projection_polyhedron(tree, *SIMPLEX)

    trees = {"a": np.random.default_rng(0).normal(size=(20, 3)), "b": np.linspace(-1, 1, 20)}
    found, expected = (
        jax.jit(jax.vmap(jax.jacrev(lambda tree, f=f: (f(tree),) * 2, has_aux=True)))(trees)
        for f in (ours, optax.projections.projection_simplex)
    )
    jax.tree.map(lambda a, b: assert_allclose(a, b, atol=1e-9), found, expected)


def test_a_point_inside_stays_and_an_empty_polyhedron_gives_nan():
    project = jax.jit(
        lambda lower: jaxgp.optax.projection_polyhedron(jnp.ones(2), [[1, 1]] * 2, lower, [5, 9])
    )
    assert list(project(jnp.zeros(2))) == [1, 1]
    assert np.isnan(project(jnp.array([0.0, 6.0]))).all()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_gradient_projection_solves_the_cubic_in_a_loop_of_ones_own(dtype):
    optimizer = jaxgp.optax.gradient_projection(cubic.ROWS, cubic.LIMITS, bounds=jaxgp.Bounds(0))
    assert isinstance(optimizer, optax.GradientTransformationExtraArgs)

    def loss(params):
        return cubic.cost(params["x"], cubic.LINEAR).astype(dtype)

    def step(carry, _):
        params, state = carry
        value, grad = jax.value_and_grad(loss)(params)
        updates, state = optimizer.update(
            grad, state, params, value=value, grad=grad, value_fn=loss
        )
        params = optax.apply_updates(params, updates)
        return (params, state), params["x"]

    def train(x0):
        params = {"x": x0}
        return jax.lax.scan(step, (params, optimizer.init(params)), length=40)[1]

    starts = np.vstack([[0, 0, 0, 0, 1], np.random.default_rng(0).normal(size=(20, 5))]).astype(
        dtype
    )
    paths = jax.jit(jax.vmap(train))(starts)
    slack = 1e-4 if dtype == np.float32 else 1e-12
    assert paths.min() >= -slack and (paths @ cubic.ROWS.T - cubic.LIMITS).min() >= -slack
    assert [loss({"x": x}) for x in paths[:, -1]] == approx([-32.348679] * len(starts), rel=1e-5)


def test_extra_arguments_reach_value_fn():
    def loss(x, target):
        return jnp.sum((x - target) ** 2)

    optimizer, x = jaxgp.optax.gradient_projection(), jnp.zeros(2)
    value, grad = jax.value_and_grad(loss)(x, 3.0)
    extra = {"value": value, "grad": grad, "value_fn": loss, "target": 3.0, "unused": None}
    assert_allclose(optimizer.update(grad, optimizer.init(x), x, **extra)[0], 3)


def train(optimizer, loss, starts, steps):
    def step(carry, _):
        params, state = carry
        value, grad = jax.value_and_grad(loss)(params)
        extra = {"value": value, "grad": grad, "value_fn": loss}
        updates, state = optimizer.update(grad, state, params, **extra)
        params = optax.apply_updates(params, updates)
        return (params, state), params

    def path(start):
        return jax.lax.scan(step, (start, optimizer.init(start)), length=steps)[1]

    return jax.jit(jax.vmap(path))(starts)


@pytest.mark.parametrize("dtype", [jnp.float64, jnp.bfloat16])
def test_the_updated_parameters_never_round_to_outside_a_bound(dtype):
    optimizer = jaxgp.optax.gradient_projection(bounds=jaxgp.Bounds(0.7, 9.9))
    starts = jnp.linspace(jnp.array([1, 9]), jnp.array([9, 1]), 200).astype(dtype)
    paths = train(optimizer, lambda w: w[0] - w[1], starts, 6)
    assert paths.dtype == dtype
    paths = np.asarray(paths, float)
    assert paths.min() >= 0.7 and paths.max() <= 9.9
    assert_allclose(paths[:, -1], [[0.7, 9.9]] * 200, atol=16 * float(jnp.finfo(dtype).eps))


@pytest.mark.parametrize(
    ("earlier", "reached"),
    [
        (optax.clip(0.25), [0.5, 0.5]),
        (optax.sgd(0.125), [1.3125, 1.75]),
        (optax.identity(), [3, 4]),
    ],
)
def test_earlier_transformations_in_a_chain_are_used(earlier, reached):
    optimizer = optax.chain(earlier, jaxgp.optax.gradient_projection())
    paths = train(optimizer, lambda w: jnp.sum((w - np.array([3, 4])) ** 2), jnp.zeros((1, 2)), 2)
    assert_allclose(paths[0, -1], reached)


def test_tree_map_params_leaves_the_state_as_it_is():
    optimizer = jaxgp.optax.gradient_projection(bounds=jaxgp.Bounds(0.0))
    state = optimizer.init({"w": jnp.ones(2)})
    mapped = optax.tree_map_params(optimizer, jnp.ones_like, state)
    assert jax.tree.all(jax.tree.map(jnp.array_equal, mapped, state))
