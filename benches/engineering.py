"""Seeded families of engineering models on the interior route alone, beside IPOPT.

Solved means success and a violation of at most 1e-6, relative to the largest variable. Some of the
families have several local optima, so the objectives are compared apart.
"""

import argparse
from statistics import geometric_mean

import jax
import numpy as np

from benches import judge, peers
from benches.engineering_models import FAMILIES
from benches.harness import print_table
from benches.symbolic import translate
from problems.model import Model


def objectives(model: Model) -> tuple[float, float, int]:
    """jaxgp's and IPOPT's, each NaN unless it was solved; and jaxgp's steps."""
    graph, none, ours = translate(model), np.zeros((1, 0)), model.solve(sparse=True)
    x = np.concatenate([np.ravel(leaf) for leaf in jax.tree.leaves(ours.x)])

    def value(x: np.ndarray, fun: float, success: bool) -> float:
        feasible = judge.feasible(judge.violations(graph, x)[0] / max(1, abs(x).max()))
        return float(fun) if success and feasible else np.nan

    theirs = value(*(part[0] for part in peers.ipopt(graph)(none)))
    return value(x, float(ours.fun), bool(ours.success)), theirs, int(ours.steps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seeds", type=int, nargs=2, default=(100, 130), help="the first and the end"
    )
    seeds, rows = range(*parser.parse_args().seeds), []
    jax.config.update("jax_enable_x64", True)
    for name, make in FAMILIES.items():
        found = [objectives(make(np.random.default_rng(seed))) for seed in seeds]
        ours, theirs, steps = np.transpose(found)
        both = np.isfinite(ours + theirs)
        lower = (both & ~judge.TEST_SET.admits(*pair) for pair in [(theirs, ours), (ours, theirs)])
        marks = np.isfinite(ours), np.isfinite(theirs), *lower
        rows.append([name, *map(np.sum, marks), f"{geometric_mean(steps):.0f}"])
    print_table([f"of {len(seeds)}", "jaxgp", "IPOPT", "jaxgp lower", "IPOPT lower", "steps"], rows)


if __name__ == "__main__":
    main()
