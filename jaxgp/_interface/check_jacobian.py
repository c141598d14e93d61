"""GFP and `jax.jacfwd`, each as a check on the other."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._backend.walk import equations
from jaxgp._base.arrays import ratio
from jaxgp._base.numbers import is_traced
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives.gfp import default_secants
from jaxgp._interface.gfp_jacobian import flat_function


class JacobianCheck(NamedTuple):
    """Both Jacobians, where they differ most, and whether they agree."""

    gfp: Array
    jacfwd: Array
    worst: tuple[Array, ...]
    """The index of the entry on which the two differ most."""
    error: Array
    """Their relative difference there, beyond what the secants' own error explains."""
    ok: Array

    def __repr__(self) -> str:
        if is_traced(self.ok) or jnp.ndim(self.ok):
            return f"JacobianCheck(ok={self.ok}, worst={self.worst}, error={self.error})"
        return (
            f"JacobianCheck(ok={self.ok}, worst entry {tuple(map(int, self.worst))}: "
            f"jacfwd {self.jacfwd[self.worst]:.8g}, gfp {self.gfp[self.worst]:.8g}, "
            f"relative error {self.error:.1e})"
        )


def check_jacobian(fun: Callable[[Any], Any], x: Any) -> JacobianCheck:
    """Compare JAX's Jacobian of `fun` at `x` with the secant one, entry by entry.

    It finds a wrong custom derivative, a stray `stop_gradient`, or a NaN slope.

    Examples:
        >>> print(jaxgp.check_jacobian(lambda x: x * x, jnp.ones(2)).ok)
        True
        >>> print(jaxgp.check_jacobian(lambda x: x * jax.lax.stop_gradient(x), jnp.ones(2)).ok)
        False
    """
    flat_fun, flat_x, shape = flat_function(fun, x)
    secant, uncertainty = default_secants(flat_fun, flat_x)
    used = {equation.primitive.name for equation in equations(jax.make_jaxpr(flat_fun)(flat_x))}
    exact = (jax.jacrev if "custom_vjp_call" in used else jax.jacfwd)(flat_fun)(flat_x)

    gap = jnp.abs(exact - secant)
    errors = ratio(
        jnp.maximum(gap - 2 * uncertainty, 0), jnp.maximum(jnp.abs(exact), jnp.abs(secant))
    )
    errors = jnp.where(jnp.isfinite(gap + uncertainty), errors, jnp.inf).reshape(-1)
    worst = jnp.argmax(errors)
    return JacobianCheck(
        gfp=secant.reshape(shape),
        jacfwd=exact.reshape(shape),
        worst=jnp.unravel_index(worst, shape) if shape else (),
        error=errors[worst],
        ok=errors[worst] <= tolerances(flat_x).first_order,
    )
