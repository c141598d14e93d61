"""The 105 Hock-Schittkowski problems, in their own and in random units, beside IPOPT and SLSQP.

A problem is solved if the solver claims success, the violation is at most 1e-6, and the objective
is at most reference + 1e-5 * max(1, |reference|). A success is false if the point is infeasible or
no Kuhn-Tucker point. Every answer is taken back to the problem's own units before it is judged.
"""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import jax
import numpy as np

import jaxgp
from benches import judge, peers
from benches.hs_problems import REFERENCES, as_model, draw_factors, load
from benches.symbolic import translate

PEERS = {"IPOPT": peers.ipopt, "SLSQP": peers.slsqp}


class Verdict(NamedTuple):
    problem: str
    solver: str
    seed: int | None
    solved: bool
    false_success: bool
    cause: str


def attempt(name: str, seeds: int, sparse: bool | None) -> list[Verdict]:
    jax.config.update("jax_enable_x64", True)
    problem, reference, verdicts = load(name), REFERENCES[name], []
    natural = translate(as_model(problem, draw_factors(problem, None)))
    for seed in (None, *range(seeds)):
        factors = draw_factors(problem, seed)
        model = as_model(problem, factors)
        graph, result = translate(model), model.solve(sparse=sparse)
        answers = {
            "jaxgp": (result.x, result.fun, result.success, jaxgp.Status(int(result.status)).name)
        }
        for solver, peer in PEERS.items():
            found = peer(graph)(np.zeros((1, 0)))
            answers[solver] = (found.x[0], found.fun[0], found.success[0], "failure")
        for solver, (x, fun, success, status) in answers.items():
            point, value = np.asarray(x) / factors.x, float(fun / factors.fun)
            solved = judge.solved(
                success, judge.violations(natural, point)[0], value, reference, judge.TEST_SET
            )
            # Success is a claim about the units in which the problem was given.
            claimed = judge.feasible(judge.violations(graph, np.asarray(x))[0])
            false = bool(success and not (claimed and judge.stationary(natural, point)))
            cause = "false success" if false else "another local optimum" if success else status
            detail = f"{cause}, at {value:.8g} against {reference:.8g}"
            verdicts.append(Verdict(name, solver, seed, bool(solved), false, detail))
    if sparse:  # each pattern has an engine of its own, which no later problem shares
        jax.clear_caches()
    return verdicts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(REFERENCES), help="such as HS71")
    parser.add_argument("--seeds", type=int, default=1, help="how many sets of random units")
    parser.add_argument("--sparse", action="store_true", default=None, help="force sparse algebra")
    options = parser.parse_args()
    # The later problems take longest, so they go first.
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        batches = list(
            pool.map(
                partial(attempt, seeds=options.seeds, sparse=options.sparse), options.names[::-1]
            )
        )
    verdicts = [verdict for batch in batches[::-1] for verdict in batch]

    print(
        f"| units | solver | solved of {len(options.names)} | false successes |\n|---|---|---|---|"
    )
    for seed in (None, *range(options.seeds)):
        for solver in ("jaxgp", *PEERS):
            group = [v for v in verdicts if (v.seed, v.solver) == (seed, solver)]
            counts = f"{sum(v.solved for v in group)} | {sum(v.false_success for v in group)}"
            print(f"| {_units(seed)} | {solver} | {counts} |")
    print("\nWhat jaxgp missed:")
    for v in verdicts:
        if v.solver == "jaxgp" and (v.false_success or not v.solved):
            print(f"  {v.problem}, {_units(v.seed)}: {v.cause}")


def _units(seed: int | None) -> str:
    return "as published" if seed is None else f"random, seed {seed}"


if __name__ == "__main__":
    main()
