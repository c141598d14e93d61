"""How many planted problems of each hard kind jaxgp and IPOPT solve, with default options.

Solved means success, a violation of at most 1e-6, and the planted objective to within its slack.
"""

import argparse
from typing import Any

import jax
import numpy as np

from benches import judge, peers
from benches.harness import print_table
from benches.planted import KINDS, Planted
from benches.symbolic import translate


def solved(planted: Planted) -> tuple[bool, bool]:
    """Whether jaxgp solves it, and whether IPOPT does."""
    graph, none = translate(planted.model), np.zeros((1, 0))
    ours = planted.model.solve()
    answers = (
        peers.Answers(*(np.array([a]) for a in (ours.x, ours.fun, ours.success))),
        peers.ipopt(graph)(none),
    )
    best = planted.least + planted.slack
    first, second = (
        bool(judge.solved(a.success, judge.violations(graph, a.x), a.fun, best, judge.Margin(0))[0])
        for a in answers
    )
    return first, second


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 50), help="the first and the end")
    seeds = range(*parser.parse_args().seeds)
    jax.config.update("jax_enable_x64", True)
    for kind, generators in KINDS.items():
        counts: dict[str, Any] = {
            make.__name__: np.sum([solved(make(np.random.default_rng(seed))) for seed in seeds], 0)
            for make in generators
        }
        counts["all"] = sum(counts.values())
        rows = [[name, *pair] for name, pair in counts.items()]
        print_table([f"{kind}, of {len(seeds)} each", "jaxgp", "IPOPT"], rows)


if __name__ == "__main__":
    main()
