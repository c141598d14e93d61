"""Seeded models with kinks in loops, sorted losses, eigenvalues and complex numbers."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxgp import Bounds, Linear, Nonlinear
from problems.model import Model

HOURS, WEEKS, SCENARIOS, WORST, ASSETS, ELEMENTS = 48, 26, 200, 20, 10, 8
CAPACITY, POWER, EFFICIENCY, FEED_IN = 10.0, 3.0, 0.92, 0.05
HOLDING, SHORTAGE, MOST_ORDER = 0.1, 4.0, 14.0
MOUNTS, ORDER = 12, 6
SIDES = np.r_[-90:-19:3, 21:91:3]


class Family(NamedTuple):
    draw: Callable[[np.random.Generator], Any]
    model: Callable[[Any], Model]


def draw_days(random: np.random.Generator) -> np.ndarray:
    """The price of power, and the load less the sun, for each hour."""
    angle = 2 * np.pi * np.arange(HOURS) / 24
    price = 0.22 - 0.1 * np.cos(angle - 1) + random.uniform(-0.05, 0.05, HOURS)
    sun = random.uniform(1, 5) * np.maximum(-np.cos(angle), 0)
    return np.stack([price, random.uniform(0.5, 2.5, HOURS) - sun])


def run_battery(flows: Any, days: Any) -> tuple[Any, Any]:
    """The charge after each hour, and that hour's bill."""

    def hour(charge: Any, now: Any) -> Any:
        flow, price, load = now
        charge += jnp.where(flow > 0, EFFICIENCY * flow, flow / EFFICIENCY)
        bought = load + flow
        return charge, (charge, price * jnp.maximum(bought, 0) + FEED_IN * jnp.minimum(bought, 0))

    return lax.scan(hour, jnp.asarray(CAPACITY / 2, flows.dtype), (flows, *days))[1]


def storage(days: Any) -> Model:
    return Model(
        lambda flows: run_battery(flows, days)[1].sum(),
        np.zeros(HOURS),
        bounds=Bounds(-POWER, POWER),
        constraints=[Nonlinear(lambda flows: run_battery(flows, days)[0], 0, CAPACITY)],
    )


def draw_weeks(random: np.random.Generator) -> np.ndarray:
    """The price of the goods, and the demand."""
    return np.stack([random.uniform(1, 2, WEEKS), random.gamma(4, 3, WEEKS)])


def inventory(weeks: Any) -> Model:
    """Demand that is not met is lost."""
    prices, demands = jnp.asarray(weeks)

    def cost(orders: Any) -> Any:
        def week(k: Any, state: Any) -> Any:
            stock, spent = state[0] + orders[k], state[1] + prices[k] * orders[k]
            left, lost = jnp.maximum(stock - demands[k], 0), jnp.maximum(demands[k] - stock, 0)
            return left, spent + HOLDING * left + SHORTAGE * lost

        return lax.fori_loop(0, WEEKS, week, (0.0, 0.0))[1]

    return Model(cost, np.full(WEEKS, 5.0), bounds=Bounds(0.0, MOST_ORDER))


def draw_returns(random: np.random.Generator) -> np.ndarray:
    market = random.standard_t(4, (SCENARIOS, 2)) @ random.uniform(-0.3, 1, (2, ASSETS))
    return 0.02 * (market + random.normal(0.2, 1, (SCENARIOS, ASSETS)))


def shortfall(returns: Any) -> Model:
    means = returns.mean(axis=0)
    return Model(
        lambda shares: jnp.sort(-returns @ shares)[-WORST:].mean(),
        np.full(ASSETS, 1 / ASSETS),
        bounds=Bounds(0.0),
        constraints=[Linear(np.ones(ASSETS), 1, 1), Linear(means, lower=means.mean())],
    )


def draw_mounts(random: np.random.Generator) -> np.ndarray:
    """How far each spring under a rigid body stretches with each of its six motions."""
    places, axes = random.normal(size=(2, MOUNTS, 3))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return np.hstack([axes, np.cross(places, axes)])


def frequency(stretches: Any) -> Model:
    def lowest(springs: Any) -> Any:
        return jnp.linalg.eigvalsh((stretches.T * springs[None, :]) @ stretches)[0]

    return Model(
        jnp.sum, np.full(MOUNTS, 5.0), bounds=Bounds(0.05), constraints=[Nonlinear(lowest, 1.0)]
    )


PAIRS = np.triu_indices(ORDER, 1)


def correlation(guessed: Any) -> Model:
    def eigenvalues(entries: Any) -> Any:
        half = jnp.zeros((ORDER, ORDER), entries.dtype).at[PAIRS].set(entries)
        return jnp.linalg.eigvalsh(half + half.T + np.eye(ORDER))

    start, rows = np.zeros(len(PAIRS[0])), Nonlinear(eigenvalues, lower=0.0)
    return Model(lambda own: jnp.sum((own - guessed) ** 2), start, constraints=[rows])


def draw_array(random: np.random.Generator) -> np.ndarray:
    """The response of each element of an uneven array: straight ahead, and then to the sides."""
    places = np.arange(ELEMENTS) + random.uniform(-0.2, 0.2, ELEMENTS)
    return np.exp(
        1j * np.pi * np.outer(np.sin(np.radians(np.r_[random.uniform(-3, 3), SIDES])), places)
    )


def beamformer(responses: Any) -> Model:
    start, ahead = responses[0].conj() / ELEMENTS, Linear(responses[0], 1, 1)
    return Model(lambda own: jnp.abs(responses[1:] @ own).max(), start, constraints=[ahead])


FAMILIES = {
    "storage": Family(draw_days, storage),
    "inventory": Family(draw_weeks, inventory),
    "shortfall": Family(draw_returns, shortfall),
    "frequency": Family(draw_mounts, frequency),
    "correlation": Family(lambda random: random.uniform(-1, 1, len(PAIRS[0])), correlation),
    "beamformer": Family(draw_array, beamformer),
}
