"""A script's NumPy functions, as the eager driver asks about them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import jax
import numpy as np

from jaxgp._adapters.scipy_arguments import Rows
from jaxgp._base.arrays import uneven
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives import secants
from jaxgp._derivatives.noise import with_noise
from jaxgp._derivatives.secants import Box
from jaxgp._engine.shared.protocol import Answer, Order, Request
from jaxgp._problem.constraints import Bounds

_SINGLE_STEP = 1e-3
"""As a share of a variable's size. It leaves four of float32's seven digits in a difference."""
_WIDER = 1e4
"""Secants of Jacobians in float32 are so many times as long, as the noise is 1e8 times larger."""


def is_single_precision(rows: Rows, x: np.ndarray, box: Bounds) -> bool:
    """Whether its values fit in float32 here, and so do others at a point that is not round."""

    def fits(values: np.ndarray) -> bool:
        with np.errstate(over="ignore"):
            return bool(np.all(values.astype(np.float32) == values))

    if rows.jac is not None or not np.isfinite(x).all() or not fits(rows.fun(x)):
        return False
    beside = _beside(x, box, _SINGLE_STEP)
    return fits(rows.fun(beside)) and bool(np.any(rows.fun(beside) != rows.fun(x)))


def is_same_function(wide: Rows, narrow: Rows, x: np.ndarray, box: Bounds) -> bool:
    """Whether it gives the same at x with and without JAX's float64, but for float32's rounding."""
    values = wide.fun(x)
    if not np.any(gaps := np.abs(narrow.fun(x) - values)):
        return True
    change = np.abs(wide.fun(_beside(x, box, 10 * _SINGLE_STEP)) - values)
    return bool(np.all(gaps <= tolerances(np.dtype("f4")).row_noise * np.abs(values) + change / 10))


def _beside(x: np.ndarray, box: Bounds, share: float) -> np.ndarray:
    move = share * uneven(x) * (np.abs(x) + 1)
    return np.clip(np.where(x + move <= box.upper, x + move, x - move), box.lower, box.upper)


@dataclass
class Script:
    """One call of `minimize`. The first group of rows is the objective."""

    groups: Sequence[Rows]
    sizes: Sequence[int]
    least_step: np.ndarray
    """SLSQP's `eps`, which a script raises for a function with few digits."""
    callback: Callable[[np.ndarray], Any]
    single: bool
    """Whether some function that needs secants is worked out in float32."""
    narrow: bool = False
    """Whether the Jacobians are too."""
    visited: list[np.ndarray] = field(default_factory=list)
    gradients: dict[bytes, Any] = field(default_factory=dict)
    """The objective's, at those points."""
    stopped: bool = False
    """Whether the callback has raised `StopIteration`."""

    def answer(self, order: int, box: Box, request: Request) -> Answer:
        """The sum of two parts: the user's own Jacobians, and secants for functions without one."""
        values = self._values(request.x, lambda _: True)
        if order == Order.VALUES:
            return Answer(values, np.int32(1))
        self._visit(request.x)
        parts = []
        with np.errstate(all="ignore"):
            if any(group.jac for group in self.groups):
                parts.append(self._by_jacobians(box, request, values))
            if not all(group.jac for group in self.groups):
                parts.append(secants.from_values(order, self._rest, box, self._widened(request)))
            total = jax.tree.map(lambda *terms: sum(terms), *parts)._replace(values=values)
            total = with_noise(partial(self._values, wanted=lambda _: True), box, request, total)
        self.gradients[request.x.tobytes()] = total.jacobian[0]
        terms = np.abs(values) + np.abs(total.jacobian) @ np.abs(self.visited[0])
        allowed_for = self.single * tolerances(np.dtype("f4")).noise * terms
        noise = np.where(total.noise > allowed_for, total.noise, 0)
        return total._replace(evaluations=np.int32(total.evaluations), noise=noise)

    def _by_jacobians(self, box: Box, request: Request, values: Any) -> Answer:
        x = request.x
        if not request.thrift.curvature:
            flat = np.zeros((len(x), len(x)))
            return Answer(values, np.int32(1), self._slopes(x), flat, np.zeros_like(x))
        wider = request._replace(secant_scale=request.secant_scale * _WIDER**self.narrow)
        return secants.from_jacobians(
            Order.HESSIAN, lambda x: (self._slopes(x), values), box, wider
        )

    def _widened(self, request: Request) -> Request:
        """For a function with few digits, whose secants are then always central."""
        step = self.least_step
        if self.single:
            start = np.where(self.visited[0] == 0, 1, np.abs(self.visited[0]))
            step = np.maximum(step, _SINGLE_STEP * np.maximum(np.abs(request.x), start / 10))
        scale = np.maximum(request.secant_scale, step / tolerances(request.x).secant)
        thrift = request.thrift._replace(central=request.thrift.central | np.any(step > 0))
        return request._replace(secant_scale=scale, thrift=thrift)

    def _values(self, x: Any, wanted: Callable[[Rows], bool]) -> Any:
        pairs = zip(self.groups, self.sizes, strict=True)
        return np.concatenate([g.fun(x) if wanted(g) else np.zeros(size) for g, size in pairs])

    def _rest(self, x: Any) -> Any:
        return self._values(x, lambda group: group.jac is None)

    def _slopes(self, x: Any) -> Any:
        pairs = zip(self.groups, self.sizes, strict=True)
        return np.concatenate(
            [g.jac(x) if g.jac else np.zeros((size, len(x))) for g, size in pairs]
        )

    def _visit(self, x: Any) -> None:
        """The callback is told of each iterate but the start."""
        self.visited.append(x.copy())
        try:
            if len(self.visited) > 1:
                self.callback(x.copy())
        except StopIteration:
            self.stopped = True
            raise
