"""Models of public data: quadratic and linear programs, and PGLib's power grids."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
import scipy.sparse
from jax import Array

from jaxgp import Bounds, Linear, Nonlinear
from problems.model import Model

Point = dict[str, Array]


class Program(NamedTuple):
    """Minimize `x @ hessian @ x / 2 + cost @ x + constant`."""

    hessian: Any
    cost: np.ndarray
    constant: float
    rows: Linear
    bounds: Bounds

    def model(self) -> Model:
        upper = scipy.sparse.triu(self.hessian, format="coo")
        weights, full = upper.data / (1 + (upper.row == upper.col)), self.hessian.toarray

        def fun(x: Array) -> Array:
            if 4 * self.hessian.nnz > len(x) ** 2:
                return x @ (full() @ x / 2 + self.cost) + self.constant
            return jnp.sum(weights * x[upper.row] * x[upper.col]) + self.cost @ x + self.constant

        start = np.clip(0.0, self.bounds.lower, self.bounds.upper)
        return Model(fun, start, (), self.bounds, [self.rows])


def power_flow(file: Mapping[str, np.ndarray]) -> Model:
    """AC optimal power flow in polar form, from a flat start. The tables are MATPOWER's."""
    base, bus = float(file["baseMVA"]), file["bus"].T
    running, line = file["gen"][:, 7] > 0, file["branch"][file["branch"][:, 10] > 0].T
    gen, costs = file["gen"][running].T, file["gencost"][running].T
    ranks = np.argsort(bus[0])
    site, start, end = (ranks[np.searchsorted(bus[0][ranks], n)] for n in (gen[0], *line[:2]))
    here, there = np.r_[start, end], np.r_[end, start]
    series = 1 / (line[2] + 1j * line[3])
    ratio = np.where(line[8] != 0, line[8], 1) * np.exp(1j * np.deg2rad(line[9]))
    charged = series + 0.5j * line[4]
    own, shared = np.r_[charged / abs(ratio) ** 2, charged], -np.r_[series, series]
    shared /= np.r_[ratio.conj(), ratio]

    def flows(z: Point) -> tuple[Array, Array]:
        volts, lead = z["volts"][here], z["angle"][here] - z["angle"][there]
        along, across = (volts * z["volts"][there] * wave(lead) for wave in (jnp.cos, jnp.sin))
        return (
            own.real * volts**2 + shared.real * along + shared.imag * across,
            shared.real * across - shared.imag * along - own.imag * volts**2,
        )

    def balances(z: Point) -> Array:
        used = bus[2] + bus[4] * z["volts"] ** 2, bus[3] - bus[5] * z["volts"] ** 2
        parts = zip(used, (z["real"], z["reactive"]), flows(z), strict=True)
        return jnp.stack(
            [jnp.asarray(-u / base).at[site].add(g).at[here].add(-f) for u, g, f in parts]
        )

    def cost(z: Point) -> Array:
        return jnp.sum((costs[4] * base * z["real"] + costs[5]) * base * z["real"] + costs[6])

    swing, rating = np.where(bus[1] == 3, 0, np.inf), np.where(line[5] > 0, line[5], np.inf)
    lower = {"angle": -swing, "volts": bus[12], "real": gen[9] / base, "reactive": gen[4] / base}
    upper = {"angle": swing, "volts": bus[11], "real": gen[8] / base, "reactive": gen[3] / base}
    guess = {name: (lower[name] + upper[name]) / 2 for name in ("real", "reactive")}
    guess |= {"angle": np.zeros(len(swing)), "volts": np.clip(1.0, bus[12], bus[11])}
    rows = [
        Nonlinear(balances, 0, 0),
        Nonlinear(lambda z: sum(f**2 for f in flows(z)), upper=np.tile(rating / base, 2) ** 2),
        Nonlinear(lambda z: z["angle"][start] - z["angle"][end], *np.deg2rad(line[11:13])),
    ]
    return Model(cost, guess, (), Bounds(lower, upper), rows)
