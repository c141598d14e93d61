"""The least boil-up of a distillation column that splits benzene from toluene and o-xylene.

Flows are constant within each section, and the mixture follows Raoult's law. Tray 0 is a total
condenser and the last tray is the reboiler. The feed, 100 kmol/h, is a boiling liquid.
"""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp import Bounds, Nonlinear
from problems.model import Model

COMPONENTS = "benzene", "toluene", "xylene"
ANTOINE = np.array(
    [[9.2806, 9.3935, 9.4761], [2788.51, 3096.52, 3346.65], [-52.36, -53.67, -57.84]]
)
"""ln(vapour pressure in bar) = A - B / (temperature in K + C), by component."""
PRESSURE, FEED = 1.013, 100.0


def vapour_fractions(z: dict[str, Array]) -> Array:
    a, b, c = ANTOINE[:, None]
    return jnp.exp(a - b / (z["temperature"][:, None] + c)) / PRESSURE * z["liquid"]


def boil_up(z: dict[str, Array]) -> Array:
    return (z["reflux_ratio"] + 1) * z["distillate"]


def model(feed: Any = (0.4, 0.35, 0.25), purity: Any = 0.999, trays: int = 40) -> Model:
    """`purity` is the share of benzene at the top, and of the other two at the bottom."""
    tray, feed_tray = np.arange(trays)[:, None], trays // 2

    def balances(z: dict[str, Array]) -> Array:
        """What flows into each tray of each component, less what flows out."""
        flow = z["reflux_ratio"] * z["distillate"] + FEED * (tray >= feed_tray)
        falling = jnp.where(tray == trays - 1, FEED - z["distillate"], flow) * z["liquid"]
        rising = boil_up(z) * jnp.where(tray == 0, z["liquid"], vapour_fractions(z))
        from_above = jnp.pad(falling[:-1], ((1, 0), (0, 0)))
        from_below = jnp.pad(rising[1:], ((0, 1), (0, 0)))
        fed = FEED * (tray == feed_tray) * jnp.asarray(feed)[None]
        return fed + from_above + from_below - rising - (tray > 0) * falling

    def limits(liquid: Any, temperature: Any, ratio: float, distillate: float) -> dict[str, Any]:
        names = "liquid", "temperature", "reflux_ratio", "distillate"
        return dict(zip(names, (liquid, temperature, ratio, distillate), strict=True))

    return Model(
        boil_up,
        limits(np.tile([0.4, 0.35, 0.25], (trays, 1)), np.linspace(355, 395, trays), 2.0, 40.0),
        bounds=Bounds(limits(0, 330, 0.1, 1), limits(1, 430, 20, 99)),
        constraints=[
            Nonlinear(balances, 0, 0),
            Nonlinear(lambda z: vapour_fractions(z).sum(axis=1), 1, 1),
            Nonlinear(lambda z: jnp.stack([z["liquid"][0, 0], 1 - z["liquid"][-1, 0]]), purity),
        ],
    )
