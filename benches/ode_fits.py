"""Fitting an ODE: the first call and the next, beside SciPy's on the same jitted model.

Four rates of a predator and its prey are fitted to 80 noisy counts, in fresh processes on one core.
The plain fit is timed with an empty store, and again with the store that it filled.
"""

import argparse
import tempfile
from functools import partial
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import scipy.integrate
import scipy.optimize
from jax.experimental.ode import odeint

import jaxgp
from benches.harness import in_fresh_process, print_table, seconds

_TIMES, _FIRST_COUNTS = np.linspace(0, 15, 40), np.array([10.0, 3.0])
_TRUE, _GUESS = np.array([1.1, 0.4, 0.4, 0.1]), np.array([1, 0.3, 0.5, 0.12])
_ACCURACY: dict[str, Any] = {"rtol": 1e-6, "atol": 1e-8}


def _growth(_time: Any, counts: Any, rates: Any) -> Any:
    birth, capture, death, feeding = rates
    return counts * jnp.array([birth - capture * counts[1], feeding * counts[0] - death])


def _by_diffrax(adjoint: Any, rates: Any) -> Any:
    span = _TIMES[0], _TIMES[-1], 0.1, jnp.asarray(_FIRST_COUNTS), rates
    return diffrax.diffeqsolve(
        diffrax.ODETerm(_growth),
        diffrax.Tsit5(),
        *span,
        saveat=diffrax.SaveAt(ts=jnp.asarray(_TIMES)),
        stepsize_controller=diffrax.PIDController(**_ACCURACY),
        adjoint=adjoint(),
    ).ys


def _by_odeint(rates: Any) -> Any:
    return odeint(lambda y, t, p: _growth(t, y, p), _FIRST_COUNTS, _TIMES, rates, **_ACCURACY)


SOLVERS: dict[str, Any] = {
    "forward": (partial(_by_diffrax, diffrax.ForwardMode), jax.jacfwd),
    "adjoint": (partial(_by_diffrax, diffrax.RecursiveCheckpointAdjoint), jax.jacrev),
    "odeint": (_by_odeint, jax.jacrev),
}


def fit(solver: str, way: str) -> dict[str, float]:
    simulate, differentiate = SOLVERS[solver]

    def plain_growth(_: float, y: np.ndarray) -> np.ndarray:
        return y * [_TRUE[0] - _TRUE[1] * y[1], _TRUE[3] * y[0] - _TRUE[2]]

    exact = scipy.integrate.solve_ivp(
        plain_growth, (0, 15), _FIRST_COUNTS, t_eval=_TIMES, rtol=1e-7
    )
    seen = exact.y.T + 0.2 * np.random.default_rng(0).normal(size=exact.y.T.shape)
    residuals = jax.jit(lambda rates, seen: (simulate(rates) - seen).ravel())
    jacobian = jax.jit(differentiate(residuals))

    def ours(seen: Any) -> Any:
        found = jaxgp.least_squares(residuals, _GUESS, (seen,), bounds=jaxgp.Bounds(0.0))
        return jnp.where(found.success, found.fun, jnp.nan)

    def theirs(seen: Any) -> Any:
        found = scipy.optimize.least_squares(residuals, _GUESS, jacobian, (0, np.inf), args=(seen,))
        return found.cost

    ways: dict[str, Any] = {"plain": ours, "jit": jax.jit(ours), "scipy": theirs}
    first, value = seconds(partial(ways[way], seen))
    return {"first": first, "again": seconds(partial(ways[way], seen))[0], "value": float(value)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(SOLVERS))
    rows = []
    for name in parser.parse_args().names:
        with tempfile.TemporaryDirectory() as store:
            ways = "scipy", "plain", "plain", "jit"
            found = [in_fresh_process(fit, name, way, store=store) for way in ways]
        agree = all(abs(own["value"] / found[0]["value"] - 1) < 1e-5 for own in found)
        rows.append([name, *(f"{own['first']:.1f} / {own['again']:.2f}" for own in found), agree])
    header = "SciPy", "plain, empty store", "plain, filled store", "under jit", "same optimum"
    print_table(["first / next, s", *header], rows)


if __name__ == "__main__":
    main()
