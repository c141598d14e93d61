"""The Hock-Schittkowski problems as NumPy scripts with no derivatives: calls, beside SLSQP's.

Both go through `scipy.optimize.minimize`, SLSQP with `ftol=1e-9`. A call is one of the objective.
A problem is solved as in `hock_schittkowski`, and the ratios are over those that both solve.
"""

import argparse
import statistics
import warnings
from typing import Any

import casadi
import jax
import numpy as np
import scipy.optimize

import jaxgp.scipy
from benches import judge
from benches.harness import print_table
from benches.hs_problems import REFERENCES, as_model, draw_factors, load
from benches.symbolic import Graph, translate

METHODS: dict[str, dict[str, Any]] = {
    "jaxgp": {"method": jaxgp.scipy.minimize},
    "SLSQP": {"method": "SLSQP", "options": {"ftol": 1e-9, "maxiter": 500}},
}


def attempt(graph: Graph, reference: float, method: str) -> tuple[bool, bool, int]:
    """Whether it is solved, whether a success is false, and the calls."""
    fun, rows = (casadi.Function(key, [graph.nlp["x"]], [graph.nlp[key]]) for key in "fg")
    limits, calls = graph.limits, []

    def objective(x: np.ndarray) -> float:
        calls.append(x)
        return float(fun(x))

    constraint = scipy.optimize.NonlinearConstraint(
        lambda x: rows(x).full().ravel(), limits["lbg"], limits["ubg"]
    )
    with warnings.catch_warnings(action="ignore"):
        found = scipy.optimize.minimize(
            objective,
            graph.x0,
            bounds=scipy.optimize.Bounds(limits["lbx"], limits["ubx"]),
            constraints=[constraint] * bool(len(limits["lbg"])),
            **METHODS[method],
        )
    broken = judge.violations(graph, found.x)[0]
    solved = judge.solved(found.success, broken, found.fun, reference, judge.TEST_SET)
    optimal = solved or (judge.feasible(broken) and judge.stationary(graph, found.x))
    return bool(solved), bool(found.success and not optimal), len(calls)


def report(found: dict[str, dict[str, tuple[bool, bool, int]]]) -> None:
    both = [own for own in found.values() if all(each[0] for each in own.values())]
    rows = [
        [
            method,
            *(sum(own[method][column] for own in found.values()) for column in (0, 1)),
            f"{statistics.geometric_mean(own[method][2] / own['SLSQP'][2] for own in both):.2f}",
        ]
        for method in METHODS
    ]
    print_table(["", f"solved of {len(found)}", "false successes", "calls over SLSQP's"], rows)
    print("\njaxgp missed:", *(name for name, own in found.items() if not own["jaxgp"][0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(REFERENCES), help="such as HS71")
    jax.config.update("jax_enable_x64", True)
    found = {}
    for name in parser.parse_args().names:
        problem = load(name)
        graph = translate(as_model(problem, draw_factors(problem, None)))
        found[name] = {method: attempt(graph, REFERENCES[name], method) for method in METHODS}
    report(found)


if __name__ == "__main__":
    main()
