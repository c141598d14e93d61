"""The dissertation's four methods, as objects that carry their settings.

`method="lee"` is `method=Lee()`, and so on. These run as published, but for a few safeguards, in
the units that they are given. So they can fail where the default method does not.
Their status then says so.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

__all__ = ["Goldfarb", "Lee", "Map", "Rosen"]


@dataclass(frozen=True, kw_only=True)
class _Linearizing:
    move_limit: float | Sequence[float] | None = None
    """How far each raveled variable may move in one subproblem. The default is its own size, or
    no limit if all constraints are linear and the method has a line search."""
    scale: float | Sequence[float] = 1.0
    """The unit in which the method measures each raveled variable."""

    def __post_init__(self) -> None:
        for name in ("move_limit", "scale"):
            if (value := getattr(self, name)) is not None:
                array = np.asarray(value, float)
                if (
                    array.ndim > 1
                    or not np.all(array > 0)
                    or (name == "scale" and np.isinf(array).any())
                ):
                    raise ValueError(f"{name} must be a positive number, or one per variable")
                object.__setattr__(
                    self, name, tuple(array.tolist()) if array.ndim else float(array)
                )


@dataclass(frozen=True, kw_only=True)
class _Searching(_Linearizing):
    line_search: Literal["exact", "golden"] = "exact"
    """A search for a zero of the slope, or the 14 golden sections of Lee's listing."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.line_search not in ("exact", "golden"):
            raise ValueError(f'line_search must be "exact" or "golden", not {self.line_search!r}')


class Lee(_Searching):
    """Lee's fifteen steps: the Fletcher-Reeves direction of the raw gradients, then projected.

    Examples:
        >>> method = jaxgp.methods.Lee(move_limit=0.5, line_search="golden")
        >>> result = jaxgp.run(lambda x: x @ x, [3.0, 2.0], bounds=jaxgp.Bounds(1.0), method=method)
        >>> print(result.success, result.x.round(3))
        True [1. 1.]
    """


class Rosen(_Searching):
    """Rosen's gradient projection: the steepest direction along the active planes."""


class Goldfarb(_Searching):
    """Goldfarb and Lapidus's method: Davidon's variable metric along the active planes."""


class Map(_Linearizing):
    """Griffith and Stewart's successive linear programs; with GFP, Yang's improved MAP."""
