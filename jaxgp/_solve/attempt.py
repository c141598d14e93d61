"""An attempt: a reformulation, a route and a start, and the endings after which it is made."""

import textwrap
from enum import Enum
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxgp._base.arrays import is_among
from jaxgp._base.numbers import holds_anywhere, is_traced, seen_if_possible
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._solve.routes import Setup
from jaxgp._status import Route


class Compiled(Enum):
    """Under `jit` no ending can be seen, so whatever might run has to be compiled."""

    ALWAYS = "always"
    IF_NEEDED = "if some instance is seen to need it"
    IF_ALONE = "if a lone instance needs it"
    """What a fit keeps for its covariance differs by attempt, so a batch cannot mix them."""
    NEVER = "never"


class Attempt(NamedTuple):
    reformulation: Any
    """A `Reformulation`. It is None within a compiled job, which is given the smooth problem."""
    route: Route
    after: tuple[int, ...] = ()
    """The verdicts on the best outcome so far that lead to it."""
    compiled: Compiled = Compiled.ALWAYS
    from_best: bool = False
    """Whether it goes on from that outcome, and not from the user's start."""
    steps: int = 0
    shares_steps: bool = False
    """Whether those that led to the best outcome count against them."""
    budget: int | None = None
    """As in `Problem`."""
    setup: Setup | None = None
    """If choosing the route has already prepared it."""
    plan: Any = None
    """A whole `Plan`, in place of one engine: that of a lifted problem, or of the stated one."""

    def __str__(self) -> str:
        start = "the best point" if self.from_best else "the start"
        text = f"{type(self.reformulation).__name__} on {self.route.name} from {start}"
        inner = "" if self.plan is None else "\n" + textwrap.indent(str(self.plan), "   ")
        return f"{text}, compiled {self.compiled.value}{inner}"

    def steps_left(self, best: Outcome) -> Any:
        return self.steps - (seen_if_possible(best.counts.steps) if self.shares_steps else 0)

    def follows(self, best: Outcome) -> Any:
        return is_among(seen_if_possible(best.verdict), self.after) & (self.steps_left(best) > 0)

    def is_made(self, wanted: Any) -> bool:
        needed = holds_anywhere(wanted)
        if self.compiled == Compiled.ALWAYS:
            return needed is not False
        mixes = self.compiled == Compiled.IF_NEEDED or not is_traced(wanted)
        return bool(needed) and mixes and self.compiled != Compiled.NEVER

    def passed_over(self, best: Outcome, wanted: Any) -> Outcome:
        """The outcome, which names the first other route that it could have gone on to."""
        if self.from_best or best.untried is None or holds_anywhere(wanted) is False:
            return best
        # On an explicit mesh, JAX 0.12 cannot batch a choice between two constants.
        first = jnp.asarray(wanted & (best.untried == 0), np.int32)
        return best._replace(untried=best.untried + first * np.int32(self.route))
