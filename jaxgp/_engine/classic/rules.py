"""The direction rules that tell Lee's, Rosen's and Goldfarb's methods apart."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import jax.numpy as jnp
from jax import Array

from jaxgp._base.arrays import choose, dot, matvec, norm
from jaxgp.basis import Basis, project
from jaxgp.directions import (
    Conjugate,
    fletcher_reeves,
    metric_after_add,
    metric_after_drop,
    metric_after_step,
)


class Turn(NamedTuple):
    """What has happened since the last direction was chosen."""

    basis: Basis
    gradient: Array
    step: Array
    change: Array
    """In the gradient, over that step."""
    entered: Array
    """The normal of the plane that ended the step, or zero."""
    left: Array
    """The normal of the plane that has just been dropped, or zero."""
    restart: Array


class Rule(Protocol):
    def blank(self, x: Array) -> Any:
        """A record of the right shape, to be replaced at the first restart."""

    def direction(self, record: Any, turn: Turn) -> tuple[Array, Any]:
        """A downhill direction along the planes of the basis, and the next record."""


def _usable(direction: Array, turn: Turn) -> Array:
    """The safeguard that 1973 lacked: go clearly downhill, and not back into a dropped plane."""
    steepest = norm(project(turn.basis, turn.gradient))
    downhill = dot(direction, turn.gradient) < -1e-4 * norm(direction) * steepest
    return downhill & (dot(direction, turn.left) >= 0) & ~turn.restart


@dataclass(frozen=True)
class Steepest:
    def blank(self, x: Array) -> None:
        return None

    def direction(self, record: None, turn: Turn) -> tuple[Array, None]:
        return -project(turn.basis, turn.gradient), None


@dataclass(frozen=True)
class RawConjugate:
    """Steps 9 and 14, with the listing's restart after every n + 1 steps."""

    def blank(self, x: Array) -> tuple[Conjugate, Array]:
        return Conjugate(jnp.zeros_like(x), jnp.zeros((), x.dtype)), jnp.int32(0)

    def direction(self, record: tuple[Conjugate, Array], turn: Turn) -> tuple[Array, Any]:
        previous, age = record
        proposed = fletcher_reeves(turn.gradient, previous, turn.restart)
        keep = _usable(project(turn.basis, proposed.direction), turn) & (age <= len(turn.step))
        chosen = choose(keep, proposed, fletcher_reeves(turn.gradient, previous, True))
        return project(turn.basis, chosen.direction), (chosen, jnp.where(keep, age + 1, 1))


@dataclass(frozen=True)
class VariableMetric:
    def blank(self, x: Array) -> Array:
        return jnp.eye(len(x), dtype=x.dtype)

    def direction(self, metric: Array, turn: Turn) -> tuple[Array, Array]:
        metric = jnp.where(
            jnp.any(turn.entered != 0),
            metric_after_add(metric, turn.entered),
            metric_after_step(metric, turn.step, turn.change),
        )
        metric = metric_after_drop(metric, turn.basis, turn.left)
        keep = _usable(-project(turn.basis, matvec(metric, turn.gradient)), turn)
        metric = jnp.where(keep, metric, turn.basis.projector)
        return -project(turn.basis, matvec(metric, turn.gradient)), metric
