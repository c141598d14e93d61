"""Whether `conflict` is irreducible, by HiGHS, on seeded linear programs in random units."""

import argparse
from collections import Counter
from collections.abc import Iterable
from typing import Any

import jax
import numpy as np
import scipy.optimize

import jaxgp
from benches.harness import print_table

_SHAPES = (4, 6), (6, 9), (12, 10), (20, 40), (40, 30)
_DECADES = 3


def draw(seed: int, size: int, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A matrix, and limits on the variables and the rows. Each can be met by itself."""
    random = np.random.default_rng([seed, size, count])
    matrix = random.normal(size=(count, size)) * (random.random((count, size)) < 3 / size)
    matrix[np.arange(count), random.integers(size, size=count)] = 1
    matrix = np.round(matrix) if seed % 2 else matrix
    points = random.uniform(-1, 1, size) + random.normal(0, 1.5, (count, size)) * (
        random.random((count, 1)) < 0.4
    )
    middles = np.r_[np.zeros(size), np.sum(matrix * np.clip(points, -1, 1), axis=1)]
    widths = np.r_[np.ones(size), random.choice([0, 0.05, 0.3], count)]
    ends = [np.where(random.random(size + count) < 0.2, np.inf, widths) for _ in range(2)]
    return matrix, middles - ends[0], middles + ends[1]


def is_feasible(matrix: np.ndarray, lower: np.ndarray, upper: np.ndarray, kept: np.ndarray) -> bool:
    rows = np.vstack([np.eye(matrix.shape[1]), matrix])
    limits = scipy.optimize.LinearConstraint(rows[kept], lower[kept], upper[kept])
    free = scipy.optimize.Bounds(-np.inf, np.inf)
    return scipy.optimize.milp(np.zeros(rows.shape[1]), constraints=limits, bounds=free).success


def examine(shape: tuple[int, int], sparse: bool, seeds: Iterable[int]) -> Counter[str]:
    """HiGHS is given each program in its natural units."""
    size, programs = shape[0], [draw(seed, *shape) for seed in seeds]
    units = 10 ** np.random.default_rng(0).uniform(-_DECADES, _DECADES, (len(programs), sum(shape)))

    def solve(program: Any, units: Any) -> jaxgp.Result:
        matrix, lower, upper = program[0], program[1] * units, program[2] * units
        rows = jaxgp.Linear(
            units[size:, None] * matrix / units[None, :size], lower[size:], upper[size:]
        )
        bounds, own = jaxgp.Bounds(lower[:size], upper[:size]), units[:size]
        return jaxgp.run(
            lambda x: (x / own) @ (x / own + 1),
            own / 2,
            bounds=bounds,
            constraints=rows,
            sparse=sparse,
        )

    results = jax.jit(jax.vmap(solve))(tuple(map(np.stack, zip(*programs, strict=True))), units)
    marks, tally = np.hstack(jax.tree.leaves(results.conflict)), Counter[str]()
    for program, status, marked in zip(programs, results.status, marks, strict=True):
        if is_feasible(*program, np.ones_like(marked)):
            tally["wrongly marked"] += bool(marked.any())
            continue
        tally["infeasible"] += 1
        tally["said to be"] += int(status) == jaxgp.Status.INFEASIBLE
        if marked.any() and not is_feasible(*program, marked):
            fewer = (marked & (np.arange(len(marked)) != k) for k in np.flatnonzero(marked))
            tally["irreducible"] += all(
                not own.any() or is_feasible(*program, own) for own in fewer
            )
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(1000, 1160), help="for each shape")
    seeds = range(*parser.parse_args().seeds)
    jax.config.update("jax_enable_x64", True)
    columns, rows = ["infeasible", "said to be", "irreducible", "wrongly marked"], []
    for name, sparse in (("dense", False), ("sparse", True)):
        total = sum((examine(shape, sparse, seeds) for shape in _SHAPES), Counter[str]())
        rows.append([name, len(seeds) * len(_SHAPES), *(total[column] for column in columns)])
    print_table(["route", "programs", *columns], rows)


if __name__ == "__main__":
    main()
