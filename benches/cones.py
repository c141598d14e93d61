"""Seeded cone programs under `jit(vmap)` on one core, beside Clarabel."""

import argparse
from functools import partial
from typing import Any

import clarabel
import jax
import jax.numpy as jnp
import numpy as np
import scipy.sparse

from benches import judge
from benches.harness import in_fresh_process, print_table, seconds
from problems import cones

FAMILIES = "stance", "grasp", "landing", "group_lasso", "facilities", "robust_portfolio"


def standard_form(program: cones.ConeProgram, data: Any) -> tuple[Any, list[Any]]:
    """The objective and the vectors in the cones as one function, of x and the epigraphs."""
    size, x0 = program.x0.size, program.x0
    kinds: list[Any] = []

    def parts(z: Any, data: Any) -> Any:
        x = z[:size].reshape(x0.shape)
        value, blocks = z[:0].sum(), [cone(x, data) for cone in program.cones]
        if program.costs:
            weights, rows = program.costs(x, data)
            value, blocks = jnp.sum(weights * z[size:]), [*blocks, (z[size:], rows)]
        zero = jnp.ravel(program.balances(x, data)) if program.balances else z[:0]
        positive = z[: size * (program.lower > -np.inf)] - program.lower
        kinds[:] = clarabel.ZeroConeT(len(zero)), clarabel.NonnegativeConeT(len(positive))
        kinds.extend(
            clarabel.SecondOrderConeT(1 + r.shape[1]) for _, r in blocks for _ in range(len(r))
        )
        vectors = [zero, positive, *(jnp.column_stack(block).ravel() for block in blocks)]
        return program.smooth(x, data) + value, jnp.concatenate(vectors)

    origin = jnp.zeros(
        size + (len(program.costs(jnp.asarray(x0), data)[1]) if program.costs else 0)
    )

    @jax.jit
    def coefficients(data: Any) -> Any:
        own = partial(parts, data=data)
        return own(origin), jax.jacfwd(own)(origin), jax.hessian(lambda z: own(z)[0])(origin)

    coefficients(data)
    return coefficients, kinds


def by_clarabel(coefficients: Any, kinds: list[Any], data: Any) -> tuple[float, float]:
    """The objective to ten digits, or NaN; and its own time at its default accuracy."""
    (constant, offsets), (slope, rows), hessian = jax.device_get(coefficients(data))
    matrices = scipy.sparse.csc_matrix(np.triu(hessian)), scipy.sparse.csc_matrix(-rows)

    def solve(tol: float) -> Any:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.tol_gap_abs, settings.tol_gap_rel = False, tol, tol
        return clarabel.DefaultSolver(
            matrices[0], slope, matrices[1], offsets, kinds, settings
        ).solve()

    fine = solve(1e-10)
    value = fine.obj_val + constant if "Solved" in str(fine.status) else np.nan
    return value, solve(1e-8).solve_time


def measure(name: str, first: int, end: int) -> dict[str, Any]:
    program = getattr(cones, name)()
    draws = [program.draw(np.random.default_rng(seed)) for seed in range(first, end)]
    batch = jax.tree.map(lambda *leaves: np.stack(leaves), *draws)
    solve = jax.jit(jax.vmap(lambda data: program.model(data).solve()))
    compiling, (time, results) = seconds(lambda: solve(batch))[0], seconds(lambda: solve(batch), 3)
    form = standard_form(program, draws[0])
    best, times = np.array([by_clarabel(*form, data) for data in draws]).T
    return {
        "with an optimum": int(np.isfinite(best).sum()),
        **judge.matches(list(map(program.model, draws)), results, best),
        "µs": round(1e6 * time / len(draws)),
        "Clarabel, µs": round(1e6 * times.mean()),
        "first call, s": round(compiling),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=FAMILIES)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 200))
    given = parser.parse_args()
    found = {name: in_fresh_process(measure, name, *given.seeds) for name in given.names}
    print_table(
        ["", *found[given.names[0]]], [[name, *own.values()] for name, own in found.items()]
    )


if __name__ == "__main__":
    main()
