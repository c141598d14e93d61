"""Seeded families of sparse engineering models. The members of a family share their structure."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp import Bounds, Nonlinear
from problems import column
from problems.model import Model

Point = dict[str, Array]


def distillation(random: np.random.Generator) -> Model:
    feed = random.dirichlet([12, 10, 8])
    return column.model(feed, np.asarray(1 - 10 ** random.uniform(-3.3, -1.3)))


def flowsheet(random: np.random.Generator, tanks: int = 20) -> Model:
    """A -> B -> C in a train of cooled tanks. A separator returns some of the A that is left."""
    rates, barriers = 10 ** random.uniform([-1.5, -2.5], [-0.5, -1.5]), random.uniform(4e3, 9e3, 2)
    demand, heat = random.uniform([20], [60]), random.uniform([0.5], [3])

    def conversions(z: Point) -> Any:
        speeds = rates[None] * jnp.exp(barriers[None] * (1 / 350 - 1 / z["kelvin"][:, None]))
        return 1e3 * z["volume"][:, None] * speeds * z["flow"][:, :2] / z["flow"].sum(1)[:, None]

    def balances(z: Point) -> Array:
        inlet = (z["fresh"] + z["recycled"] * z["flow"][-1, 0]) * np.array([1, 0, 0])
        made = conversions(z) @ np.array([[-1.0, 1, 0], [0, -1, 1]])
        return jnp.vstack([inlet, z["flow"][:-1]]) + made - z["flow"]

    def duty(z: Point) -> Any:
        warming = jnp.diff(z["kelvin"], prepend=320.0) * z["flow"].sum(1) / 100
        return heat * conversions(z).sum(1) - warming

    def cost(z: Point) -> Array:
        return 10 * z["fresh"] + z["recycled"] * z["flow"][-1, 0] + 20 * jnp.sum(z["volume"] ** 0.6)

    start = {"flow": np.full((tanks, 3), 30.0), "kelvin": np.full(tanks, 350.0)}
    start |= {"volume": np.ones(tanks), "fresh": np.array(50.0), "recycled": np.array(0.5)}
    lower = {"flow": 1e-3, "kelvin": 300, "volume": 0.05, "fresh": 0, "recycled": 0}
    upper = {"flow": np.inf, "kelvin": 420, "volume": 5, "fresh": 500, "recycled": 0.95}
    rows = [
        Nonlinear(balances, 0, 0),
        Nonlinear(duty, 0, 12),
        Nonlinear(lambda z: z["flow"][-1, 1:2], demand),
    ]
    return Model(cost, start, (), Bounds(lower, upper), rows)


def feeder(random: np.random.Generator, buses: int = 90) -> Model:
    """The most that a plant can send into a radial grid, whose lines differ a thousandfold."""
    far = np.arange(1, buses)
    near = np.where(far % 11 == 3, far // 3, far - 1)
    admittance = 400 / (10 ** random.uniform(-3, 0, buses - 1) * (0.2 + 0.15j))
    conductance, susceptance = admittance.real.copy(), admittance.imag.copy()
    load, plant = random.uniform(0.02, 0.3, buses), np.arange(buses) == 2 * buses // 3
    rating = random.uniform(15, 30, buses - 1)

    def currents(z: Point) -> tuple[Array, Array]:
        along, across = (z[part][near] - z[part][far] for part in ("real", "imaginary"))
        return (
            conductance * along - susceptance * across,
            susceptance * along + conductance * across,
        )

    def balances(z: Point) -> Array:
        a, b = (jnp.zeros(buses).at[near].add(i).at[far].add(-i) for i in currents(z))
        power = z["real"] * a + z["imaginary"] * b + load - plant * z["output"]
        return jnp.stack([power, z["imaginary"] * a - z["real"] * b + 0.4 * load])[:, 1:]

    free = np.where(np.arange(buses) == 0, 0, np.inf)
    lower = {"real": 1.02 - free, "imaginary": -free, "output": 0}
    upper = {"real": 1.02 + free, "imaginary": free, "output": 200}
    rows = [
        Nonlinear(balances, 0, 0),
        Nonlinear(lambda z: z["real"] ** 2 + z["imaginary"] ** 2, 0.9**2, 1.1**2),
        Nonlinear(lambda z: sum(i**2 for i in currents(z)), upper=rating**2),
    ]
    start = {"real": np.ones(buses), "imaginary": np.zeros(buses), "output": 0.0}
    return Model(lambda z: -z["output"], start, (), Bounds(lower, upper), rows)


def unstable_plant(random: np.random.Generator, stages: int = 30) -> Model:
    """A convex control problem whose input is often too weak, so that the states grow far."""
    dynamics = np.eye(3) + 0.15 * random.normal(size=(3, 3))
    dynamics *= random.uniform(1.1, 1.5) / np.abs(np.linalg.eigvals(dynamics)).max()
    gain, first = 0.1 * random.normal(size=(1, 3)), 0.3 * random.normal(size=3)

    def gaps(z: Point) -> Array:
        return jnp.vstack([first, z["state"][:-1]]) @ dynamics.T + z["input"] * gain - z["state"]

    return Model(
        lambda z: jnp.sum(z["state"] ** 2) + jnp.sum(z["input"] ** 2),
        {"state": np.zeros((stages, 3)), "input": np.zeros((stages, 1))},
        bounds=Bounds({"state": -np.inf, "input": -1}, {"state": np.inf, "input": 1}),
        constraints=[Nonlinear(gaps, 0, 0)],
    )


def transport(random: np.random.Generator, places: int = 25) -> Model:
    """Whole costs and amounts make it degenerate. Half of the draws are assignments."""
    costs = random.integers(1, random.choice([10, 1000]), (places, places)).astype(float)
    supply = random.integers(1, random.choice([2, 200]), places).astype(float)
    demand = random.permutation(supply)
    rows = [
        Nonlinear(lambda x: x.sum(axis=1), supply, supply),
        Nonlinear(lambda x: x.sum(axis=0), demand, demand),
    ]
    return Model(lambda x: jnp.sum(costs * x), np.zeros((places, places)), (), Bounds(0.0), rows)


def least_time(random: np.random.Generator, stages: int = 40) -> Model:
    """A vehicle with drag comes to rest at the origin. Its time is guessed far too short."""
    first, drag = random.uniform([-30, -3], [30, 3]), random.uniform([0], [0.1])

    def gaps(z: Point) -> Array:
        states = jnp.vstack([first, z["state"], jnp.zeros(2)])
        speed = (states[1:, 1] + states[:-1, 1]) / 2
        rates = jnp.stack([speed, z["push"] - drag * speed * jnp.sqrt(1 + speed**2)], axis=1)
        return jnp.diff(states, axis=0) - z["time"] / stages * rates

    start = {"state": np.zeros((stages - 1, 2)), "push": np.zeros(stages), "time": 0.1}
    lower, upper = {"state": -np.inf, "push": -1, "time": 0}, dict.fromkeys(start, np.inf)
    bounds = Bounds(lower, upper | {"push": 1})
    return Model(lambda z: z["time"], start, (), bounds, [Nonlinear(gaps, 0, 0)])


def heated_plate(side: int) -> Model:
    """Control of a semilinear elliptic equation on a square mesh, after Maurer and Mittelmann."""
    spacing = 1 / (side + 1)
    arc = (np.arange(1, side + 1) * spacing - 0.5) ** 2 - 0.25
    target = 1 + 2 * np.add.outer(arc, arc)

    def equation(z: Point) -> Array:
        y = jnp.pad(z["state"], 1)
        laplacian = jnp.diff(y, 2, axis=0)[:, 1:-1] + jnp.diff(y, 2, axis=1)[1:-1]
        return z["state"] ** 3 - z["state"] - z["control"] - laplacian / spacing**2

    def cost(z: Point) -> Array:
        return spacing**2 / 2 * jnp.sum((z["state"] - target) ** 2 + 1e-3 * z["control"] ** 2)

    start = {"state": np.zeros((side, side)), "control": np.full((side, side), 3.0)}
    bounds = Bounds({"state": -np.inf, "control": 1.5}, {"state": 0.185, "control": 4.5})
    return Model(cost, start, (), bounds, [Nonlinear(equation, 0, 0)])


FAMILIES: dict[str, Callable[[Any], Model]] = {
    make.__name__: make
    for make in (distillation, flowsheet, feeder, unstable_plant, transport, least_time)
}
