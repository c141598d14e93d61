"""A judge of local optima that shares no code with the solver: a random search, by values alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_RADII = 1e-3, 1e-4, 1e-2
_SAMPLES, _ROUNDS = 128, 10
_EXACT = 1e-13
"""The most by which a point that counts against an answer may break a row."""


class Region(NamedTuple):
    """Both functions take points of shape (instances, samples, n), and their instances' data."""

    objective: Callable[[np.ndarray, np.ndarray], np.ndarray]
    rows: Callable[[np.ndarray, np.ndarray], np.ndarray]
    row_limits: np.ndarray
    bounds: np.ndarray

    def excess(self, points: np.ndarray, data: np.ndarray) -> np.ndarray:
        rows = self.rows(points, data)
        return rows - np.clip(rows, *self.row_limits)

    def is_as_good(
        self, points: np.ndarray, others: np.ndarray, data: np.ndarray, spare: np.ndarray
    ) -> np.ndarray:
        """For one point of each instance, whether it is as feasible as the other, and as low but
        for what it has to `spare`."""
        own, other = np.clip(points, *self.bounds)[:, None], others[:, None]
        misses = (np.abs(self.excess(a, data[:, None])).sum(axis=-1) for a in (own, other))
        rise = np.subtract(*(self.objective(a, data[:, None]) for a in (own, other)))
        return ((rise <= _EXACT + spare[:, None]) & (np.subtract(*misses) <= _EXACT))[:, 0]

    def restore(self, points: np.ndarray, data: np.ndarray) -> np.ndarray:
        """Newton's shortest steps onto the broken rows, with differences for their gradients."""
        points, count = np.clip(points, *self.bounds), self.row_limits.shape[1]
        for _ in range(4 if count else 0):
            rows, excess = self.rows(points, data), self.excess(points, data)
            moved = [self.rows(points + 1e-8 * axis, data) for axis in np.eye(points.shape[-1])]
            normals = (np.stack(moved, axis=-1) - rows[..., None]) / 1e-8
            free = (points > self.bounds[0]) & (points < self.bounds[1])
            near = np.abs(rows[..., None] - self.row_limits.T).min(axis=-1) < 1e-9
            normals *= ((excess != 0) | near)[..., None] * free[..., None, :]
            products = normals @ normals.swapaxes(-1, -2) + 1e-12 * np.eye(count)
            steps = normals.swapaxes(-1, -2) @ np.linalg.solve(products, excess[..., None])
            points = np.clip(points - steps[..., 0], *self.bounds)
        return points


def deepest_fall(
    region: Region, centres: np.ndarray, data: np.ndarray, radius: float
) -> np.ndarray:
    """How far below each centre a feasible point is found, within `radius` in every variable."""
    random, centres, data = np.random.default_rng(0), centres[:, None], data[:, None]
    level = region.objective(centres, data)
    best, fall = centres, np.zeros_like(level)
    for turn in range(_ROUNDS):
        moves = random.normal(size=(len(centres), _SAMPLES, centres.shape[-1]))
        moves *= random.choice([0, 1, 1], moves.shape) * radius * 0.6**turn
        # Half of the samples go on the way that the best so far has come, as along a kink.
        ahead = best + (best - centres) * random.choice([0, 1], (_SAMPLES, 1))
        points = region.restore(np.clip(ahead + moves, centres - radius, centres + radius), data)
        usable = (np.abs(region.excess(points, data)) <= _EXACT).all(axis=-1)
        usable &= np.abs(points - centres).max(axis=-1) <= 2 * radius
        falls = np.where(usable, level - region.objective(points, data), -np.inf)
        lowest = np.take_along_axis(points, falls.argmax(axis=1)[:, None, None], axis=1)
        deepest = falls.max(axis=1, keepdims=True)
        best, fall = np.where((deepest > fall)[..., None], lowest, best), np.maximum(fall, deepest)
    return fall[:, 0]


def is_false(
    region: Region, points: np.ndarray, data: np.ndarray, single: bool = False
) -> np.ndarray:
    """Which points are infeasible, or have a way down.

    The fall has to exceed a tenth of the cube of the radius at every radius, and it has to grow.
    So neither a basin next door counts, nor a limit that is reached only to rounding. For points
    in `single` precision the radii are ten times as long, and four digits are asked of the values.
    """
    excess = np.abs(region.excess(points[:, None], data[:, None])).max(axis=(1, 2), initial=0)
    outside = np.abs(points - np.clip(points, *region.bounds)).max(axis=1)
    share, allowed, wider = (1e-4, 1e-3, 10) if single else (1e-13, 1e-6, 1)
    noise = share * (1 + np.abs(region.objective(points[:, None], data[:, None])[:, 0]))
    falls, suspect = np.zeros((len(_RADII), len(points))), np.ones(len(points), bool)
    for fall, radius in zip(falls, np.multiply(wider, _RADII), strict=True):
        if suspect.any():
            fall[suspect] = deepest_fall(region, points[suspect], data[suspect], radius)
        suspect &= fall > radius**3 / 10 + noise
    return (np.maximum(excess, outside) > allowed) | (suspect & (falls[0] > 3 * falls[1]))
