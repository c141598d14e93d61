"""Ten small problems of kinds that have broken other solvers, each with the report of that kind.

Samples, starts and bounds that a report does not give were made up for the test.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxgp import Bounds, Linear, Nonlinear, Status
from problems.model import Model


class Case(NamedTuple):
    model: Model
    status: Status = Status.CONVERGED
    fun: float | None = None
    x: object = None
    fun_scale: float | None = None


def contradictory_halfplanes():
    """github.com/stevengj/nlopt/issues/254"""
    gap = Linear([[-1, 1], [-1, 1]], [1, -np.inf], [np.inf, 0])
    model = Model(lambda x: 4 * x[1] - x[0], [1.0, 5.0], (), Bounds(-5, 5), [gap])
    return Case(model, Status.INFEASIBLE)


def circle_fit_duplicated():
    """github.com/stevengj/nlopt/issues/567: every equality is given twice."""
    samples = np.array([[3.05, -0.98], [1.60, 0.93], [-0.66, 0.15], [-0.58, -2.21], [1.65, -2.86]])

    def off_circle(v):
        return jnp.sum((v["feet"] - v["centre"][None]) ** 2, axis=1) - v["radius"] ** 2

    start = {"centre": [0.5, -0.5], "radius": 1.5, "feet": samples}
    twice = [Nonlinear(off_circle, 0, 0)] * 2
    model = Model(lambda v: jnp.sum((v["feet"] - samples) ** 2), start, constraints=twice)
    return Case(model, fun=0.0014655615074363)


def start_beyond_bound():
    """github.com/scipy/scipy/issues/6859"""
    return Case(Model(lambda x: (x[0] - 1) ** 2, [10.0], bounds=Bounds(upper=0)), fun=1.0, x=[0.0])


def budget_fractional_powers():
    """github.com/scipy/scipy/issues/10081: very flat, and undefined below zero."""

    def loss(x):
        return -0.05 * x[0] ** 0.64 - 0.4 * x[1] ** 0.36

    model = Model(loss, [2500.0, 2500.0], (), Bounds(0, 5000), [Linear([[1, 1]], 5000, 5000)])
    return Case(model, fun=-14.913839492700276, x=[3901.691544102778, 1098.308455897222])


def faint_peak_fit():
    """github.com/scipy/scipy/issues/7519: an objective near 1e-15, a variable near 1e-8."""
    grid, truth = np.linspace(1, 2, 100), np.array([1.2e-8, 1.4, 0.11])

    def peak(x):
        return x[0] * jnp.exp(-0.5 * ((grid - x[1]) / x[2]) ** 2)

    bounds = Bounds([0, 1.2, 0.1], [np.inf, 1.7, 0.5])
    model = Model(lambda x: jnp.sum((peak(x) - peak(truth)) ** 2), [1.5e-8, 1.6, 0.2], (), bounds)
    return Case(model, fun=0.0, x=truth, fun_scale=1e-15)


def forty_planes_one_point():
    """github.com/jkitchin/pounce/issues/282: all forty meet at the only feasible point."""
    normals = np.random.RandomState(0).standard_normal((40, 5))
    cone = Linear(normals / np.linalg.norm(normals, axis=1, keepdims=True), upper=0)
    model = Model(lambda x: jnp.sum((x - 1) ** 2) / 2, [0.1] * 5, constraints=[cone])
    return Case(model, fun=2.5, x=np.zeros(5))


def hyperbola_from_origin():
    """github.com/scipy/scipy/issues/18882: every first derivative is zero at the start."""
    curve = Nonlinear(lambda x: x[1] ** 2 / 16 - x[0] ** 2 / 9 - 1, 0, 0)
    return Case(Model(lambda x: x @ x, [0.0, 0.0], constraints=[curve]), fun=16.0)


def runaway_exponential():
    """github.com/jkitchin/pounce/issues/274"""
    return Case(Model(lambda x: -jnp.exp(x[0]), [0.0], bounds=Bounds(0)), Status.UNBOUNDED)


def integer_start():
    """github.com/scipy/scipy/pull/4424"""
    model = Model(
        lambda x: (1 - x[0]) ** 2 + 100 * (x[1] - x[0] ** 2) ** 2, [5, 5], (), Bounds(0, 10)
    )
    return Case(model, fun=0.0, x=[1.0, 1.0], fun_scale=1.0)


def steam_trace_species():
    """github.com/Cantera/cantera/issues/2125: steam in nitrogen at 550 K and 2 atm.

    The species are H2, H, O, O2, OH, H2O, HO2, H2O2 and N2, with g/RT from the GRI-Mech 3.0 fits.
    """
    energy = np.array(
        [-16.2585, 33.4876, 34.7166, -25.2296, -14.0454, -76.2256, -25.4895, -58.762, 0]
    )
    atoms = [[2, 1, 0, 0, 1, 2, 1, 2, 0], [0, 0, 1, 2, 1, 1, 2, 2, 0], [0, 0, 0, 0, 0, 0, 0, 0, 2]]
    model = Model(
        lambda n: n @ (energy + jnp.log(2 * n / n.sum())),
        [2, 1e-6, 1e-6, 1, 1e-6, 1e-6, 1e-6, 1e-6, 0.7],
        bounds=Bounds(1e-40),
        constraints=[Linear(atoms, [4, 2, 1.4], [4, 2, 1.4])],
    )
    amounts = [4.3e-14, 2e-25, 4.7e-28, 2.2e-14, 3.8e-17, 2, 1.5e-24, 2.2e-20, 0.7]
    return Case(model, fun=-152.12486049925346, x=amounts)


CASES = {
    build.__name__: build()
    for build in (
        contradictory_halfplanes,
        circle_fit_duplicated,
        start_beyond_bound,
        budget_fractional_powers,
        faint_peak_fit,
        forty_planes_one_point,
        hyperbola_from_origin,
        runaway_exponential,
        integer_start,
        steam_trace_species,
    )
}
