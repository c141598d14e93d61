"""The solvers that jaxgp is compared with. All get exact derivatives from an SX graph."""

from collections.abc import Callable
from typing import Any, NamedTuple

import casadi
import numpy as np
import scipy.optimize

from benches.symbolic import Graph


class Answers(NamedTuple):
    """One row per instance. `fun` is in the model's own sign."""

    x: np.ndarray
    fun: np.ndarray
    success: np.ndarray


Peer = Callable[[np.ndarray], Answers]
"""Solves the instances whose parameters are the rows of its argument."""

QUIET = {"print_time": False, "error_on_fail": False, "show_eval_warnings": False}
IPOPT = {"ipopt": {"print_level": 0, "sb": "yes", "bound_relax_factor": 0.0}}
"""It has exact Hessians. It may not relax the limits, which would count as violation."""
_SQP = {"print_header": False, "print_iteration": False, "print_status": False}
_QRQP = {"print_header": False, "print_iter": False, "print_info": False, "error_on_fail": False}
SQP_QRQP = _SQP | {"qpsol": "qrqp", "qpsol_options": _QRQP}
SQP_DAQP = _SQP | {
    "qpsol": "daqp",
    "qpsol_options": {"error_on_fail": False},
    "hessian_approximation": "limited-memory",
}


def looped(graph: Graph, solver: casadi.Function) -> Peer:
    def solve(parameters: np.ndarray) -> Answers:
        found = solver.map(len(parameters)) if len(parameters) > 1 else solver
        try:
            answer = found(x0=graph.x0, p=parameters.T, **graph.limits)
        except RuntimeError:  # one instance that fails takes the whole map with it
            if len(parameters) == 1:
                return Answers(np.array([graph.x0]), np.array([np.nan]), np.array([False]))
            singles = zip(*(solve(row[None]) for row in parameters), strict=True)
            return Answers(*map(np.concatenate, singles))
        fun = graph.sign * answer["f"].full()[0]
        # A mapped solver keeps no status per instance, so there it is taken to claim success.
        success = np.full(len(fun), len(fun) > 1 or solver.stats()["success"])
        return Answers(answer["x"].full().T, fun, success)

    return solve


def one_by_one(solve: Callable[[np.ndarray], tuple[np.ndarray, float, bool]]) -> Peer:
    return lambda parameters: Answers(*map(np.array, zip(*map(solve, parameters), strict=True)))


def ipopt(graph: Graph, **options: Any) -> Peer:
    settings = QUIET | {"ipopt": IPOPT["ipopt"] | options}
    return looped(graph, casadi.nlpsol("peer", "ipopt", graph.nlp, settings))


def _buffered(graph: Graph, output: casadi.SX, p: np.ndarray) -> Callable[[np.ndarray], Any]:
    """`output` as a NumPy function of x that reads `p` in place, at the least cost per call."""
    function = casadi.Function("f", [graph.nlp["x"], graph.nlp["p"]], [casadi.densify(output.T)])
    buffer, evaluate = function.buffer()
    x, result = np.zeros(len(graph.x0)), np.zeros(output.shape)
    buffer.set_arg(0, x.data)
    buffer.set_arg(1, p.data)
    buffer.set_res(0, result.reshape(-1).data)
    view = result[:, 0] if output.shape[1] == 1 else result

    def call(point: np.ndarray, _keep_alive: Any = buffer) -> np.ndarray:
        x[:] = point
        evaluate()
        return view.copy()

    return call


def slsqp(graph: Graph) -> Peer:
    x, f, g = (graph.nlp[key] for key in "xfg")
    p = graph.parameters.copy()
    limits = list(enumerate(zip(graph.limits["lbg"], graph.limits["ubg"], strict=True)))
    rows = {
        "eq": [g[i] - low for i, (low, high) in limits if low == high],
        "ineq": [g[i] - low for i, (low, high) in limits if -np.inf < low < high]
        + [high - g[i] for i, (low, high) in limits if low < high < np.inf],
    }
    constraints = [
        {
            "type": kind,
            "fun": _buffered(graph, casadi.vertcat(*group), p),
            "jac": _buffered(graph, casadi.jacobian(casadi.vertcat(*group), x), p),
        }
        for kind, group in rows.items()
        if group
    ]
    fun, gradient = _buffered(graph, f, p), _buffered(graph, casadi.gradient(f, x), p)
    bounds = scipy.optimize.Bounds(graph.limits["lbx"], graph.limits["ubx"])
    options = {"ftol": 1e-9, "maxiter": 500}

    def solve_one(parameters: np.ndarray) -> tuple[np.ndarray, float, bool]:
        p[:] = parameters
        found = scipy.optimize.minimize(
            fun,
            graph.x0,
            (),
            "SLSQP",
            gradient,
            bounds=bounds,
            constraints=constraints,
            options=options,
        )
        return found.x, graph.sign * found.fun, found.success

    return one_by_one(solve_one)
