"""A long-only mean-variance portfolio with a cap on each sector, on a made-up factor model."""

import numpy as np
from jax import Array
from jax.typing import ArrayLike

import jaxgp
from problems.model import Model

SECTORS = 10


def market(size: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Expected returns and their covariance, from five factors and each asset's own risk."""
    generator = np.random.default_rng(seed)
    loadings = generator.normal(0, 0.1, (size, 5))
    covariance = loadings @ loadings.T + np.diag(generator.uniform(0.01, 0.09, size))
    return generator.normal(0.06, 0.03, size), covariance


def disutility(weights: Array, returns: Array, covariance: Array, aversion: Array) -> Array:
    return aversion * weights @ covariance @ weights - returns @ weights


def model(size: int = 50, aversion: ArrayLike = 5.0, sector_cap: ArrayLike = 0.13) -> Model:
    membership = np.arange(size) % SECTORS == np.arange(SECTORS)[:, None]
    constraints = [
        jaxgp.Linear(np.ones((1, size)), 1, 1),
        jaxgp.Linear(membership, upper=sector_cap),
    ]
    start = np.full(size, 1 / size)
    return Model(disutility, start, (*market(size), aversion), jaxgp.Bounds(0.0), constraints)
