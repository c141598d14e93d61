"""First calls, edits and batches, in turns with an earlier commit, in fresh processes on one core.

No disk cache is used. Both sides solve the present tree's models.
"""

import argparse
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp

import jaxgp
from benches.harness import in_fresh_process, print_table, seconds
from problems.catalogue import FAMILIES
from problems.workloads import SMALL, STRUCTURED

MODELS = ("cubic", "plant", "alkylation", "arm", "reactor")
_FIRST_BATCH, _FULL_BATCH = 16, 8192


def _family(name: str) -> Any:
    return FAMILIES.get(name) or (SMALL | STRUCTURED)[name]()


def plain_calls(name: str) -> dict[str, float]:
    family = _family(name)
    model = family.model(family.sample(1)[0])
    edited = model._replace(fun=lambda x, p: model.fun(x, p) + 1e-9 * jnp.sum(jnp.sin(x)))
    jax.devices()
    return {
        "first run, s": seconds(model.solve)[0],
        "run after an edit, s": seconds(edited.solve)[0],
        "repeated run, ms": 1e3 * seconds(model.solve, 5)[0],
    }


def first_vmap(name: str) -> dict[str, float]:
    family = _family(name)
    solve, parameters = jax.jit(jax.vmap(family.solve)), family.sample(_FIRST_BATCH)
    jax.devices()
    return {"first jit(vmap), s": seconds(partial(solve, parameters))[0]}


def batches(name: str) -> dict[str, float]:
    family = _family(name)
    parameters, jitted = family.sample(_FULL_BATCH), jax.jit(family.solve)
    whole = seconds(partial(jaxgp.run_batch, jitted, parameters), 12)[0]
    one = seconds(partial(jaxgp.run_batch, family.solve, parameters[:1]), 6)[0]
    return {
        "run_batch, µs per solve": 1e6 * whole / _FULL_BATCH,
        "unjitted, ms per call": 1e3 * one,
    }


def compare(measure: Callable[..., Any], names: Any, earlier: str, turns: int) -> None:
    """For each figure, the earlier and the present median, and their ratio."""
    cells: dict[str, list[tuple[float, float]]] = {}
    for name in names:
        sides = (earlier, "") * turns
        runs = [in_fresh_process(measure, name, package=folder) for folder in sides]
        for figure in runs[0]:
            old, new = (statistics.median(run[figure] for run in runs[k::2]) for k in (0, 1))
            cells.setdefault(figure, []).append((old, new))
    rows = [
        [
            figure,
            *(f"{old:.3g} → {new:.3g}" for old, new in pairs),
            f"{statistics.geometric_mean(new / old for old, new in pairs):.2f}",
        ]
        for figure, pairs in cells.items()
    ]
    print_table(["", *names, "ratio, geometric mean"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="567bef1", help="the earlier commit")
    parser.add_argument("--turns", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as earlier:
        command = ["git", "archive", options.against, "jaxgp"]
        archive = subprocess.check_output(command, cwd=Path(__file__).parent.parent)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        for measure, names in ((plain_calls, MODELS), (first_vmap, MODELS), (batches, FAMILIES)):
            compare(measure, names, earlier, options.turns)


if __name__ == "__main__":
    main()
