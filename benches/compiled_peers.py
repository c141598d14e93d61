"""Peers at their best: exact derivatives compiled to C, and a loop over the instances in C++."""

import contextlib
import hashlib
import subprocess
from pathlib import Path
from typing import Any

import casadi
import numpy as np
import scipy.optimize

from benches import peers
from benches.peers import Answers, Peer
from benches.symbolic import Graph


def compile_c(source: Path, *libraries: str) -> str:
    """The shared library, which is kept beside its source under a name that its text decides."""
    library = source.with_name(hashlib.sha1(source.read_bytes()).hexdigest() + ".so")
    if not library.exists():
        flags = ["-O1", "-march=native", "-fPIC", "-shared"]
        subprocess.run(
            ["gcc", *flags, source, "-o", library, *(f"-l{name}" for name in (*libraries, "m"))],
            check=True,
        )
    return str(library)


def _in_c(graph: Graph, plugin: str, options: dict[str, Any], folder: Path) -> Peer:
    options = peers.QUIET | options
    with contextlib.chdir(folder):
        casadi.nlpsol("peer", plugin, graph.nlp, options).generate_dependencies("peer.c")
    return peers.looped(graph, casadi.nlpsol("peer", plugin, compile_c(folder / "peer.c"), options))


def ipopt(graph: Graph, folder: Path) -> Peer:
    return _in_c(graph, "ipopt", peers.IPOPT, folder)


def sqp(graph: Graph, folder: Path) -> Peer:
    return _in_c(graph, "sqpmethod", peers.SQP_QRQP, folder)


def sqp_daqp(graph: Graph, folder: Path) -> Peer:
    return _in_c(graph, "sqpmethod", peers.SQP_DAQP, folder)


def fatrop(graph: Graph, folder: Path) -> Peer:
    """It relaxes the bounds a little, so its answer is clipped."""
    equality = (graph.limits["lbg"] == graph.limits["ubg"]).tolist()
    options = {"structure_detection": "auto", "equality": equality, "fatrop": {"print_level": 0}}
    solve = _in_c(graph, "fatrop", options, folder)

    def clipped(parameters: np.ndarray) -> Answers:
        found = solve(parameters)
        return found._replace(x=np.clip(found.x, graph.limits["lbx"], graph.limits["ubx"]))

    return clipped


def daqp(graph: Graph, _: Path) -> Peer:
    """For a quadratic program whose parameters enter only its linear term."""
    x, p, f, g = (graph.nlp[key] for key in "xpfg")
    parts = [*casadi.hessian(f, x), casadi.jacobian(g, x), g, f]
    at_zero = casadi.Function("parts", [x, p], [*parts, casadi.jacobian(parts[1], p)])
    hessian, linear, matrix, offset, constant, by_p = at_zero(0, 0)
    shapes = {"h": hessian.sparsity(), "a": matrix.sparsity()}
    solver = casadi.conic("peer", "daqp", shapes, {"error_on_fail": False})
    limits = {side + "a": graph.limits[side + "g"] - offset for side in ("lb", "ub")}
    limits |= {key: graph.limits[key] for key in ("lbx", "ubx")}

    def solve(parameters: np.ndarray) -> Answers:
        slopes = linear.full() + by_p.full() @ parameters.T
        found = solver.map(len(parameters))(h=hessian, g=slopes, a=matrix, **limits)
        fun = found["cost"].full()[0] + float(constant)
        return Answers(found["x"].full().T, graph.sign * fun, np.ones(len(fun), bool))

    return solve


def scipy_fit(graph: Graph, of_residuals: Graph, folder: Path) -> Peer:
    """`scipy.optimize.least_squares`, given a graph whose rows are the residuals."""
    x, p, g = (of_residuals.nlp[key] for key in "xpg")
    with contextlib.chdir(folder):
        casadi.Function("f", [x, p], [g, casadi.densify(casadi.jacobian(g, x))]).generate("peer.c")
    buffer, evaluate = casadi.external("f", compile_c(folder / "peer.c")).buffer()
    point, data = np.zeros(x.numel()), np.zeros(p.numel())
    values, slopes = np.zeros(g.numel()), np.zeros(x.numel() * g.numel())
    for index, (given, found) in enumerate([(point, values), (data, slopes)]):
        buffer.set_arg(index, given.data)
        buffer.set_res(index, found.data)

    def residuals(at: np.ndarray, _keep_alive: Any = buffer) -> np.ndarray:
        point[:] = at
        evaluate()
        return values.copy()

    def solve_one(parameters: np.ndarray) -> tuple[np.ndarray, float, bool]:
        data[:], bounds = parameters, (graph.limits["lbx"], graph.limits["ubx"])
        # SciPy asks for the Jacobian only at the point whose residuals it has just had.
        found = scipy.optimize.least_squares(
            residuals, graph.x0, lambda _: slopes.reshape(len(point), -1).T.copy(), bounds
        )
        return found.x, found.cost, found.success

    return peers.one_by_one(solve_one)
