"""What kinks cost: in a long fit, as idle guards, and beside a peer's problem written by hand."""

from functools import partial
from typing import Any

import casadi
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxgp
from benches import judge
from benches.harness import in_fresh_process, print_table, seconds, take_turns
from problems import gibbs
from problems.catalogue import FAMILIES
from problems.examples import rebalance


def least_absolute(points: int) -> dict[str, Any]:
    t = np.linspace(0, 4, points)
    seen = 2 * np.exp(-0.7 * t) + 0.5 + 0.05 * np.random.default_rng(0).standard_t(2, points)

    def misfit(x: Array, seen: Array) -> Array:
        return jnp.sum(jnp.abs(x[0] * jnp.exp(-x[1] * t) + x[2] - seen))

    time, result = seconds(
        partial(jax.jit(lambda seen: jaxgp.run(misfit, np.ones(3), (seen,))), seen), 4
    )
    return {
        "points": points,
        "status": jaxgp.Status(int(result.status)).name,
        "steps": int(result.steps),
        "µs per step": round(time / int(result.steps) * 1e6),
    }


def idle_guard() -> dict[str, Any]:
    """The Gibbs equilibrium, with and without a floor under each logarithm."""

    def solve(floor: Any, potentials: Array) -> Array:
        def energy(x: Array, potentials: Array) -> Array:
            return x @ (potentials + jnp.log(floor(x / x.sum())))

        return gibbs.model(potentials)._replace(fun=energy).solve().fun

    floors = {"plain": lambda share: share, "guarded": lambda share: jnp.maximum(share, 1e-300)}
    batch = FAMILIES["gibbs"].sample(2048)
    works = {
        k: partial(jax.jit(jax.vmap(partial(solve, floor))), batch) for k, floor in floors.items()
    }
    gap = np.abs(works["plain"]() - works["guarded"]()).max()
    times = {f"{k}, µs": round(t / len(batch) * 1e6, 1) for k, t in take_turns(8, works).items()}
    return times | {"largest difference": f"{gap:.0e}"}


def turnover() -> dict[str, Any]:
    """Least variance under a turnover limit. DAQP gets a quadratic program in buys and sells."""
    size, covariance, held = rebalance.ASSETS, rebalance.COVARIANCE, rebalance.HELD
    limits = np.random.default_rng(0).uniform(0.2, 0.6, 256)
    ours = partial(jax.jit(jax.vmap(rebalance.least_variance)), limits)
    net = np.c_[np.eye(size), -np.eye(size)]
    # DAQP needs a definite Hessian.
    hessian = casadi.DM(2 * net.T @ covariance @ net + 1e-8 * np.eye(2 * size))
    rows = casadi.DM(np.array([net.sum(0), np.ones(2 * size)]))
    given = {"h": hessian, "g": 2 * held @ covariance @ net, "a": rows, "lbx": 0, "lba": [0, 0]}
    given |= {"ubx": np.r_[np.full(size, np.inf), held], "uba": np.array([0 * limits, limits])}
    shapes = {"h": hessian.sparsity(), "a": rows.sparsity()}
    # With so flat a Hessian, its default tolerance breaks the bounds by 0.007.
    peer = casadi.conic("peer", "daqp", shapes, {"daqp": {"primal_tol": 1e-12}}).map(len(limits))
    results, found = ours(), peer(**given)["cost"].full()[0] + held @ covariance @ held
    times = take_turns(4, {"jaxgp": ours, "DAQP": partial(peer, **given)})
    x = np.asarray(results.x)
    broken = np.max([-x.min(1), abs(x.sum(1) - 1), abs(x - held).sum(1) - limits], axis=0)
    right = judge.solved(results.success, broken, results.fun, found)
    return {"right": f"{right.mean():.1%}"} | {
        f"{k}, µs": round(t / len(limits) * 1e6) for k, t in times.items()
    }


def main() -> None:
    fits = [in_fresh_process(least_absolute, points) for points in (500, 5000)]
    for rows in (fits, [in_fresh_process(idle_guard)], [in_fresh_process(turnover)]):
        print_table(list(rows[0]), [list(row.values()) for row in rows])


if __name__ == "__main__":
    main()
