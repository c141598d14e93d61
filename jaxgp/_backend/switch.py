"""Which of the back end's forms apply: the switch for all that serves speed, and the platform."""

import os
from typing import Any

import jax

SWITCH = "JAXGP_SINGLE_KERNEL"
"""The environment variable. At 0, programs run as JAX traced them, and give the same answers."""


def optimizing() -> bool:
    return os.environ.get(SWITCH) != "0"


SEQUENTIAL = {"cpu"}
"""The platforms that solve a batch one instance after another. Tests empty it, to try the rest."""


def platform_of(tree: Any) -> str:
    """Where JAX would compute with these arrays."""
    placed = (a for a in jax.tree.leaves(tree) if isinstance(a, jax.Array) and a.committed)
    default = jax.config.jax_default_device or jax.default_backend()  # type: ignore[attr-defined]
    device = next((device for array in placed for device in array.devices()), default)
    return device if isinstance(device, str) else device.platform
