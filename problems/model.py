"""The record that every worked model returns."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jaxgp


class Model(NamedTuple):
    """The arguments of `jaxgp.run` that state a problem."""

    fun: Callable[..., Any]
    x0: Any
    args: tuple[Any, ...] = ()
    bounds: jaxgp.Bounds | None = None
    constraints: Sequence[jaxgp.Linear | jaxgp.Nonlinear] = ()
    maximize: bool = False

    def solve(self, **options: Any) -> jaxgp.Result:
        return jaxgp.run(**self._asdict(), **options)
