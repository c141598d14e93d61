"""Robust losses and missing data, as a change to the residuals that a fit then squares.

With z = (r / f_scale)**2, the residual r sqrt(rho(z) / z) has the square f_scale**2 rho(z).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.special import ndtri

from jaxgp._algebra.covariance import Scatter
from jaxgp._backend.tracing import trace
from jaxgp._base import numbers
from jaxgp._base.arrays import choose
from jaxgp._base.tolerances import tolerances
from jaxgp._fit_result import FitResult
from jaxgp._problem.calling import call
from jaxgp._problem.flatten import Statement, read_start
from jaxgp._problem.layout import Tree, ravel


def _huber(z: Array) -> Array:
    beyond = jnp.maximum(z, 1)
    return (2 * jnp.sqrt(beyond) - 1) / beyond


def _per_square(rho: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """z is kept off zero by far less than rounding, and yet by so much that its cube is finite."""

    def share(z: Array) -> Array:
        z = z + tolerances(z).eps ** 1.3
        return rho(z) / z

    return share


_SHARES: dict[str, Callable[[Array], Array] | None] = {
    "linear": None,
    "soft_l1": lambda z: 2 / (1 + (1 + z) * lax.rsqrt(1 + z)),
    "huber": _huber,
    "cauchy": _per_square(jnp.log1p),
    "arctan": _per_square(jnp.arctan),
}
"""rho(z) / z for each loss."""
_NAN_POLICIES = None, "propagate", "raise", "omit"
_QUANTILES = 2000
"""Of the normal distribution, to take a mean over it."""


class Loss(NamedTuple):
    share: Callable[[Array], Array] | None
    scale: Any
    absolute: bool
    nan_policy: str | None
    kept: Any = None
    """If some residuals are left out, which are not."""

    @classmethod
    def read(cls, loss: Any, f_scale: Any, absolute: bool, nan_policy: Any) -> "Loss":
        if not callable(loss) and not (isinstance(loss, str) and loss in _SHARES):
            raise ValueError(f"loss must be a function or one of {[*_SHARES]}, not {loss!r}")
        if nan_policy not in _NAN_POLICIES:
            raise ValueError(f"nan_policy must be one of {_NAN_POLICIES}, not {nan_policy!r}")
        scale = numbers.read("f_scale", f_scale, float)
        if scale.shape or not (numbers.is_traced(scale) or 0 < scale < np.inf):
            raise ValueError(f"f_scale must be a positive number, not {f_scale!r}")
        share = _per_square(lambda z: loss(z)[0]) if callable(loss) else _SHARES[loss]
        return cls(share, scale, absolute, nan_policy)

    def applied(self, statement: Statement) -> tuple[Statement, "Loss"]:
        """The statement whose plain fit is this one, and the loss that knows what it left out."""
        fun, own = statement.fun, self
        if self.nan_policy in ("raise", "omit"):
            start = _start_within_bounds(statement)
            missing = _missing(statement, start)
            if self.nan_policy == "omit":
                fun, own = (
                    _with_finite_data(statement, start, missing),
                    self._replace(kept=~missing),
                )
            elif numbers.can_run_now(missing) and missing.any():
                raise ValueError(
                    f"residual {int(missing.argmax())} is NaN at x0, and nan_policy='raise'"
                )
        if own.share is None and own.kept is None:
            return statement, own

        def softened(x: Any, *args: Any) -> Any:
            leaves, structure = numbers.read_tree("the value of residuals", fun(x, *args))
            tree = Tree.of(leaves)._replace(structure=structure)
            return tree.unravel(own._softened(own._without_missing(ravel(leaves))))

        return statement._replace(fun=softened), own

    def _without_missing(self, residuals: Array) -> Array:
        return residuals if self.kept is None else jnp.where(self.kept, residuals, 0)

    def _softened(self, residuals: Array) -> Array:
        if self.share is None:
            return residuals
        scale = jnp.asarray(self.scale, residuals.dtype)
        return residuals * lax.rsqrt(1 / self.share((residuals / scale) ** 2))

    def reported(self, statement: Statement, fit: FitResult) -> tuple[FitResult, Any]:
        """With the user's own residuals, and their scatter. And the factor on its variance that
        gives the unit in which a rise of the objective is tested."""
        if self.share is None and self.kept is None and not self.absolute:
            return fit, 1.0
        if self.share is not None or self.kept is not None:
            leaves, structure = jax.tree.flatten(fit.residuals)
            given = numbers.read_tree(
                "", call("residuals", statement.fun, (fit.x, *statement.args))
            )
            own = (jnp.asarray(new, old.dtype) for new, old in zip(given[0], leaves, strict=True))
            fit = replace(fit, residuals=jax.tree.unflatten(structure, own))
        scatter, factor = self._scatter(ravel(fit.residuals), statement.size)
        return replace(fit, _scatter=scatter), factor

    def _scatter(self, residuals: Array, size: int) -> tuple[Scatter, Array]:
        """Huber's: K**2 sum(psi**2) / mean(psi')**2, where psi is the slope of the loss.

        The fit's J'J is that of the softened residuals, so their mean weight is put back.
        """
        residuals, ones = self._without_missing(residuals), jnp.ones_like(residuals)
        count = jnp.sum(self._without_missing(ones))

        def mean(terms: Array) -> Array:
            return jnp.sum(self._without_missing(terms)) / count

        psi_of = jax.grad(lambda own: jnp.sum(self._softened(own) ** 2) / 2)
        psi, bends = jax.jvp(psi_of, (residuals,), (ones,))
        weight, bend = mean(jax.jvp(self._softened, (residuals,), (ones,))[1] ** 2), mean(bends)
        if not self.absolute:
            correction = 1 + size / count * mean((bends - bend) ** 2) / bend**2
            squares = correction**2 * jnp.sum(psi**2) * weight / bend**2
            return Scatter(squares, count), bend / weight
        normal = ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
        normal = jnp.asarray(normal / normal.std(), ones.dtype)
        psi = psi_of(normal)
        variance = jnp.mean(psi**2) / jnp.mean(psi * normal) ** 2
        return Scatter(variance * weight, jnp.full_like(count, jnp.inf)), bend / weight


def _start_within_bounds(statement: Statement) -> Any:
    variables, start, limits = read_start(statement)
    return variables.unravel(jnp.clip(start, *limits))


def _missing(statement: Statement, x: Any) -> Array:
    output = call("residuals", statement.fun, (x, *statement.args))
    leaves = numbers.read_tree("the value of residuals", output)[0]
    return ravel([[jnp.isnan(own)] * (1 + numbers.is_complex(own)) for own in leaves])


def _with_finite_data(statement: Statement, start: Any, missing: Array) -> Callable[..., Any]:
    """The residuals, with another entry of the same array in place of each datum that is NaN.

    Reverse mode would otherwise multiply that by zero. A model that looks for NaN keeps its data.
    """
    leaves, structure = jax.tree.flatten(start)
    found = []

    def flat(given: list[Array]) -> list[Array]:
        output = call(
            "residuals", statement.fun, (jax.tree.unflatten(structure, given), *statement.args)
        )
        parts, tree = numbers.read_tree("the value of residuals", output)
        found.append(tree)
        return list(map(jnp.asarray, parts))

    functions = trace(flat, leaves)
    filled = {k: _filled(a) for k, a in enumerate(functions.data) if _is_float(a) and a.size}
    before, after = (
        ravel(own.outputs(*leaves)) for own in (functions, functions.with_data(filled))
    )
    same = jnp.all(missing | (before == after))
    functions = functions.with_data(
        {k: choose(same, a, functions.data[k]) for k, a in filled.items()}
    )
    return lambda x, *_: found[0].unflatten(functions.outputs(*jax.tree.leaves(x)))


def _is_float(datum: Any) -> bool:
    return jnp.issubdtype(datum.dtype, jnp.inexact)


def _filled(datum: Array) -> Array:
    gaps = jnp.isnan(datum)
    return jnp.where(gaps, lax.stop_gradient(jnp.ravel(datum)[jnp.argmin(gaps)]), datum)
