import os
import subprocess
import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

import jaxgp
from jaxgp import Route

ROOT = Path(__file__).parent.parent
OPTIMIZED = {"xla_backend_optimization_level": 2}
ROUTE_OPTIONS = {
    Route.LANES: {},
    Route.QUADRATIC: {},
    Route.PROJECTION: {"sparse": False},
    Route.INTERIOR: {"sparse": True},
    Route.MATRIX_FREE: {"matrix_free": True},
    Route.CLASSIC: {"method": "lee"},
}


def disc(price, radius=5.0, **options):
    """The most that `price @ x` can be on a quarter disc with a corner cut off."""
    constraints = [
        jaxgp.Linear([[1.0, 1.0]], upper=7.0),
        jaxgp.Nonlinear(lambda x, _: x @ x, upper=radius**2),
    ]
    return jaxgp.run(
        lambda x, price: price @ x,
        jnp.ones(2, jnp.result_type(price)),
        (price,),
        bounds=jaxgp.Bounds(0.0),
        constraints=constraints,
        maximize=True,
        **options,
    )


def prices(count):
    return np.random.default_rng(0).uniform(0.5, 3, (count, 2))


def instance(results, index):
    return jax.tree.map(lambda leaf: leaf[index], results)


def start_python(*arguments, optimized=False, store=None):
    """A fresh interpreter in the project's root. An optimized one compiles as a user's would."""
    environment = {k: v for k, v in os.environ.items() if not (optimized and k == "XLA_FLAGS")}
    # It would cut the workers' store down to the usual size.
    environment["JAXGP_CACHE_DIR"] = str(store or environment["JAXGP_CACHE_DIR"] + "-of-children")
    environment["JAX_COMPILATION_CACHE_DIR"] = jax.config.jax_compilation_cache_dir
    return subprocess.Popen(
        [sys.executable, *arguments],
        cwd=ROOT,
        env=environment | {"JAX_TRACEBACK_IN_LOCATIONS_LIMIT": "0"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def finish(process):
    try:
        output, _ = process.communicate(timeout=400)
    finally:
        process.kill()
    assert process.returncode == 0, output
    return output
