"""Seeded problems of two hard kinds, each built around a known answer.

A generator takes a seed and returns a model with its least objective. Models of one generator
differ only in their data, so they share a compilation.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp import Bounds, Nonlinear
from problems.model import Model


class Planted(NamedTuple):
    model: Model
    least: float
    slack: float
    """How far above the least an objective may be, and count as solved."""


def _fit(curve: Callable[[Any], Any], truth: np.ndarray, start: np.ndarray) -> Planted:
    """A fit to exact data. It is solved if the misfit is under a millionth of the data."""
    seen = np.asarray(curve(truth))
    model = Model(lambda x: jnp.sum((curve(x) - seen) ** 2), start)
    return Planted(model, 0.0, 1e-12 * seen @ seen)


def bent_valley(random: np.random.Generator) -> Planted:
    """Rosenbrock's chain, with walls up to ten thousand times steeper, in turned axes."""
    turn, walls = np.linalg.qr(random.normal(size=(4, 4)))[0], 10 ** random.uniform(2, 6, 3)

    def depth(x: Array) -> Array:
        y = turn @ x
        return (y[0] - 1) ** 2 + walls @ (y[1:] - y[:-1] ** 2) ** 2

    return Planted(Model(depth, turn.T @ random.uniform(-1.5, 0, 4)), 0.0, 1e-8)


def raw_powers(random: np.random.Generator) -> Planted:
    """A quintic in raw powers, on an interval far from zero, inside an exponential."""
    t = random.uniform(2, 6) + np.linspace(0, 3, 30)
    powers = np.vander(t, 6)
    truth = np.polyfit(t, np.sin(random.uniform(0.5, 2) * t), 5)
    return _fit(lambda x: jnp.exp(powers @ x), truth, np.zeros(6))


def close_decays(random: np.random.Generator) -> Planted:
    t = np.linspace(0, 3, 30)
    truth = np.r_[random.uniform(0.5, 2, 3), np.cumprod(random.uniform(1.5, 2.5, 3)) / 2]
    start = truth * np.exp(random.uniform(-0.7, 0.7, 6))
    return _fit(lambda x: jnp.exp(-t[:, None] * x[3:]) @ x[:3], truth, start)


def far_exponential(random: np.random.Generator) -> Planted:
    """Meyer's thermistor curve, whose scale and exponent all but cancel."""
    t = np.linspace(50, 125, 16)
    truth = np.array([0.0056, 6181, 345]) * random.uniform(0.8, 1.2, 3)
    start = truth * np.array([4, 0.65, 0.7]) ** random.uniform(0.5, 2)
    return _fit(lambda x: x[0] * jnp.exp(x[1] / (t + x[2])), truth, start)


def _around(model: Model, answer: np.ndarray) -> Planted:
    least = float(model.fun(answer))
    return Planted(model, least, 1e-5 * max(1, abs(least)))


def crowded_vertex(random: np.random.Generator) -> Planted:
    """Twenty balls pass through the answer in five variables, and only two of them push."""
    answer, normals = random.normal(size=5), random.normal(size=(20, 5))
    normals[:, 0] = np.abs(normals[:, 0]) + 0.1
    centres, target = answer + normals, answer - random.uniform(0.5, 2, 2) @ normals[:2]
    balls = Nonlinear(lambda x: jnp.sum((x - centres) ** 2, 1), upper=np.sum(normals**2, 1))
    start = answer + 3 * random.normal(size=5)
    return _around(Model(lambda x: jnp.sum((x - target) ** 2), start, (), None, [balls]), answer)


def touching_rows(random: np.random.Generator) -> Planted:
    """Curved rows whose normals at the answer span two directions: many multipliers will do."""
    answer, pair = random.normal(size=5), random.normal(size=(2, 5))
    normals, bends = random.uniform(0, 1, (8, 2)) @ pair, random.uniform(0.1, 2, (8, 5))
    rows = Nonlinear(lambda x: normals @ (x - answer) - bends @ (x - answer) ** 2, 0.0)
    target, start = answer - normals.mean(0), answer + 2 * random.normal(size=5)
    return _around(Model(lambda x: jnp.sum((x - target) ** 2), start, (), None, [rows]), answer)


def matrix_factor(random: np.random.Generator) -> Planted:
    """A(x) is semidefinite, written as the lower half of L L' = A(x). The answer has rank two."""
    axes, answer = np.linalg.qr(random.normal(size=(4, 4)))[0], random.normal(size=3)
    root, dual = axes[:, :2] * random.uniform(0.5, 2, 2), axes[:, 2:] @ axes[:, 2:].T
    parts = random.normal(size=(4, 4, 3))
    parts = (parts + parts.swapaxes(0, 1)) / 2 + np.eye(4)[..., None] * [1.5, 0, 0]
    target, places = answer - np.tensordot(dual, parts) / 2, np.zeros((4, 4, 10))
    places[*np.tril_indices(4), range(10)] = 1

    def gaps(z: Array) -> Array:
        factor = places @ z[3:]
        return (factor @ factor.T - root @ root.T - parts @ (z[:3] - answer))[np.tril_indices(4)]

    start = np.r_[random.normal(size=3), np.eye(4)[np.tril_indices(4)]]
    model = Model(
        lambda z: jnp.sum((z[:3] - target) ** 2), start, (), None, [Nonlinear(gaps, 0, 0)]
    )
    return _around(model, answer)


def complementarity(random: np.random.Generator) -> Planted:
    """y (M y + N x + q) = 0 with both factors nonnegative, and in one pair both are zero."""
    root, coupling = random.normal(size=(4, 4)), random.normal(size=(4, 2))
    answer = np.r_[random.normal(size=2), random.uniform(0.5, 2, 2), 0, 0]
    gap, mixing = np.r_[0, 0, random.uniform(0.5, 2), 0], np.c_[coupling, root @ root.T + np.eye(4)]

    def other(z: Array) -> Array:
        return mixing @ (z - answer) + gap

    rows = [Nonlinear(other, 0.0), Nonlinear(lambda z: z[2:] * other(z), 0.0, 0.0)]
    pull = np.r_[random.normal(size=2), 0, 1] @ mixing / 10 + np.r_[0, 0, 0, 0, 1, 1] / 10
    bounds, start = Bounds(np.r_[-np.inf, -np.inf, np.zeros(4)]), random.uniform(0, 2, 6)
    model = Model(lambda z: jnp.sum((z - answer + pull) ** 2), start, (), bounds, rows)
    return _around(model, answer)


KINDS = {
    "valleys": (bent_valley, raw_powers, close_decays, far_exponential),
    "degenerate": (crowded_vertex, touching_rows, matrix_factor, complementarity),
}
