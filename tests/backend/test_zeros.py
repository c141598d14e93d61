import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxgp._backend.zeros import on_unit_vectors

TIMES = np.linspace(0.1, 2, 9)


def peaks(x):
    (height, centre), (width, floor) = x.reshape(2, 2).T
    return height * jnp.exp(-(((TIMES - centre) / width) ** 2)) - floor


def pieces(x):
    first, rest = jnp.split(x, [1])
    waves = jnp.where(TIMES > 1, jnp.sin(rest[0] * TIMES), 2.0).astype(jnp.float32)
    return jnp.concatenate([waves, 3 - jnp.pad(first, 1) * x[::2].sum(), jnp.cumsum(TIMES * x[3])])


@pytest.mark.parametrize("fun", [peaks, pieces, jax.grad(lambda x: jnp.sum(peaks(x) ** 2))])
def test_the_columns_are_those_of_jacfwd(fun, monkeypatch):
    monkeypatch.setattr("jaxgp._backend.zeros._GROWTH", 4)
    x = jnp.array([1.0, 0.5, 0.8, 0.2])
    columns = jax.jit(lambda x: on_unit_vectors(jax.linearize(fun, x)[1], x))(x)
    assert_allclose(columns.T, jax.jit(jax.jacfwd(fun))(x), rtol=1e-6, atol=1e-14)


def test_a_model_whose_terms_hold_every_variable_is_left_to_a_loop():
    x = jnp.ones(6)
    assert on_unit_vectors(jax.linearize(lambda x: jnp.sin(x * x.sum()), x)[1], x) is None
