"""Every tolerance that depends on the floating-point type, with the reason for its size."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import DTypeLike


class Tolerances(NamedTuple):
    eps: float
    """The spacing of floats at one."""
    optimality: float
    """The default `tol`. Newton steps reach it in one step from its square root."""
    first_order: float
    """The default `tol` of the dissertation's methods, which converge linearly, and the relative
    difference at which a secant and an exact derivative are said to disagree."""
    violation: float
    """The most that a row may be off in the user's units: a tenth of what success promises."""
    rounding: float
    """The relative error of a short sum of terms."""
    noise: float
    """The relative error of a derivative, which has been through many more operations."""
    row_noise: float
    """The relative error that a nonlinear row may have, as one does that solves a linear system."""
    dependence: float
    """A unit normal whose projection is shorter than this lies in the span of the basis. It is
    far enough above `eps` for the projection to have a few right digits."""
    leniency: float
    """How much more noise the certificate believes in once steps have stopped helping."""
    probe: float
    """A share of a variable's size that is far above rounding, while its square is not."""
    secant: float
    """The share of its scale at which a central secant balances rounding against truncation."""
    horizon: float
    """Growth by this factor counts as divergence; its square still fits in the type."""


def tolerances(like: Array | DTypeLike) -> Tolerances:
    """The tolerances for a dtype, or for the dtype of an array."""
    eps = float(jnp.finfo(getattr(like, "dtype", like)).eps)
    double = eps < 1e-10
    return Tolerances(
        eps=eps,
        optimality=1e-8 if double else 2e-5,
        first_order=1e-6 if double else 1e-3,
        violation=1e-7 if double else 1e-5,
        rounding=4 * eps,
        noise=1e-13 if double else 1e-6,
        row_noise=1e-10 if double else 1e-5,
        dependence=1e-11 if double else 2e-5,
        leniency=1e4 if double else 30.0,
        probe=eps ** (3 / 8),
        secant=2 * eps ** (1 / 3),
        horizon=1e20 if double else 1e10,
    )
