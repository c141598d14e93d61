"""Whether a success is ever false, or its derivative wrong, on random small models.

Each model is solved from cold starts, some of them zero or on a kink, and then from warm starts on
other data. The options, the drivers and the float types take turns.

`way_down` judges every success. The derivative of the answer along a random
change of the data is compared with differences, wherever those on the two sides agree.
"""

import argparse
import dataclasses
import multiprocessing
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import numpy as np

import jaxgp
from benches import way_down
from benches.harness import print_table
from benches.random_models import RandomModel

OPTIONS: dict[str, dict[str, Any]] = {
    "dense": {"sparse": False},
    "sparse": {"sparse": True},
    "matrix-free": {"matrix_free": True},
    "classic": {"method": "goldfarb"},
    "retry=False": {"retry": False},
    "lanes": {},
}
_ROTATION = "dense", "sparse", "lanes", "matrix-free", "classic", "retry=False", "dense"
DRIVERS = "jit(vmap)", "run_batch", "plain"
_SINGLE_EVERY = 4
"""These periods share no factor with each other, or with the number of kinds of model."""
_BLOCK, _MOST_PLAIN = 128, 24
"""Lanes need so many instances, and one cold start for all. Plain solves are slow."""
_STEP, _AGREE, _NEAR = 1e-4, 1e-3, 1e-2
COLUMNS = "solves", "converged", "false", "derivatives", "wrong", "NaN"


def _solver(model: RandomModel, label: str, driver: str, data: np.ndarray) -> Callable[..., Any]:
    """From data, their change, starts and earlier results, to results and the change of x.

    With no earlier results, failures stand in for them, so that the same program starts cold.
    A plain solve is not differentiated if no `slope` is wanted.
    """
    # Only a solve that has no warm start can take the quadratic route, or lanes.
    options, lanes = OPTIONS[label], label == "lanes"
    warm = not lanes and (model.kind != "quadratic" or label in ("sparse", "matrix-free"))

    def one(data: Any, change: Any, start: Any, earlier: Any, slope: bool = True) -> Any:
        def solve(data: Any) -> Any:
            result = model.solve(data, start, warm_start=earlier if warm else None, **options)
            return result.x / model.x_units, result

        return jax.jvp(solve, (data,), (change,), has_aux=True)[1:] if slope else solve(data)

    shapes = jax.eval_shape(jax.vmap(partial(model.solve, **options)), data, data[:, 1:])
    blank = jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), shapes)
    failed = dataclasses.replace(blank, status=blank.status + int(jaxgp.Status.STALLED))
    whole, jitted = jax.jit(jax.vmap(one, (0, 0, None if lanes else 0, 0))), jax.jit(one)

    def drive(
        data: Any, change: Any, starts: Any, earlier: Any = failed, slope: bool = True
    ) -> Any:
        if driver == "jit(vmap)":
            return jax.device_get(whole(data, change, starts, earlier))
        instances = data, change, None if lanes else starts, earlier

        def each(fun: Any, own: Any) -> Any:
            return fun(*own[:2], starts if lanes else own[2], own[3])

        if driver == "run_batch":
            return jax.device_get(jaxgp.run_batch(partial(each, jitted), instances))
        alone = partial(one, slope=slope)
        found = [each(alone, jax.tree.map(itemgetter(k), instances)) for k in range(len(data))]
        return jax.tree.map(lambda *leaves: np.stack(leaves), *found)

    return drive


class Case(NamedTuple):
    seed: int
    label: str
    driver: str = "jit(vmap)"
    single: bool = False


def examine(case: Case, count: int = 32) -> tuple[Counter[tuple[str, str]], list[str]]:
    """The tallies of one model by route and by driver, and a line on each fault."""
    seed, label, driver, single = case
    jax.config.update("jax_enable_x64", not single)
    model, random = RandomModel(seed, in_units=label != "classic"), np.random.default_rng(seed)
    functions = (partial(fun, np) for fun in (model.objective, model.rows))
    region = way_down.Region(next(functions), next(functions), model.row_limits, model.bounds)
    count = max(count, _BLOCK) if label == "lanes" else count
    count = min(count, _MOST_PLAIN) if driver == "plain" else count
    data, starts = model.draw(random, count)
    starts = starts[0] if label == "lanes" else starts
    solve = _solver(model, label, driver, data)
    step = _STEP * (100 if single else 10 if label == "classic" else 1)
    tally: Counter[tuple[str, str]] = Counter()
    faults: list[str] = []
    earlier: dict[str, Any] = {}
    for begun in ("cold", "warm"):
        change = random.normal(size=data.shape)
        slopes, result = solve(data, change, starts, **earlier)
        points, earlier = result.x / model.x_units, {"earlier": result}
        false = np.zeros(count, bool)
        false[result.success] = way_down.is_false(
            region, points[result.success], data[result.success], single
        )

        def difference(h: float, at: Any = (data, change, earlier, points)) -> np.ndarray:
            moved = solve(at[0] + h * at[1], at[1], starts, **at[2], slope=False)[1]
            return np.where(moved.success[:, None], (moved.x / model.x_units - at[3]) / h, np.nan)

        ahead, behind = difference(step), difference(-step)
        slack = _AGREE * step / _STEP * (1 + np.abs(ahead).max(axis=1))
        smooth = result.success & (_gap(ahead, behind) <= slack)
        error = _gap(slopes, (ahead + behind) / 2)
        # A flat minimum may not move for so short a step, and a sharp bend needs a shorter one.
        for other in (step * (10 if single else 100), step / 10):
            if np.any(smooth & (error > 2 * slack)):
                sides = difference(other), difference(-other)
                # At a weakly active limit, the derivative is a one-sided one.
                for seen in (*sides, np.mean(sides, axis=0)):
                    error = np.fmin(error, _gap(slopes, seen))
        # A flat minimum is found so roughly that the derivative may foretell it as well as a solve.
        # It need not come nearer to the least value than the answer itself came.
        spare, doubted = np.zeros(count), smooth & (error > 2 * slack)
        if doubted.any():
            spare[doubted] = np.minimum(
                way_down.deepest_fall(region, points[doubted], data[doubted], _NEAR), _NEAR**4
            )
        foretold = (
            region.is_as_good(points + h * slopes, points + h * seen, data + h * change, spare)
            for h, seen in ((step, ahead), (-step, behind))
        )
        error = np.where(np.logical_and(*foretold), 0, error)
        marks = (
            np.ones(count),
            result.success,
            false,
            smooth,
            smooth & (error > 2 * slack),
            smooth & np.isnan(error),
        )
        for column, mark in zip(COLUMNS, marks, strict=True):
            tally.update((jaxgp.Route(route).name, column) for route in result.route[mark != 0])
            for group in (driver, "float32" if single else "float64", "all"):
                tally[group, column] += int(np.sum(mark))
            if column in ("false", "wrong") and mark.any():
                faults.append(f"{column}: {case}, {begun}, {np.flatnonzero(mark)}")
        # Half of the warm starts are a little way from their new optimum, and half a long way.
        data = np.where(random.random((count, 1)) < 0.5, data + change / 10, np.roll(data, 1, 0))
    return tally, faults


def _gap(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.abs(rows - others).max(axis=1)


def _examine_and_forget(count: int, case: Case) -> Any:
    found = examine(case, count)
    jax.clear_caches()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seeds", type=int, nargs=2, default=(0, 200), help="the first and the end"
    )
    parser.add_argument("--starts", type=int, default=32, help="cold ones per model; as many warm")
    parser.add_argument("--options", nargs="+", choices=OPTIONS, help="by default one, in rotation")
    parser.add_argument("--workers", type=int, help="processes; by default one for each core")
    given = parser.parse_args()
    cases = [
        Case(seed, label, DRIVERS[seed % len(DRIVERS)], seed % _SINGLE_EVERY == 0)
        for seed in range(*given.seeds)
        for label in given.options or [_ROTATION[seed % len(_ROTATION)]]
    ]
    total: Counter[tuple[str, str]] = Counter()
    with ProcessPoolExecutor(given.workers, multiprocessing.get_context("spawn")) as pool:
        found = pool.map(partial(_examine_and_forget, given.starts), cases)
        for case, (tally, faults) in zip(cases, found, strict=True):
            total += tally
            print(*faults or [f"{case}: sound"], sep="\n", flush=True)
    groups = [route.name for route in jaxgp.Route] + [*DRIVERS, "float64", "float32", "all"]
    rows = [[own, *(total[own, column] for column in COLUMNS)] for own in groups]
    print_table(["", *COLUMNS], [row for row in rows if row[1]])
    raise SystemExit(total["all", "false"] + total["all", "wrong"] > 0)


if __name__ == "__main__":
    main()
