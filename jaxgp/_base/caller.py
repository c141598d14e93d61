"""Pointing a warning at the user's own line."""

import os
import traceback

import jax


def level_of_the_caller() -> int:
    """Of the first frame that is neither jaxgp's nor JAX's."""
    ours = tuple(
        os.path.dirname(path) + os.sep for path in (os.path.dirname(__file__), jax.__file__)
    )
    files = [frame.filename for frame in reversed(traceback.extract_stack()[:-1])]
    return 1 + next((k for k, name in enumerate(files) if not name.startswith(ours)), 0)
