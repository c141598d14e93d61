"""The options that a plan depends on."""

from typing import NamedTuple

from jaxgp._engine.classic.method import Classic
from jaxgp._status import Route

_NEWTON_STEPS = 500
_STEPS = {Route.CLASSIC: 2000, Route.MATRIX_FREE: 5000}
"""These converge linearly, and count each line search as a step."""


class Settings(NamedTuple):
    classic: Classic | None = None
    """One of the dissertation's methods, in place of the default."""
    exact: bool = True
    """Whether JAX is to differentiate the model."""
    sparse: bool | None = None
    matrix_free: bool | None = None
    retry: bool = True
    max_steps: int | None = None
    """For all attempts together. By default each has its own."""
    warm: bool = False
    watched: bool = False

    @property
    def is_default(self) -> bool:
        return self.exact and self.classic is None

    @property
    def is_forced(self) -> bool:
        """A route that the user chose is never left."""
        return self.sparse is not None or bool(self.matrix_free) or not self.is_default

    def steps_on(self, route: Route) -> int:
        return _STEPS.get(route, _NEWTON_STEPS) if self.max_steps is None else self.max_steps
