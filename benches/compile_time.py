"""First calls, edits and batches, in turns with an earlier commit, in fresh processes on one core.

No disk cache is used. Both sides solve the present tree's models.
"""

import argparse
import inspect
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
    parameters = family.sample(1)[0]
    return {
        "first plain run": seconds(partial(family.solve, parameters))[0],
        "run after an edit": seconds(partial(_edited, family, parameters))[0],
        "repeated run": seconds(partial(family.solve, parameters), 5)[0],
    }


def batches(name: str) -> dict[str, float]:
    family = _family(name)
    parameters = family.sample(MODELS[name])
    solves = {"first run_batch": family.solve, "run_batch after an edit": partial(_edited, family)}
    return {k: seconds(partial(jaxgp.run_batch, own, parameters))[0] for k, own in solves.items()}


def from_disk(name: str, folder: str, edited: bool) -> dict[str, float]:
    jax.config.update("jax_compilation_cache_dir", folder)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
    family = _family(name)
    solve = partial(_edited, family) if edited else family.solve
    return {"s": seconds(partial(jaxgp.run_batch, solve, family.sample(MODELS[name])))[0]}


def first_vmap(name: str, retry: bool = True) -> dict[str, float]:
    family, known = _family(name), "retry" in inspect.signature(jaxgp.run).parameters
    options = {"retry": retry} if known else {}
    solve = jax.jit(jax.vmap(partial(family.solve, **options)))
    return {f"first jit(vmap), {retry=}": seconds(partial(solve, family.sample(MODELS[name])))[0]}


def compare(measure: Callable[..., Any], names: Any, earlier: str, turns: int, *more: Any) -> None:
    """For each figure, the earlier and the present median, and their ratio."""
    cells: dict[str, list[tuple[float, float]]] = {}
    for name in names:
        sides = (earlier, "") * turns
        runs = [in_fresh_process(measure, name, *more, package=folder) for folder in sides]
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
    parser.add_argument("--against", default="75b411d", help="the earlier commit")
    parser.add_argument("--turns", type=int, default=1)
    parser.add_argument("names", nargs="*", default=list(MODELS))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as earlier:
        command = ["git", "archive", options.against, "jaxgp"]
        archive = subprocess.check_output(command, cwd=Path(__file__).parent.parent)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        for measure, *more in ([batches], [plain_calls], [first_vmap], [first_vmap, False]):
            compare(measure, options.names, earlier, options.turns, *more)  # type: ignore[arg-type]
    with tempfile.TemporaryDirectory() as folder:
        times = [
            [in_fresh_process(from_disk, name, folder, edited)["s"] for edited in (False, True)]
            for name in options.names
        ]
    print_table(
        ["", *options.names], [["edited, from the disk cache", *(f"{t[1]:.3g}" for t in times)]]
    )


if __name__ == "__main__":
    main()
