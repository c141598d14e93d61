"""Errors and profile intervals beside iminuit's HESSE and MINOS: agreement, coverage and time."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import scipy.special
from iminuit import Minuit

import jaxgp
from benches.harness import pin, print_table, seconds

_T = np.linspace(0.1, 6, 40)
_LEVEL = 0.95


class Model(NamedTuple):
    log_likelihood: Callable[[Any, Any, Any], Any]
    """Of `xp`, the parameters and the data."""
    draw: Callable[[np.random.Generator, Any], Any]
    truth: Any
    lower: Any = -np.inf


def _curve(
    shape: Callable[[Any, Any], Any], sigma: float, truth: Any, lower: Any = -np.inf
) -> Model:
    return Model(
        lambda xp, p, seen: -xp.sum((shape(xp, p) - seen) ** 2) / (2 * sigma**2),
        lambda random, p: random.normal(shape(np, p), sigma),
        truth,
        lower,
    )


def _counts(mean: Callable[[Any, Any], Any], truth: Any) -> Model:
    return Model(
        lambda xp, p, seen: xp.sum(seen * xp.log(mean(xp, p)) - mean(xp, p)),
        lambda random, p: 1.0 * random.poisson(mean(np, p)),
        truth,
        1e-6,
    )


def _log_gamma(xp: Any, a: Any) -> Any:
    return (jax.scipy if xp is jnp else scipy).special.gammaln(a)


MODELS = {
    "a decay": _curve(lambda xp, p: p[0] * xp.exp(-p[1] * _T) + p[2], 0.15, [3, 0.8, 0.5]),
    "saturation": _curve(lambda xp, p: p[0] * _T / (p[1] + _T), 0.4, [4, 2.0]),
    "a ringing": _curve(
        lambda xp, p: p[0] * xp.exp(-p[1] * _T) * xp.cos(p[2] * _T + p[3]), 0.3, [3, 0.4, 2, 0.5]
    ),
    "a slope near its bound": _curve(lambda xp, p: p[0] + p[1] * _T, 0.5, [1, 0.06], [-np.inf, 0]),
    "a counted peak": _counts(
        lambda xp, p: p[0] * xp.exp(-(((_T - p[1]) / p[2]) ** 2)) + p[3], [15, 3, 0.7, 4]
    ),
    "a counted power law": _counts(lambda xp, p: p[0] * _T ** -p[1], [6, 0.8]),
    "a logistic regression": Model(
        lambda xp, p, seen: xp.sum(seen * (a := p[0] + p[1] * _T) - xp.logaddexp(0, a)),
        lambda random, p: 1.0 * (random.logistic(size=len(_T)) < p[0] + p[1] * _T),
        [-2, 0.7],
    ),
    "a normal sample": Model(
        lambda xp, p, seen: -xp.sum(xp.log(p[1]) + ((seen - p[0]) / p[1]) ** 2 / 2),
        lambda random, p: random.normal(p[0], p[1], 12),
        [1, 2.0],
        [-np.inf, 1e-6],
    ),
    "Weibull lifetimes": Model(
        lambda xp, p, t: xp.sum(xp.log(p[0] / t) + (a := p[0] * xp.log(t / p[1])) - xp.exp(a)),
        lambda random, p: p[1] * random.weibull(p[0], 25),
        [1.5, 100],
        1e-6,
    ),
    "a gamma sample": Model(
        lambda xp, p, t: xp.sum(p[0] * xp.log(t / p[1]) - t / p[1] - _log_gamma(xp, p[0])),
        lambda random, p: random.gamma(p[0], p[1], 30),
        [3, 0.02],
        1e-9,
    ),
}


def by_jaxgp(model: Model, seen: Any) -> Any:
    """The errors, the lower ends and the upper ends."""
    fun, bounds = partial(model.log_likelihood, jnp), jaxgp.Bounds(model.lower)
    fit: Any = jaxgp.maximum_likelihood(
        fun, 1.1 * np.array(model.truth), (seen,), bounds=bounds, intervals=_LEVEL
    )
    return jnp.stack([fit.standard_errors, fit.intervals.lower, fit.intervals.upper])


def by_iminuit(model: Model, seen: Any, tol: float = 0.1) -> Any:
    """With NumPy, and its own numerical derivatives."""
    fit = Minuit(lambda p: -2 * model.log_likelihood(np, p, seen), 1.1 * np.array(model.truth))
    fit.limits = [(lower, np.inf) for lower in np.broadcast_to(model.lower, fit.npar)]
    fit.tol = tol
    fit.migrad().hesse()
    errors, x = np.array(fit.errors), np.array(fit.values)
    ends = np.array([[own.lower, own.upper] for own in fit.minos(cl=_LEVEL).merrors.values()])
    return np.vstack([errors, x + ends.T])


def agreement(name: str) -> list[Any]:
    seen = MODELS[name].draw(np.random.default_rng(0), MODELS[name].truth)
    own, theirs = by_jaxgp(MODELS[name], seen), by_iminuit(MODELS[name], seen, 1e-4)
    gaps = np.abs(own - theirs) / (theirs[2] - theirs[1])
    return [name, f"{gaps[0].max():.1e}", f"{gaps[1:].max():.1e}"]


def coverage(model: Model, count: int) -> list[Any]:
    random = np.random.default_rng(1)
    table = np.stack([model.draw(random, model.truth) for _ in range(count)])
    batch = partial(jax.jit(jax.vmap(partial(by_jaxgp, model))), table)
    first, (time, found) = seconds(batch)[0], seconds(batch, 2)
    theirs = seconds(lambda: [by_iminuit(model, seen) for seen in table[:200]], 2)[0] / 200
    truth = np.array(model.truth)
    covered = np.mean((found[:, 1] <= truth) & (truth <= found[:, 2]), axis=0)
    times = f"{1e6 * time / count:.0f}", f"{1e6 * theirs:.0f}", f"{first:.0f}"
    return [
        ", ".join(f"{own:.1%}" for own in covered),
        np.isnan(found).any(axis=(1, 2)).sum(),
        *times,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--covered", nargs="*", default=["a decay", "a counted peak"])
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--core", type=int, default=0)
    given = parser.parse_args()
    pin([given.core])
    jax.config.update("jax_enable_x64", True)
    print_table(["gap over the width", "errors", "ends"], list(map(agreement, MODELS)))
    header = ["", "covered", "not found", "µs", "iminuit, µs", "first call, s"]
    print_table(header, [[name, *coverage(MODELS[name], given.count)] for name in given.covered])


if __name__ == "__main__":
    main()
