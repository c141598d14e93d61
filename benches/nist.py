"""NIST's 54 certified fits, by `least_squares` and by `run` on the written-out sum of squares."""

from typing import Any

import jax
import jax.numpy as jnp

import jaxgp
from benches.harness import print_table
from problems import nist


def fit(name: str, start: list[float]) -> tuple[float, float, float]:
    """The right digits of the parameters by each call, and of the standard errors."""
    residuals, certified = nist.residuals(name), nist.SETS[name]
    fitted = jaxgp.least_squares(residuals, start)
    summed = jaxgp.run(lambda b: jnp.sum(residuals(b) ** 2), start)
    by_fit, by_run = (
        nist.digits(nist.as_certified(name, r.x)[0], certified["values"]) * r.success
        for r in (fitted, summed)
    )
    _, found = nist.as_certified(name, fitted.x, fitted.standard_errors)
    errors = nist.digits(found, certified["standard_errors"])
    return float(by_fit), errors, float(by_run)


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    rows: list[list[Any]] = [
        [name, number, *fit(name, start)]
        for name, certified in nist.SETS.items()
        for number, start in enumerate(certified["starts"], 1)
    ]
    header = ["digits", "start", "least_squares", "its errors", "run"]
    print_table(header, [[*row[:2], *(f"{digits:.1f}" for digits in row[2:])] for row in rows])
    counts = [sum(row[k] >= least for row in rows) for k, least in ((2, 6), (3, 4), (4, 6))]
    print(
        "\nSix digits by least_squares: {}; four in its errors: {}; six by run: {}".format(*counts)
    )


if __name__ == "__main__":
    main()
