"""CUTEst problems of 1,000 to 10,000 variables, each by a plain `run` in a fresh process.

`large_cutest.json` holds a peer's best objective for each, as sif2jax 0.0.8 states them. Solved
means as for Hock and Schittkowski's problems, within 120 s and 3 GB, compiling included.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import jaxgp
from benches import judge
from benches.harness import in_fresh_process, peak_gigabytes, print_table, seconds
from benches.hs_problems import as_model, draw_factors, load

REFERENCES = json.loads(Path(__file__).with_name("large_cutest.json").read_text())


def attempt(name: str) -> dict[str, Any]:
    problem, best = load(name), REFERENCES[name]["objective"]
    model = as_model(problem, draw_factors(problem, None))
    time, result = seconds(model.solve)
    gigabytes, broken = peak_gigabytes(), judge.violation(model, result.x)
    right = judge.solved(result.success, broken, model.fun(result.x), best, judge.TEST_SET)
    return {
        "solved": bool(right and time <= 120 and gigabytes <= 3),
        "status": jaxgp.Status(int(result.status)).name,
        "objective": f"{result.fun:.8g}",
        "reference": f"{best:.8g}",
        "steps": int(result.steps),
        "s": f"{time:.1f}",
        "GB": f"{gigabytes:.2f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(REFERENCES))
    found = {name: in_fresh_process(attempt, name) for name in parser.parse_args().names}
    header = ["problem", *next(iter(found.values()))]
    print_table(header, [[name, *figures.values()] for name, figures in found.items()])
    print(f"\nSolved {sum(figures['solved'] for figures in found.values())} of {len(found)}.")


if __name__ == "__main__":
    main()
