"""Solves that share a program with foreign calls, compiled on one core.

On one core XLA simplifies a program's functions in order, and stops at one that it cannot finish.
Any foreign call after that then fails to compile. On several cores the outcome is a race.
"""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.testing import assert_allclose

import jaxgp

jax.config.update("jax_enable_x64", True)
TARGET = jnp.array([1.0, 4.0])


def by_lapack(x, target):
    return jnp.sum(jnp.linalg.solve(jnp.eye(2) + jnp.outer(target, target), x - target) ** 2)


def solve(target, fun=by_lapack, **options):
    return jaxgp.run(fun, np.zeros(2), (target,), **options).x


for constraints in (
    [],
    jaxgp.Linear([[1.0, 1.0]], upper=9.0),
    jaxgp.Nonlinear(lambda x, _: x @ x, upper=99.0),
):
    slopes = jax.jit(jax.jacfwd(lambda t, c=constraints: solve(t, constraints=c)))(TARGET)
    assert_allclose(slopes, np.eye(2), atol=1e-7)


@jax.jit
def fit_and_its_slopes(seen):
    def fit(seen):
        found = jaxgp.least_squares(lambda x: x**3 - seen, np.ones(1))
        return found.x[0] ** 3, found.standard_errors[0]

    return jax.grad(fit, has_aux=True)(seen)


slopes, error = fit_and_its_slopes(TARGET)
assert_allclose([*slopes, error], [0.5, 0.5, 0.5 / 2.5 ** (2 / 3)])

simulator = jaxgp.black_box(lambda x, target: np.sum((x - target) ** 2))
assert_allclose(solve(TARGET, simulator, jacobian="gfp"), TARGET, atol=1e-6)


@jax.jit
def train_then_factor(params):
    def loss(params):
        return jnp.sum((params - TARGET) ** 2)

    optimizer = jaxgp.optax.gradient_projection(bounds=jaxgp.Bounds(0.0))
    value, grad = jax.value_and_grad(loss)(params)
    update, _ = optimizer.update(
        grad, optimizer.init(params), params, value=value, grad=grad, value_fn=loss
    )
    return jnp.linalg.cholesky(jnp.diag(params + update))


assert_allclose(train_then_factor(jnp.ones(2)), np.diag([1.0, 2.0]), atol=1e-6)
