"""Batches of fits of a hundred points beside MINPACK's `lmder1`, looped in C, on one core."""

import argparse
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxgp
from benches import judge, native_peers
from benches.harness import in_fresh_process, print_table, take_turns
from benches.symbolic import translate
from problems.model import Model

_COUNT, _TURNS = 2048, 8
_T = np.linspace(0.1, 10, 100)

CURVES: dict[str, Any] = {
    "a decay": (lambda b: b[0] * jnp.exp(-b[1] * _T) + b[2], [3, 0.5, 1], [2, 1, 0.5]),
    "saturation": (lambda b: b[0] * _T / (b[1] + _T), [4, 2], [2, 1]),
    "a ringing": (
        lambda b: b[0] * jnp.exp(-b[1] * _T) * jnp.cos(b[2] * _T + b[3]),
        [3, 0.3, 2, 0.5],
        [2, 0.5, 2, 0.2],
    ),
    "a peak": (
        lambda b: b[0] * jnp.exp(-0.5 * ((_T - b[1]) / b[2]) ** 2) + b[3] + b[4] * _T,
        [3, 5, 0.8, 1, 0.1],
        [2, 4.7, 1, 0.5, 0.2],
    ),
}
"""Each with its usual parameters, and the start."""


def compare(name: str) -> dict[str, float]:
    curve, usual, start = CURVES[name]
    random, start = np.random.default_rng(0), np.array(start, float)
    truths = np.array(usual) * random.uniform(0.9, 1.1, (_COUNT, len(usual)))
    seen = np.asarray(jax.vmap(curve)(truths)) + random.normal(0, 0.1, (_COUNT, len(_T)))

    def residuals(b: Any, own: Any) -> Any:
        return curve(b) - own

    def fit(own: Any) -> Any:
        found = jaxgp.least_squares(residuals, start, (own,))
        return found.x, found.fun, found.success, found.steps

    rows = Model(lambda b, _: b[0], start, (seen[0],), constraints=[jaxgp.Nonlinear(residuals)])
    with tempfile.TemporaryDirectory() as folder:
        peer = native_peers.minpack(translate(rows), Path(folder))
    batch = partial(jax.jit(jax.vmap(fit)), jnp.asarray(seen))
    _, values, success, steps = batch()
    right = success & judge.PEER.admits(values, peer(seen).fun)
    times = take_turns(_TURNS, {"jaxgp": batch, "MINPACK": partial(peer, seen)})
    found = {label: time / _COUNT * 1e6 for label, time in times.items()}
    return found | {"right": float(right.mean()), "steps": float(steps.mean())}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CURVES))
    rows = []
    for name in parser.parse_args().names:
        own = in_fresh_process(compare, name)
        times = own["jaxgp"], own["MINPACK"], own["MINPACK"] / own["jaxgp"], own["steps"]
        rows.append([name, *(f"{figure:.1f}" for figure in times), f"{own['right']:.1%}"])
    print_table(["", "jaxgp, µs", "MINPACK, µs", "ratio", "steps", "right"], rows)


if __name__ == "__main__":
    main()
