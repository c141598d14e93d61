"""With the back end's optimizations switched off, every route gives the same answers."""

import pickle
import sys

import jax
import jax.numpy as jnp
import numpy as np

import jaxgp
from jaxgp import Route
from jaxgp._backend.switch import SWITCH
from tests.support import ROUTE_OPTIONS, finish, start_python


def solve(route, phases):
    """With several optima, so that another algorithm would show."""

    def fun(x):
        waves = x * phases if route == Route.QUADRATIC else jnp.sin(3 * x + phases)
        return jnp.sum(waves + x**2 / 4) + 0.3 * x[0] * x[1]

    limits = {"bounds": jaxgp.Bounds(-2.0, 2.0), "constraints": jaxgp.Linear(np.ones(4), upper=1)}
    return jaxgp.run(fun, jnp.full(4, 0.2), retry=False, **limits, **ROUTE_OPTIONS[route])


def answers():
    phases = np.random.default_rng(0).uniform(-3, 3, (128, 4))
    return {
        route: jaxgp.run_batch(lambda p, r=route: solve(r, p), phases) for route in ROUTE_OPTIONS
    }


def test_every_route_gives_the_same_answers(monkeypatch, tmp_path):
    monkeypatch.setenv(SWITCH, "0")
    plain = start_python("-m", "tests.backend.test_switch", str(tmp_path / "plain"))
    monkeypatch.delenv(SWITCH)
    optimized = answers()
    finish(plain)
    for route, wanted in pickle.loads((tmp_path / "plain").read_bytes()).items():
        found, solved = optimized[route], np.asarray(wanted.success)
        assert np.all(found.route == route) and np.all(wanted.route == route)
        near = np.abs(found.x - wanted.x).max(axis=1) < 1e-5
        differs = (found.success != solved) | (solved & ~near)
        # Lanes take undamped steps on a face, and between basins those can magnify rounding.
        assert solved.mean() > 0.9 and differs.sum() <= (route == Route.LANES), route.name


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    lowered = jax.jit(jax.vmap(lambda p: solve(Route.LANES, p))).lower(np.ones((128, 4)))
    assert "small_call" not in lowered.as_text()
    with open(sys.argv[1], "wb") as file:
        pickle.dump(answers(), file)
