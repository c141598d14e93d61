"""The families of `problems.forms` under `jit(vmap)` on one core, beside HiGHS or Clarabel."""

import argparse
from typing import Any

import jax
import numpy as np

from benches import form_peers, judge
from benches.harness import in_fresh_process, print_table, seconds
from problems.forms import FAMILIES


def measure(name: str, first: int, end: int) -> dict[str, Any]:
    draws = np.stack([FAMILIES[name].draw(np.random.default_rng(k)) for k in range(first, end)])
    solve = jax.jit(jax.vmap(lambda data: FAMILIES[name].model(data).solve()))
    compiling, (time, results) = seconds(lambda: solve(draws))[0], seconds(lambda: solve(draws), 2)
    best, times = np.array(list(map(getattr(form_peers, name), draws))).T
    return {
        **judge.matches(list(map(FAMILIES[name].model, draws)), results, best),
        "steps": round(float(np.median(results.steps))),
        "µs": round(1e6 * time / len(draws)),
        "peer, µs": round(1e6 * times.mean()),
        "first call, s": round(compiling),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(FAMILIES))
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 100))
    given = parser.parse_args()
    found = {name: in_fresh_process(measure, name, *given.seeds) for name in given.names}
    header = [f"of {len(range(*given.seeds))}", *found[given.names[0]]]
    print_table(header, [[name, *own.values()] for name, own in found.items()])


if __name__ == "__main__":
    main()
