"""Rebalancing a portfolio, with a cost on every trade and a limit on their sum."""

import sys
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxgp
from problems import portfolio

ASSETS = 20
RETURNS, COVARIANCE = portfolio.market(ASSETS)
HELD = np.full(ASSETS, 1 / ASSETS)


def turnover(weights: Array) -> Array:
    return jnp.sum(jnp.abs(weights - HELD))


def _limits(most: float | Array) -> dict[str, Any]:
    budget = jaxgp.Linear(np.ones(ASSETS), 1, 1)
    return {
        "bounds": jaxgp.Bounds(0.0),
        "constraints": [budget, jaxgp.Nonlinear(turnover, upper=most)],
    }


def least_variance(most_turnover: float | Array) -> jaxgp.Result:
    return jaxgp.run(lambda w: w @ COVARIANCE @ w, HELD, **_limits(most_turnover))


def best_trade(fee: float | Array) -> jaxgp.Result:
    def utility(weights: Array) -> Array:
        return RETURNS @ weights - 2 * weights @ COVARIANCE @ weights - fee * turnover(weights)

    return jaxgp.run(utility, HELD, maximize=True, **_limits(0.8))


def main(
    fees: tuple[float, ...] = (0.001, 0.01, 0.02, 0.04, 0.2), picture: str | None = None
) -> list[jaxgp.Result]:
    results = [best_trade(fee) for fee in fees]
    for fee, result in zip(fees, results, strict=True):
        untouched = np.sum(np.abs(result.x - HELD) < 1e-9)
        print(f"fee {fee:5.1%}: turnover {turnover(result.x):.3f}, {untouched} assets not traded")
    if picture:
        import matplotlib.pyplot as plt

        figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
        ax.plot(100 * np.array(fees), [result.x for result in results], ".-", color="C0")
        ax.set(xlabel="fee, %", ylabel="weight of each asset", xscale="log")
        figure.savefig(picture, dpi=100)
    return results


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(picture=sys.argv[1] if sys.argv[1:] else None)
