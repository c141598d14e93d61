"""Checks on an answer that use none of jaxgp's solver: CasADi's derivatives and SciPy's NNLS."""

import casadi
import numpy as np
import scipy.optimize

from benches.peers import Answers
from benches.symbolic import Graph

VIOLATION = 1e-6
STATIONARITY = 1e-5


def _limits(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    lower, upper = (np.concatenate([graph.limits[f"{s}bx"], graph.limits[f"{s}bg"]]) for s in "lu")
    return lower, upper


def violations(graph: Graph, points: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """The largest violation at each point."""
    x, p, g = (graph.nlp[key] for key in "xpg")
    rows = casadi.Function("rows", [x, p], [casadi.vertcat(x, g)])(points.T, parameters.T).full().T
    return np.abs(rows - np.clip(rows, *_limits(graph))).max(axis=1)


def kuhn_tucker_residual(graph: Graph, point: np.ndarray) -> float:
    """What the rows near their limits leave of the gradient, over max(1, |gradient|)."""
    x, p, f, g = (graph.nlp[key] for key in "xpfg")
    every = casadi.vertcat(x, g)
    outputs = [every, casadi.jacobian(every, x), casadi.gradient(f, x)]
    found = casadi.Function("local", [x, p], outputs)(point, graph.parameters)
    rows, jacobian, gradient = found[0].full()[:, 0], found[1].full(), found[2].full()[:, 0]
    if not (np.isfinite(jacobian).all() and np.isfinite(gradient).all()):
        return np.inf
    lower, upper = _limits(graph)
    near = VIOLATION * np.maximum(1, np.abs(rows))
    normals = [*jacobian[rows - lower <= near], *-jacobian[upper - rows <= near], 0 * gradient]
    columns = np.array([normal / (np.linalg.norm(normal) or 1) for normal in normals]).T
    return scipy.optimize.nnls(columns, gradient)[1] / max(1, np.linalg.norm(gradient))


def right(graph: Graph, parameters: np.ndarray, found: Answers, optima: np.ndarray) -> np.ndarray:
    """Which answers claim success, are feasible, and are within 1e-6 of the optima or better."""
    close = graph.sign * (found.fun - optima) <= 1e-6 * np.abs(optima)
    return found.success & close & (violations(graph, found.x, parameters) <= VIOLATION)
