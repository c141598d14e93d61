"""Models with thousands of variables that all interact, bounds, and few rows."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
import scipy.spatial
from jax import Array
from jax.scipy.signal import convolve2d

from jaxgp import Bounds, Linear, Nonlinear
from problems.model import Model


def deblur(side: int = 256, seed: int = 0) -> Model:
    """Stars from a noisy picture through a Gaussian lens. The picture is the only argument."""
    random, lags = np.random.RandomState(seed), np.fft.fftfreq(side, 1 / side)
    lens = np.exp(-np.add.outer(lags**2, lags**2) / 8)
    transfer = np.fft.rfft2(lens) / lens.sum()

    def through_lens(sky: Any) -> Array:
        return jnp.fft.irfft2(transfer * jnp.fft.rfft2(sky))

    def misfit(sky: Array, picture: Array) -> Array:
        return jnp.sum((through_lens(sky) - picture) ** 2 + 1e-3 * sky**2)

    lit = random.rand(side, side) < 0.02
    picture = through_lens(lit * random.exponential(30, lit.shape))
    picture += random.randn(side, side) / 20
    return Model(misfit, jnp.ones(lit.shape), (picture,), Bounds(0.0))


def kernel_machine(points: int = 3000, seed: int = 0) -> Model:
    """The dual of a soft-margin support vector machine."""
    random = np.random.RandomState(seed)
    features = random.randn(points, 8)
    first, second, third = features.T[:3]
    classes = np.sign(first * second + third + 0.4 * random.randn(points))
    distances = scipy.spatial.distance.cdist(features, features, "sqeuclidean")
    gram = jnp.asarray(classes[:, None] * np.exp(-distances / 8) * classes)
    return Model(
        lambda weights: weights @ (gram @ weights / 2 - 1),
        jnp.zeros(points),
        bounds=Bounds(0.0, 1.0),
        constraints=[Linear(classes, 0.0, 0.0)],
    )


def factor_portfolio(assets: int = 2000, seed: int = 0) -> Model:
    """The most return for a volatility of 10%, with thirty factors of which one is the market."""
    random = np.random.default_rng(seed)
    exposures = random.normal(scale=0.04, size=(assets, 30))
    exposures[:, 0] = random.normal(0.15, 0.045, assets)
    specific, returns = random.uniform(0.15, 0.45, assets), random.normal(0.05, 0.03, assets)

    def volatility(weights: Array) -> Array:
        return jnp.linalg.norm(jnp.append(weights @ exposures, specific * weights))

    return Model(
        lambda weights: -returns @ weights,
        jnp.ones(assets) / assets,
        bounds=Bounds(0.0, 0.02),
        constraints=[Nonlinear(jnp.sum, 1.0, 1.0), Nonlinear(volatility, upper=0.1)],
    )


def fair_network(width: int = 64, seed: int = 0, people: int = 2000) -> Model:
    """A classifier with two hidden layers, under a limit on its demographic disparity."""
    random = np.random.default_rng(seed)
    minority, traits = random.random(people) < 0.4, random.normal(size=(people, 20))
    traits[minority, :4] += 0.6
    merit = np.tanh(traits[:, 0] * traits[:, 1]) + traits[:, 2] + traits[:, 3] / 2
    outcomes = np.sign(merit + random.normal(-0.3, 0.5, people))
    shapes = (20, width), (width, width), (width, 1)
    layers = [(random.normal(size=s) / np.sqrt(3 * s[0]), np.zeros(s[1])) for s in shapes]
    contrast = np.where(minority, 1 / minority.sum(), -1 / (~minority).sum())

    def logits(layers: Any) -> Array:
        (w1, b1), (w2, b2), (w3, b3) = layers
        return (jnp.tanh(jnp.tanh(traits @ w1 + b1) @ w2 + b2) @ w3 + b3).ravel()

    def loss(layers: Any) -> Array:
        decay = sum(jnp.vdot(leaf, leaf) for leaf in jax.tree.leaves(layers))
        return jax.nn.softplus(-outcomes * logits(layers)).mean() + decay / 500

    disparity = Nonlinear(lambda layers: contrast @ jax.nn.sigmoid(logits(layers)), -0.02, 0.02)
    return Model(loss, layers, constraints=[disparity])


def filtered(layout: Any) -> Array:
    """The density that a layout stands for: a local mean, which rules out checkerboards."""
    offsets = np.arange(-2, 3)
    weights = jnp.asarray(np.clip(2.4 - np.hypot(offsets[:, None], offsets), 0, None))
    return convolve2d(layout, weights, "same") / convolve2d(jnp.ones_like(layout), weights, "same")


def heat_sink(side: int = 48) -> Model:
    """The coolest layout of 40% metal on a heated plate. SciPy solves for the temperatures."""
    grid = np.arange((side + 1) ** 2).reshape(side + 1, side + 1)
    corners = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], -1)
    corners, stencil = corners.reshape(-1, 4), scipy.linalg.circulant([4, -1, -2, -1]) / 6
    warm = np.delete(grid, slice(side // 2 - 2, side // 2 + 3))
    rows, columns = (a.ravel() for a in np.broadcast_arrays(corners[:, :, None], corners[:, None]))

    def temperatures(conductivity: np.ndarray) -> np.ndarray:
        entries = np.kron(np.asarray(conductivity), stencil.ravel())
        matrix, found = scipy.sparse.csc_array((entries, (rows, columns))), np.zeros(grid.size)
        found[warm] = scipy.sparse.linalg.spsolve(matrix[warm][:, warm], np.full(len(warm), 0.01))
        return found

    @jax.custom_vjp
    def compliance(conductivity: Array) -> Array:
        return with_field(conductivity)[0]

    def with_field(conductivity: Array) -> tuple[Array, Array]:
        shape = jax.ShapeDtypeStruct((grid.size,), float)
        field = jax.pure_callback(temperatures, shape, conductivity, vmap_method="sequential")
        return field.sum() / 100, field[corners]

    # The problem is self-adjoint, so the gradient needs no second solve.
    compliance.defvjp(with_field, lambda field, bar: (-bar * (field @ stencil * field).sum(1),))
    return Model(
        lambda layout: compliance(filtered(layout).ravel() ** 3 + 1e-3),
        jnp.full((side, side), 0.4),
        bounds=Bounds(0.0, 1.0),
        constraints=[Nonlinear(lambda layout: filtered(layout).mean(), upper=0.4)],
    )


def rollout(stages: int = 200, states: int = 12, seed: int = 0) -> Model:
    """Steering a bilinear system to a target, through one matrix exponential for each stage."""
    random = np.random.default_rng(seed)
    drift, steering = (a - a.T for a in random.normal(size=(2, states, states)) / states**0.5)
    first, target = np.eye(states)[:2]

    def cost(controls: Array) -> Array:
        def advance(state: Array, control: Array) -> tuple[Array, None]:
            return jax.scipy.linalg.expm((drift + control * steering) / 10) @ state, None

        last = jax.lax.scan(advance, jnp.asarray(first), controls)[0]
        return jnp.sum((last - target) ** 2) + jnp.mean(controls**2)

    return Model(cost, jnp.full(stages, 0.1), bounds=Bounds(-1.0, 1.0))


def most_entropy(cells: int = 20_000, moments: int = 40, seed: int = 0) -> Model:
    """The flattest distribution with given moments. Its slope is infinite on the bounds."""
    random = np.random.default_rng(seed)
    features = np.vstack([np.ones(cells), random.normal(size=(moments, cells))])
    truth = np.exp(random.normal(scale=2 / moments**0.5, size=moments) @ features[1:])
    means = features @ truth / truth.sum()
    return Model(
        lambda p: p @ jnp.log(p),
        jnp.ones(cells) / cells,
        bounds=Bounds(0.0),
        constraints=[Linear(features, means, means)],
    )


def dose_plan(beams: int = 3000, limits: int = 200, seed: int = 0) -> Model:
    """An even dose on a target, with a range for each of many other tissues."""
    random = np.random.default_rng(seed)
    target, tissues = (random.random((count, beams)) ** 8 * 9 / beams for count in (500, limits))
    wanted = random.uniform(0.8, 1.2, 500)
    return Model(
        lambda x: jnp.sum((target @ x - wanted) ** 2) + 0.1 * jnp.mean(x**2),
        jnp.zeros(beams),
        bounds=Bounds(0.0),
        constraints=[Linear(tissues, 0.5, random.uniform(0.85, 1.1, limits))],
    )


def raw_regression(features: int = 2500, seed: int = 0) -> Model:
    """Logistic regression on columns whose units span four decades, within a ball."""
    random = np.random.default_rng(seed)
    units, table = 10 ** random.uniform(-2, 2, features), random.normal(size=(1000, features))
    classes = np.sign(table[:, :20].sum(axis=1) + random.normal(size=1000))
    raw = jnp.asarray(table * units)
    return Model(
        lambda w: jnp.logaddexp(0, -classes * (raw @ w)).mean(),
        jnp.zeros(features),
        constraints=[Nonlinear(lambda w: jnp.sum((units * w) ** 2), upper=1.0)],
    )


def factorization(side: int = 200, rank: int = 6, seed: int = 0) -> Model:
    """Two non-negative factors of a noisy table."""
    random = np.random.default_rng(seed)
    left, right, *start = random.random((4, side, rank)) ** 2
    table = left @ right.T + random.normal(scale=0.05, size=(side, side))

    def misfit(pair: Any) -> Array:
        return jnp.sum((pair[0] @ pair[1].T - table) ** 2) + sum(jnp.sum(a**2) for a in pair) / 100

    return Model(misfit, tuple(start), bounds=Bounds(0.0))


def smooth_signal(size: int = 1_000_000, seed: int = 0) -> Model:
    """A bounded signal near noisy readings, under a penalty on its steps and on its mean."""
    readings = np.sin(np.arange(size) / 50) + np.random.default_rng(seed).normal(size=size) / 3

    def cost(x: Array, readings: Array) -> Array:
        return jnp.sum(jnp.cosh(x - readings)) + 5 * jnp.sum(jnp.diff(x) ** 2) + x.sum() ** 2 / size

    return Model(cost, jnp.zeros(size), (jnp.asarray(readings),), Bounds(-0.5, 0.9))
