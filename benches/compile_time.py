"""First calls, edits and batches, in fresh processes on one core.

Each model has a store of its own, which its first plain run fills. JAX's disk cache is off. An
earlier commit, if one is named, solves the present tree's models too.
"""

import argparse
import itertools
import subprocess
import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import jax
import jax.numpy as jnp

import jaxgp
from benches.harness import in_fresh_process, print_table, seconds
from problems.catalogue import FAMILIES
from problems.workloads import SMALL, STRUCTURED

MODELS = {"cubic": 1024, "plant": 1024, "arm": 1024, "layer": 1024, "car": 64, "grid30": 64}


def _family(name: str) -> Any:
    return FAMILIES.get(name) or (SMALL | STRUCTURED)[name]()


def _edited(family: Any, parameters: Any) -> Any:
    """Its solve, with a term added to the objective."""
    model = family.model(parameters)

    def fun(x: Any, *args: Any) -> Any:
        return model.fun(x, *args) + 1e-9 * jnp.sum(jax.tree.leaves(x)[0] ** 2)

    return model._replace(fun=fun).solve()


def plain_calls(name: str) -> dict[str, float]:
    family = _family(name)
    solve = partial(family.solve, family.sample(1)[0])
    return {"first plain run, empty store": seconds(solve)[0], "repeated run": seconds(solve, 9)[0]}


def edited_call(name: str) -> dict[str, float]:
    family = _family(name)
    return {"first plain run, edited": seconds(partial(_edited, family, family.sample(1)[0]))[0]}


def edited_batch(name: str) -> dict[str, float]:
    family = _family(name)
    work = partial(jaxgp.run_batch, partial(_edited, family), family.sample(MODELS[name]))
    return {"first run_batch, edited": seconds(work)[0]}


def first_vmap(name: str) -> dict[str, float]:
    family = _family(name)
    work = partial(jax.jit(jax.vmap(family.solve)), family.sample(MODELS[name]))
    return {"first jit(vmap)": seconds(work)[0], "repeated jit(vmap)": seconds(work, 9)[0]}


def readme() -> dict[str, float]:
    def solve(price: Any) -> Any:
        disc = jaxgp.Nonlinear(lambda x: x @ x, upper=25.0)
        limits: Any = {"bounds": jaxgp.Bounds(lower=0.0), "constraints": disc}
        return jaxgp.run(lambda x: price @ x, jnp.ones(2), maximize=True, **limits)

    return {"the README's problem": seconds(lambda: solve(jnp.array([3.0, 4.0])))[0]}


def main() -> None:
    measures = {m.__name__: m for m in (plain_calls, edited_call, edited_batch, first_vmap)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", help="an earlier commit, to be timed in turns")
    parser.add_argument("--turns", type=int, default=1)
    parser.add_argument("--measures", nargs="+", choices=measures, default=list(measures))
    parser.add_argument("names", nargs="*", default=list(MODELS))
    options = parser.parse_args()
    times: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as earlier:
        packages = [earlier, ""] if options.against else [""]
        if options.against:
            command = ["git", "archive", options.against, "jaxgp"]
            archive = subprocess.check_output(command, cwd=Path(__file__).parent.parent)
            subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        for name in options.names * options.turns:
            with tempfile.TemporaryDirectory() as store:
                for label, package in itertools.product(options.measures, packages):
                    found = in_fresh_process(measures[label], name, package=package, store=store)
                    for figure, value in found.items():
                        times[figure, name, package].append(value)
    rows = []
    for figure in dict.fromkeys(key[0] for key in times):
        cells = [[median(times[figure, name, own]) for own in packages] for name in options.names]
        ratio = geometric_mean(cell[-1] / cell[0] for cell in cells)
        texts = (" → ".join(f"{time:.3g}" for time in cell) for cell in cells)
        rows.append([figure, *texts, f"{ratio:.2f}" if options.against else ""])
    print_table(["", *options.names, "ratio, geometric mean" if options.against else ""], rows)
    with tempfile.TemporaryDirectory() as store:
        print("\nIn a first process, and in the next:")
        print(*(in_fresh_process(readme, store=store) for _ in range(2)), sep="\n")


if __name__ == "__main__":
    main()
