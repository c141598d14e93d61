"""Optimal control by multiple shooting. An instance's parameters are its first state."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp import Bounds, Nonlinear
from problems.model import Model
from problems.workloads.workload import Workload, within

FREE = (-np.inf, np.inf)


class Plant(NamedTuple):
    """Its functions take states and controls with one stage per column."""

    rates: Callable[[Array, Array], Array]
    running_cost: Callable[[Array, Array], Array]
    final_cost: Callable[[Array], Array]
    limits: list[tuple[float, float]]
    """Of each state, then of each control."""
    duration: float
    clearances: Callable[[Array], Array] = lambda states: states[:0]
    """Rows that may not be negative."""

    def advance(self, state: Array, control: Array, dt: float) -> Array:
        """One classical Runge-Kutta step."""
        slopes = [self.rates(state, control)]
        for share in (0.5, 0.5, 1.0):
            slopes.append(self.rates(state + share * dt * slopes[-1], control))
        return state + dt / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])


def shoot(plant: Plant, path: np.ndarray, control: Any) -> Model:
    """The variables run state, control, state and so on, from `path` and a constant `control`."""
    stages, width = len(path) - 1, path.shape[1]
    dt = plant.duration / stages

    def unpack(x: Array) -> tuple[Array, Array, Array]:
        table = x[:-width].reshape(stages, -1).T
        return table[:width], table[width:], x[-width:]

    def cost(x: Array, _: Array) -> Array:
        states, controls, last = unpack(x)
        return dt * plant.running_cost(states, controls).sum() + plant.final_cost(last)

    def rows(x: Array, first: Array) -> Array:
        states, controls, last = unpack(x)
        gaps = jnp.column_stack([states[:, 1:], last]) - plant.advance(states, controls, dt)
        table = jnp.concatenate([gaps, plant.clearances(states)]).T
        return jnp.concatenate([table[0], states[:, 0] - first, table[1:].ravel()])

    stage = np.r_[np.zeros(width), np.full(len(plant.clearances(jnp.zeros((width, 1)))), np.inf)]
    upper = np.r_[stage, np.zeros(width), np.tile(stage, stages - 1)]
    x0 = np.c_[path, np.tile(control, (stages + 1, 1))].ravel()[: -len(control)]
    bounds = Bounds(*(np.resize(side, len(x0)) for side in np.transpose(plant.limits)))
    return Model(cost, x0, (), bounds, [Nonlinear(rows, 0.0, upper)])


def cartpole(stages: int = 50) -> Workload:
    """Swing a pole up in two seconds, on a short track and with a limited force."""
    upright = np.array([0, np.pi, 0, 0])

    def rates(state: Array, force: Array) -> Array:
        _, angle, speed, spin = state
        sin, cos = jnp.sin(angle), jnp.cos(angle)
        acceleration = (force[0] + 0.3 * sin * (spin**2 / 2 + 9.81 * cos)) / (1 + 0.3 * sin**2)
        return jnp.stack([speed, spin, acceleration, -2 * (acceleration * cos + 9.81 * sin)])

    plant = Plant(
        rates,
        lambda _, force: force**2,
        lambda last: 1e3 * jnp.sum((last - upright) ** 2),
        [(-0.8, 0.8), FREE, FREE, FREE, (-12, 12)],
        duration=2.0,
    )
    model = shoot(plant, np.linspace(np.zeros(4), upright, stages + 1), [0.0])
    return Workload(model, within(np.zeros(4), np.array([0.1, 0.1, 0.05, 0.05])), staged=True)


def car(stages: int = 30) -> Workload:
    """Drive thirty metres, past two round obstacles."""
    start, goal = np.array([0, 0, 0, 5.0]), np.array([30, 0, 0, 5.0])

    def rates(state: Array, control: Array) -> Array:
        (_, _, heading, speed), (throttle, steering) = state, control
        turning = speed * jnp.tan(steering) / 2.5
        return jnp.stack([speed * jnp.cos(heading), speed * jnp.sin(heading), turning, throttle])

    def clearances(state: Array) -> Array:
        centres = ((10, -1.0), (20, 1.2))
        return jnp.stack([(state[0] - a) ** 2 + (state[1] - b) ** 2 - 4 for a, b in centres])

    plant = Plant(
        rates,
        lambda state, control: control[0] ** 2 + 10 * control[1] ** 2 + state[1] ** 2 / 10,
        lambda last: 10 * jnp.sum((last - goal) ** 2),
        [FREE, FREE, FREE, (0, 8), (-3, 2), (-0.5, 0.5)],
        6.0,
        clearances,
    )
    model = shoot(plant, np.linspace(start, goal, stages + 1), [0.0, 0.0])
    return Workload(model, within(start, np.array([0.5, 0.5, 0.1, 1])), staged=True)


def _tank_rates(state: Array, coolant: Array) -> Array:
    concentration, temperature = state
    reacting = 7.2e10 * jnp.exp(-8750 / temperature) * concentration
    warming = 350 - temperature + 209.2 * reacting + 2.092 * (coolant[0] - temperature)
    return jnp.stack([1 - concentration - reacting, warming])


def _off_target(state: Array) -> Array:
    return 100 * (state[0] - 0.5) ** 2 + (state[1] - 350) ** 2 / 100


TANK = Plant(
    _tank_rates,
    lambda state, coolant: _off_target(state) + (coolant[0] - 300) ** 2 / 1000,
    _off_target,
    [(0, 1), (280, 360), (280, 330)],
    duration=1.2,
)


def reactor(stages: int = 40) -> Workload:
    """Bring a stirred tank to its unstable steady state, in mol/L and kelvin."""
    model = shoot(TANK, np.tile([0.5, 350], (stages + 1, 1)), [300.0])
    return Workload(model, within(np.array([0.85, 325]), np.array([0.05, 5])), staged=True)
