"""Which of a problem's numbers are zero, one or infinite, so that a tape can leave them out."""

from dataclasses import dataclass, replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._base.numbers import is_traced
from jaxgp._derivatives.oracle import Oracle
from jaxgp._engine.lanes.approach import Limits
from jaxgp._engine.shared.problem import Problem

_PLAIN = np.array([0.0, 1.0, -1.0])
_OTHER = len(_PLAIN)
_FEWEST = 3
"""A scalar or a pair is more likely a setting, whose next value should not compile anew."""


def _kinds(array: Any) -> bytes | None:
    """For each entry of a known array, its place among the plain numbers; or the integer itself."""
    if is_traced(array) or array.size < _FEWEST:
        return None
    if array.dtype in (np.int32, np.int64, np.bool_):
        return np.asarray(array).tobytes()
    if array.dtype != np.float64:
        return None
    matches = np.asarray(array).reshape(-1, 1) == _PLAIN
    return np.where(matches.any(axis=1), matches.argmax(axis=1), _OTHER).astype(np.uint8).tobytes()


def _with_kinds(array: Array, kinds: bytes | None) -> Array:
    if kinds is None:
        return array
    if array.dtype != np.float64:
        return jnp.asarray(np.frombuffer(kinds, array.dtype).reshape(array.shape))
    codes = np.frombuffer(kinds, np.uint8).reshape(array.shape)
    return jnp.where(codes == _OTHER, array, np.r_[_PLAIN, 0][codes])


@dataclass(frozen=True)
class Outline:
    """What is known of a problem's numbers when it is traced, short of their values."""

    matrix: bytes | None
    data: tuple[bytes | None, ...]
    below: tuple[bool, ...] | None
    above: tuple[bool, ...] | None
    """Which limits are finite."""
    equal: tuple[bool, ...] | None

    @classmethod
    def of(cls, problem: Problem, oracle: Oracle) -> "Outline":
        functions, lower, upper = oracle.functions, problem.lower, problem.upper
        closed_over = functions.data[: len(functions.data) - functions.arguments]
        below, above = (
            None if is_traced(a) else tuple(np.isfinite(a).tolist()) for a in (lower, upper)
        )
        equal = below and above and tuple(np.equal(lower, upper).tolist())
        return cls(_kinds(problem.matrix), tuple(map(_kinds, closed_over)), below, above, equal)

    def applied(self, problem: Problem, oracle: Any) -> tuple[Problem, Any, Limits]:
        """The same problem and oracle, with that knowledge written into the program."""
        below, above = (
            jnp.isfinite(limit) if known is None else jnp.array(known)
            for known, limit in ((self.below, problem.lower), (self.above, problem.upper))
        )
        lower = problem.lower if self.below is None else jnp.where(below, problem.lower, -np.inf)
        upper = problem.upper if self.above is None else jnp.where(above, problem.upper, np.inf)
        equal = below & above & (lower == upper) if self.equal is None else jnp.array(self.equal)
        matrix = _with_kinds(problem.matrix, self.matrix)
        if isinstance(oracle, Oracle):
            data = dict(enumerate(map(_with_kinds, oracle.functions.data, self.data)))
            oracle = replace(oracle, functions=oracle.functions.with_data(data))
        problem = problem._replace(matrix=matrix, lower=lower, upper=jnp.where(equal, lower, upper))
        return problem, oracle, Limits(jnp.stack([below & ~equal, above & ~equal]), equal)
