"""A script's NumPy functions, as the engine calls them.

The compiled solver reaches them by a number, so all problems of one shape share one compilation.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._adapters.scipy_arguments import Rows
from jaxgp._derivatives import secants
from jaxgp._derivatives.gfp import step_share
from jaxgp._engine.shared.state import Derivatives
from jaxgp._interface.black_box import call_host
from jaxgp._problem.flat import Problem

_SCRIPTS: dict[int, "Script"] = {}
_NUMBERS = itertools.count()


@dataclass
class Script:
    """One call of `minimize`. The first group of rows is the objective."""

    groups: Sequence[Rows]
    sizes: Sequence[int]
    callback: Callable[[np.ndarray], Any]
    visited: list[np.ndarray] = field(default_factory=list)
    values_count: int = 0
    slopes_count: int = 0
    error: BaseException | None = None
    """What a function or the callback raised. From then on every answer is NaN."""

    def values(self, x: np.ndarray, wanted: Callable[[Rows], bool] = lambda _: True) -> np.ndarray:
        self.values_count += wanted(self.groups[0])
        pairs = zip(self.groups, self.sizes, strict=True)
        return np.concatenate([g.fun(x) if wanted(g) else np.zeros(size) for g, size in pairs])

    def values_without_jac(self, x: np.ndarray) -> np.ndarray:
        return self.values(x, lambda group: group.jac is None)

    def slopes(self, x: np.ndarray) -> np.ndarray:
        self.slopes_count += self.groups[0].jac is not None
        pairs = zip(self.groups, self.sizes, strict=True)
        return np.concatenate(
            [g.jac(x) if g.jac else np.zeros((size, len(x))) for g, size in pairs]
        )

    def visit(self, x: np.ndarray) -> np.ndarray:
        """The values at an iterate, which the callback is told of unless it is the start."""
        self.visited.append(x.copy())
        if len(self.visited) > 1:
            self.callback(x.copy())
        return self.values(x)

    @contextlib.contextmanager
    def registered(self, least_step: np.ndarray) -> Iterator["Remote"]:
        number = next(_NUMBERS)
        _SCRIPTS[number] = self
        given = tuple(group.jac is not None for group in self.groups)
        try:
            yield Remote(np.int32(number), least_step, sum(self.sizes), any(given), all(given))
        finally:
            del _SCRIPTS[number]


@dataclass(frozen=True)
class _Request:
    method: str
    shape: tuple[int, ...]

    def __call__(self, number: np.ndarray, x: np.ndarray) -> np.ndarray:
        script = _SCRIPTS[int(number)]
        if script.error is None:
            try:
                return getattr(script, self.method)(x).reshape(self.shape)
            except BaseException as error:  # raised again in the caller's thread
                script.error = error
        return np.full(self.shape, np.nan)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Remote:
    """Stands in for `Problem.functions`."""

    number: Any
    least_step: Any
    """SLSQP's `eps`, which a script raises for a function with few digits."""
    count: int = field(metadata={"static": True})
    any_jac: bool = field(metadata={"static": True})
    all_jac: bool = field(metadata={"static": True})

    def ask(self, method: str, x: Array, *columns: int) -> Array:
        shape = (self.count, *columns)
        return call_host(
            _Request(method, shape), jax.ShapeDtypeStruct(shape, x.dtype), self.number, x
        )

    def __call__(self, x: Array) -> Array:
        return self.ask("values", x)


def differentiate(problem: Problem, x: Array, weights: Array | None, probe: Array) -> Derivatives:
    """The sum of two parts: the user's own Jacobians, and secants for the functions without one."""
    remote: Any = problem.functions
    assert weights is not None
    values, parts = remote.ask("visit", x), []
    if remote.any_jac:

        def jacobian(point: Array) -> tuple[Array, Array]:
            return remote.ask("slopes", point, len(x)), values

        parts.append(secants.from_jacobians(jacobian, problem, x, weights, probe))
    if not remote.all_jac:
        rest: Any = lambda point: remote.ask("values_without_jac", point)  # noqa: E731
        probe = jnp.maximum(probe, remote.least_step / step_share(x))
        parts.append(secants.from_values(problem._replace(functions=rest), x, weights, probe))
    return jax.tree.map(lambda *terms: sum(terms), *parts)._replace(values=values)
