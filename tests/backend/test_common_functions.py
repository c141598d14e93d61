"""A new JAX may spell a function with a new primitive. That must not cost it the fast paths."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.scipy import special, stats
from numpy.testing import assert_allclose

import jaxgp
from jaxgp._backend.fusion import is_fusible
from jaxgp._backend.tape.batch import record

NAMES = {
    jnp: """exp exp2 expm1 log log2 log10 log1p sqrt cbrt square reciprocal sin cos tan arcsin
        arccos arctan sinh cosh tanh arcsinh arctanh sinc deg2rad sum prod mean var std cumsum
        cumprod diff gradient trapezoid flip diag vander""",
    jnp.linalg: "norm",
    special: "erf erfc ndtr ndtri log_ndtr expit logit logsumexp softmax log_softmax entr",
    stats.norm: "pdf logpdf cdf",
    jax.nn: "softplus sigmoid silu gelu log_sigmoid elu",
}
OF_TWO = [jnp.polyval, jnp.power, jnp.logaddexp, jnp.hypot, jnp.outer, jnp.cross, jnp.kron, jnp.dot]
OF_TWO += [special.xlogy, special.rel_entr, partial(jnp.einsum, "i,j->j")]
ON_TAPES = {name: getattr(own, name) for own, names in NAMES.items() for name in names.split()}
ON_TAPES |= {getattr(f, "__name__", "einsum"): lambda x, f=f: f(x, x[::-1]) for f in OF_TWO}
ONLY_FUSED = {
    "arctan2": lambda x: jnp.arctan2(x, 1 + x),
    "interp": lambda x: jnp.interp(x, np.arange(3.0), np.array([2.0, 0, 1])),
} | {name: getattr(special, name) for name in ("gamma", "gammaln", "digamma")}


@pytest.mark.parametrize("name", ON_TAPES | ONLY_FUSED)
def test_it_and_its_hessian_take_the_fast_paths(name):
    def fun(x):
        return jnp.sum((ON_TAPES | ONLY_FUSED)[name](x) ** 2)

    program = jax.jit(lambda x: (fun(x), jax.hessian(fun)(x))).trace(np.ones(3)).lojax.jaxpr
    assert is_fusible(program)
    assert name in ONLY_FUSED or len(record(program, [True]).code)


def test_lanes_solve_a_model_of_those_whose_primitives_differ_by_version():
    def solve(price, **options):
        def fun(x):
            terms = jnp.log2(1 + x), jnp.polyval(jnp.array([-1.0, 0, 3, 0]), x), special.erf(x)
            return jnp.sum(x * x - price * (sum(terms) + special.ndtr(x) + jnp.sinc(x)))

        return jaxgp.run(fun, jnp.ones(2), bounds=jaxgp.Bounds(0.0), **options)

    prices = np.linspace(0.5, 2, 256).reshape(128, 2)
    found = jax.jit(jax.vmap(partial(solve, retry=False)))(prices)
    assert np.all(found.route == jaxgp.Route.LANES) and found.success.all()
    assert_allclose(found.x[5], solve(prices[5]).x, rtol=1e-7)
