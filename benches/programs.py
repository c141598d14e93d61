"""How often the status is right on random linear and quadratic programs, by SciPy's HiGHS.

Their small whole numbers make them degenerate. Rows and variables may be free, one-sided or fixed.
"""

import argparse
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
from scipy import optimize

import jaxgp
from benches.harness import print_table
from jaxgp import Status

_SIZE, _ROWS = 8, 10
RANKS = (0, 3, _SIZE)
"""Of the Hessian: linear, semidefinite and strictly convex."""


class Program(NamedTuple):
    """Minimize `cost @ x + |root @ x|**2 / 2`."""

    cost: Any
    root: Any
    matrix: Any
    limits: tuple[Any, Any]
    bounds: tuple[Any, Any]

    @classmethod
    def draw(cls, seed: int, rank: int) -> "Program":
        generator = np.random.default_rng([seed, rank])

        def around(centre: np.ndarray) -> tuple[Any, Any]:
            below, above = generator.choice([0, 1, np.inf], (2, len(centre)), p=[0.15, 0.3, 0.55])
            return centre - below, centre + above

        shape = (_ROWS, _SIZE)
        matrix = generator.integers(-2, 3, shape) * (generator.random(shape) < 0.4).astype(float)
        point, cost = generator.integers(-3, 4, (2, _SIZE)).astype(float)
        rows = matrix @ point + generator.integers(-1, 2, _ROWS) * (generator.random() < 0.5)
        root = generator.normal(size=(_SIZE, _SIZE)) * (np.arange(_SIZE) < rank)[:, None]
        return cls(cost, root, matrix, around(rows), around(point))

    def in_units(self, units: np.ndarray) -> "Program":
        cost, root, matrix, limits, (lower, upper) = self
        bounds = lower * units, upper * units
        return Program(cost / units, root / units, matrix / units, limits, bounds)

    def solve(self, **options: Any) -> jaxgp.Result:
        return jaxgp.run(
            lambda x: self.cost @ x + ((self.root @ x) ** 2).sum() / 2,
            0 * self.cost,
            bounds=jaxgp.Bounds(*self.bounds),
            constraints=jaxgp.Linear(self.matrix, *self.limits),
            **options,
        )

    def true_status(self) -> Status:
        """It is unbounded if it is feasible, and falls along a level ray that no limit ends."""
        rows = optimize.LinearConstraint(self.matrix, *self.limits)
        if not optimize.milp(0 * self.cost, constraints=rows, bounds=self.bounds).success:
            return Status.INFEASIBLE
        cone = [np.where(np.isfinite(side), 0, side) for side in self.limits]
        box = [np.where(np.isfinite(side), 0, np.sign(side)) for side in self.bounds]
        level = [(self.matrix, *cone), (self.root, 0, 0)]
        falls = optimize.milp(self.cost, constraints=level, bounds=box).fun < -1e-7
        return Status.UNBOUNDED if falls else Status.CONVERGED


def statuses(programs: list[Program], sparse: bool) -> np.ndarray:
    batch = jax.tree.map(lambda *parts: np.stack(parts), *programs)
    return np.asarray(jax.jit(jax.vmap(partial(Program.solve, sparse=sparse)))(batch).status)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000, help="of each rank")
    drawn = [
        Program.draw(seed, rank) for seed in range(parser.parse_args().count) for rank in RANKS
    ]
    truth = np.array([program.true_status() for program in drawn])
    units = 10.0 ** np.random.default_rng(0).integers(-2, 4, (len(drawn), _SIZE))
    mixed = list(map(Program.in_units, drawn, units))
    kinds, rows = (Status.CONVERGED, Status.INFEASIBLE, Status.UNBOUNDED), []
    for bits, sparse in ((64, False), (64, True), (32, False), (32, True)):
        with jax.enable_x64(bits == 64):
            found = statuses(drawn + mixed, sparse).reshape(2, -1)
        right = [" / ".join(map(str, np.sum(found[:, truth == k] == k, axis=1))) for k in kinds]
        false = np.sum((found == Status.CONVERGED) & (truth != Status.CONVERGED))
        rows.append([f"{'sparse' if sparse else 'dense'}, float{bits}", *right, false])
    heads = [f"{kind.name}, of {np.sum(truth == kind)}" for kind in kinds]
    print_table(["as drawn / in mixed units", *heads, "false successes"], rows)


if __name__ == "__main__":
    main()
