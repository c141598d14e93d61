"""What an engine's stop means, and what is tried after each ending."""

from collections.abc import Mapping
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import first_that_holds
from jaxgp._engine.shared.state import Stop
from jaxgp._status import Route, Verdict

_STOPS = {
    Stop.NONE: Verdict.RUNNING,
    Stop.NON_FINITE: Verdict.NON_FINITE_AHEAD,
    Stop.LEAST_VIOLATION: Verdict.LOCALLY_INFEASIBLE,
    Stop.LINEAR_CONFLICT: Verdict.LINEAR_CONFLICT,
    Stop.NO_STEP_BACK: Verdict.STEP_BACK_FAILED,
}


class Start:
    """Where the next attempt on the same route begins."""

    NONE = 0
    BESIDE = 1
    """A little off the point where the last ended, and along any way down that is known."""
    BEST = 2
    """At the best point seen."""
    CAUTIOUS = 3
    """At `x0`, with short steps. This is done at most once."""


class Next(NamedTuple):
    restart: int = Start.NONE
    """After the first attempt, and after each that gains on those before it."""
    otherwise: int = Start.NONE
    reroute: bool = False
    """Whether another route is tried, if the last attempt leaves it at this."""


_DEFAULT = {
    Verdict.SADDLE: Next(Start.BESIDE, Start.CAUTIOUS, reroute=True),
    Verdict.UNCONFIRMED: Next(Start.BESIDE, Start.CAUTIOUS, reroute=True),
    Verdict.STALLED: Next(Start.BESIDE, Start.CAUTIOUS, reroute=True),
    Verdict.DISAGREES: Next(reroute=True),
    Verdict.GAVE_WAY: Next(reroute=True),
    Verdict.ON_KINK: Next(Start.BESIDE, reroute=True),
    Verdict.OUTDONE: Next(Start.BEST, reroute=True),
    Verdict.NON_FINITE_AHEAD: Next(reroute=True),
    Verdict.MAX_STEPS: Next(reroute=True),
    Verdict.MAX_STEPS_ON_KINK: Next(reroute=True),
}

TABLE: Mapping[Route, Mapping[int, Next]] = {
    Route.LANES: {},
    Route.PROJECTION: _DEFAULT
    | {
        Verdict.DEGENERATE: Next(Start.BESIDE, Start.CAUTIOUS),
        Verdict.LOCALLY_INFEASIBLE: Next(Start.BESIDE, reroute=True),
        Verdict.NON_FINITE_START: Next(Start.BESIDE),
    },
    Route.INTERIOR: _DEFAULT
    | {
        Verdict.DEGENERATE: Next(Start.BESIDE),
        Verdict.LOCALLY_INFEASIBLE: Next(Start.CAUTIOUS, reroute=True),
        Verdict.NON_FINITE_START: Next(Start.BESIDE, reroute=True),
    },
    Route.MATRIX_FREE: _DEFAULT
    | {
        Verdict.SADDLE: Next(Start.BESIDE, reroute=True),
        Verdict.UNCONFIRMED: Next(Start.BESIDE, reroute=True),
        Verdict.STALLED: Next(reroute=True),
        Verdict.ON_KINK: Next(reroute=True),
        Verdict.LOCALLY_INFEASIBLE: Next(Start.BESIDE, reroute=True),
        Verdict.NON_FINITE_START: Next(Start.BESIDE, reroute=True),
    },
    Route.CLASSIC: dict.fromkeys([Verdict.SADDLE, Verdict.UNCONFIRMED], Next(Start.BESIDE)),
}
"""An ending that is not listed is final."""


def verdict_of(stop: Array) -> Array:
    """A stop that is not listed is a stall."""
    cases = ((stop == code, verdict) for code, verdict in _STOPS.items())
    return first_that_holds(*cases, otherwise=Verdict.STALLED)


def next_start(route: Route, verdict: Array, gained: Array) -> Array:
    cases = (
        (verdict == code, jnp.where(gained, jnp.int32(row.restart), row.otherwise))
        for code, row in TABLE[route].items()
    )
    return first_that_holds(*cases, otherwise=Start.NONE)


def rerouted(route: Route) -> tuple[int, ...]:
    """The verdicts after which a solve leaves this route."""
    return tuple(verdict for verdict, row in TABLE[route].items() if row.reroute)
