"""The layer and the fit beside other JAX libraries, all under `jit(vmap)` on one core."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np
import optimistix
import qpax
from jax import Array

import jaxgp
from benches import judge
from benches.harness import in_fresh_process, print_table, take_turns
from problems.workloads import SMALL

_BATCH = 512


def _times(works: dict[str, Callable[[], Any]]) -> dict[str, float]:
    take_turns(1, works)
    return {f"{k}, µs": round(t / _BATCH * 1e6, 1) for k, t in take_turns(6, works).items()}


def layer() -> dict[str, Any]:
    """The forward solve, and the gradient of a loss by the linear term. qpax has its defaults."""
    workload = SMALL["layer"]()
    inputs, model = workload.sample(_BATCH), workload.template
    (rows,), origin = model.constraints, np.zeros(len(inputs[0]))
    assert isinstance(rows, jaxgp.Nonlinear)
    hessian, matrix = jax.hessian(model.fun)(origin, origin), jax.jacobian(rows.fun)(origin, origin)
    none = np.zeros((0, len(origin))), np.zeros(0)
    solvers = {
        "jaxgp": lambda p: workload.solve(p).x,
        "qpax": lambda p: qpax.solve_qp_primal(hessian, p, *none, matrix, rows.upper),
    }

    def loss(solve: Callable[[Array], Array], inputs: Array) -> Array:
        return (jax.vmap(solve)(inputs) ** 2).sum()

    works: dict[str, Callable[[], Any]] = {}
    for name, solve in solvers.items():
        works[name] = partial(jax.jit(jax.vmap(solve)), inputs)
        works[f"{name}, gradient"] = partial(jax.jit(jax.grad(partial(loss, solve))), inputs)
    gap = np.median(np.abs(works["jaxgp"]() - works["qpax"]()).max(axis=1))
    return _times(works) | {"median difference in x": f"{gap:.0e}"}


def fit() -> dict[str, Any]:
    """Neither has the bounds, which optimistix's Levenberg-Marquardt cannot take."""
    workload = SMALL["peaks"]()
    spectra, residuals, start = workload.sample(_BATCH), workload.residuals, workload.template.x0
    assert residuals is not None

    def theirs(seen: Array) -> Array:
        solver = optimistix.LevenbergMarquardt(1e-8, 1e-8)
        found = optimistix.least_squares(
            residuals, solver, jax.numpy.asarray(start), seen, throw=False
        )
        return (residuals(found.value, seen) ** 2).sum() / 2

    solvers = {
        "jaxgp": lambda seen: jaxgp.least_squares(residuals, start, (seen,)).fun,
        "optimistix": theirs,
    }
    works: dict[str, Callable[[], Any]] = {
        name: partial(jax.jit(jax.vmap(solve)), spectra) for name, solve in solvers.items()
    }
    values = {name: work() for name, work in works.items()}
    least = np.fmin(*values.values())
    shares = {name: judge.PEER.admits(own, least).mean() for name, own in values.items()}
    return _times(works) | {f"{name} as low": f"{share:.1%}" for name, share in shares.items()}


def main() -> None:
    for row in map(in_fresh_process, (layer, fit)):
        print_table(list(row), [list(row.values())])


if __name__ == "__main__":
    main()
