import jax
import jax.numpy as jnp
from numpy.testing import assert_allclose

from jaxgp._compiler.quotients import linearize


def test_the_map_is_that_of_jax_with_no_division_by_a_residual():
    def fun(x):
        return {"shares": x / x.sum(), "logs": jnp.log(x)}

    x, tangent = jnp.array([0.5, 2.0, 1e-9]), jnp.array([1.0, -2.0, 3.0])
    value, linear = linearize(fun, x)
    jax.tree.map(assert_allclose, (value, linear(tangent)), jax.jvp(fun, (x,), (tangent,)))
    assert "div" not in str(jax.make_jaxpr(linear)(tangent))
