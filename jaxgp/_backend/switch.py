"""The one switch for everything in the back end that serves speed alone."""

import os

SWITCH = "JAXGP_SINGLE_KERNEL"
"""The environment variable. At 0, programs run as JAX traced them, and give the same answers."""


def optimizing() -> bool:
    return os.environ.get(SWITCH) != "0"
