"""AC optimal power flow in polar form. An instance's parameters scale the load at each bus.

`power_grids.json` holds the IEEE 30, 118 and 300-bus systems with MATPOWER's costs and limits, as
PYPOWER 5.1 ships them, per unit on 100 MVA.
"""

import json
from pathlib import Path
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp import Bounds, Nonlinear
from problems.model import Model
from problems.workloads.workload import Workload, within

Table = dict[str, np.ndarray]


def read_case(buses: int) -> tuple[Table, Table, Table, int]:
    """The buses, generators and lines, and the bus whose angle is zero."""
    case = json.loads(Path(__file__).with_name("power_grids.json").read_text())[f"case{buses}"]
    bus, gen, line = ({k: np.array(v) for k, v in case[n].items()} for n in ("bus", "gen", "line"))
    return bus, gen, line, case["reference_bus"]


def _flows(line: Table, angle: Array, voltage: Array) -> tuple[Array, Array]:
    """The real and reactive power that enters each line: at the first ends, then the second."""
    here, there = np.r_[line["from"], line["to"]], np.r_[line["to"], line["from"]]
    series = 1 / (line["r"] + 1j * line["x"])
    charged = series + 0.5j * line["b"]
    own, shared = np.r_[charged / line["tap"] ** 2, charged], np.tile(-series / line["tap"], 2)
    lead, square = angle[here] - angle[there], voltage[here] ** 2
    along, across = (voltage[here] * voltage[there] * wave(lead) for wave in (jnp.cos, jnp.sin))
    return (
        square * own.real + along * shared.real + across * shared.imag,
        across * shared.real - along * shared.imag - square * own.imag,
    )


def grid(buses: int = 30) -> Workload:
    """The variables are the angles, the voltages, and the real and reactive generation."""
    bus, gen, line, reference = read_case(buses)
    cuts = np.cumsum([buses, buses, len(gen["bus"])])
    ends, rating = np.r_[line["from"], line["to"]], np.tile(line["rating"], 2)
    rated = np.flatnonzero(rating)

    def cost(x: Array, _: Array) -> Array:
        real = jnp.split(x, cuts)[2]
        return jnp.sum(real * (gen["linear_cost"] + gen["quadratic_cost"] * real))

    def net(generated: Array, sent: Array) -> Array:
        nothing = jnp.zeros(buses, generated.dtype)
        return nothing.at[gen["bus"]].add(generated) - nothing.at[ends].add(sent)

    def rows(x: Array, load: Array) -> Array:
        angle, voltage, real, reactive = jnp.split(x, cuts)
        p, q = _flows(line, angle, voltage)
        real_balance = net(real, p) - load * bus["load"] - voltage**2 * bus["shunt_g"]
        balance = net(reactive, q) - load * bus["reactive_load"] + voltage**2 * bus["shunt_b"]
        headroom = rating[rated] ** 2 - p[rated] ** 2 - q[rated] ** 2
        return jnp.concatenate([real_balance, balance, headroom])

    swing: Any = np.where(np.arange(buses) == reference, 0, np.inf)
    lower = np.r_[-swing, bus["v_min"], gen["p_min"], gen["q_min"]]
    upper = np.r_[swing, bus["v_max"], gen["p_max"], gen["q_max"]]
    x0 = np.r_[np.zeros(buses), np.ones(buses), (lower[cuts[1] :] + upper[cuts[1] :]) / 2]
    limits = Nonlinear(rows, 0.0, np.r_[np.zeros(2 * buses), np.full(len(rated), np.inf)])
    model = Model(cost, x0, (), Bounds(lower, upper), [limits])
    return Workload(model, within(np.full(buses, 0.95), 0.05))
