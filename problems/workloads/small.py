"""A curve fit, inverse kinematics and a quadratic program."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp import Bounds, Nonlinear
from problems.model import Model
from problems.workloads.workload import Workload, within


def peaks(points: int = 256) -> Workload:
    """Two overlapping Gaussians and a baseline, fitted to a noisy spectrum."""
    channels = np.linspace(0, 10, points)
    nominal = np.array([3, 4, 0.6, 2, 6, 0.9, 0.02])

    def spectrum(x: Any, exp: Any) -> Any:
        def peak(height: Any, centre: Any, width: Any) -> Any:
            return height * exp(-0.5 * ((channels - centre) / width) ** 2)

        return peak(*x[:3]) + peak(*x[3:6]) + x[6]

    def residuals(x: Array, seen: Array) -> Array:
        return spectrum(x, jnp.exp) - seen

    def draw(generator: np.random.Generator, count: int) -> np.ndarray:
        truths = nominal * generator.uniform(0.9, 1.1, (count, 7))
        return spectrum(truths.T[..., None], np.exp) + generator.normal(0, 0.2, (count, points))

    bounds = Bounds([0, 0, 0.1, 0, 5, 0.1, 0], [np.inf, 5, 3, np.inf, 10, 3, np.inf])
    start = np.array([2, 3.5, 1, 2, 6.5, 1, 0.1])
    model = Model(lambda x, seen: jnp.sum(residuals(x, seen) ** 2) / 2, start, (), bounds)
    return Workload(model, draw, residuals)


_REACHES = [0, 0, 0, 0.0825, -0.0825, 0, 0.088]
_OFFSETS = [0.333, 0, 0.316, 0, 0.384, 0, 0.107]
_TWISTS = [0, -1, 1, 1, -1, 1, 1]
"""The Denavit-Hartenberg table of a Franka Emika Panda, in metres and quarter turns."""


def arm() -> Workload:
    """Seven joints bring the tool to a point, pointing down, as near the rest pose as they can."""
    rest = np.array([0, -0.5, 0, -2.2, 0, 1.8, 0.8])

    def misses(angles: Array, target: Array) -> Array:
        frame, tool, cos, sin = jnp.eye(3), jnp.zeros(3), jnp.cos(angles), jnp.sin(angles)
        for k, (reach, offset, twist) in enumerate(zip(_REACHES, _OFFSETS, _TWISTS, strict=True)):
            level = 1.0 - abs(twist)
            tilt = np.array([[1, 0, 0], [0, level, -twist], [0, twist, level]])
            tool += frame @ (reach * tilt[:, 0] + offset * tilt[:, 2])
            u, v, axis = (frame @ tilt).T
            frame = jnp.stack([cos[k] * u + sin[k] * v, cos[k] * v - sin[k] * u, axis], axis=1)
        return jnp.concatenate([tool - target, frame[:2, 2]])

    bounds = Bounds(
        [-2.9, -1.76, -2.9, -3.07, -2.9, -0.02, -2.9], [2.9, 1.76, 2.9, -0.07, 2.9, 3.75, 2.9]
    )
    model = Model(
        lambda x, _: jnp.sum((x - rest) ** 2), rest, (), bounds, [Nonlinear(misses, 0, 0)]
    )
    return Workload(model, within(np.array([0.45, 0, 0.35]), np.array([0.15, 0.3, 0.2])))


def layer(size: int = 20, count: int = 40) -> Workload:
    """A quadratic program in a network, whose input is its linear term."""
    generator = np.random.default_rng(1)
    root, matrix = generator.normal(size=(size, size)), generator.normal(size=(count, size))
    curvature = root @ root.T / size + np.eye(size) / 10
    rows = Nonlinear(lambda x, _: matrix @ x, upper=generator.uniform(0.5, 1.5, count))
    model = Model(lambda x, p: x @ curvature @ x / 2 + p @ x, np.zeros(size), constraints=[rows])
    return Workload(model, lambda generator, count: generator.normal(size=(count, size)))
