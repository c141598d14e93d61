"""The one judge of the benchmarks' answers. It uses none of jaxgp's solver.

An answer is solved if it claims success, breaks no limit by more than `VIOLATION`, and has an
objective that is within a `Margin` of the best known, or below it.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import numpy as np
import scipy.optimize

import jaxgp
from problems.model import Model

if TYPE_CHECKING:  # importing CasADi would count toward a solve's memory
    from benches.peers import Answers
    from benches.symbolic import Graph

VIOLATION = 1e-6
STATIONARITY = 1e-5


class Margin(NamedTuple):
    """An objective may lie above the best by `share * max(floor, |best|)`."""

    share: float
    floor: float = 0.0

    def admits(self, objective: Any, best: Any) -> Any:
        return objective <= best + self.share * np.maximum(self.floor, np.abs(best))


PEER = Margin(1e-6)
"""Against a peer's answer to the same instance."""
TEST_SET = Margin(1e-5, 1.0)
"""On the public test sets, whose optima are known to fewer digits."""
GLOBAL = Margin(1e-4, 1.0)
"""What tells the global optimum from other local ones."""


def feasible(violation: Any) -> Any:
    return violation <= VIOLATION


def solved(success: Any, violation: Any, objective: Any, best: Any, margin: Margin = PEER) -> Any:
    return success & feasible(violation) & margin.admits(objective, best)


def matches(models: list[Model], results: jaxgp.Result, optima: np.ndarray) -> dict[str, int]:
    """Count a batch's successes on convex problems, where to be below the optimum is wrong too."""
    points, values, success = jax.device_get((results.x, results.fun, results.success))
    broken = np.array([violation(*pair) for pair in zip(models, points, strict=True)])
    right = solved(success, broken, values, optima) & PEER.admits(optima, values)
    return {"matched": int(right.sum()), "false": int(np.sum(success & ~right))}


def violation(model: Model, x: Any, *, relative: bool = False) -> float:
    """The most by which x breaks a limit; if `relative`, over max(1, the size of its terms)."""

    def excess(values: Any, lower: Any, upper: Any, size: Any) -> Any:
        values = np.where(np.equal(lower, upper), values, np.real(values))  # if complex
        beyond = np.abs(values - np.clip(np.real(values), lower, upper))
        return np.max(beyond / np.maximum(relative * size, 1), initial=0)

    x, bounds = jax.device_get(x), model.bounds or jaxgp.Bounds()
    ends = (jax.tree.broadcast(end, x) for end in (bounds.lower, bounds.upper))
    found = jax.tree.leaves(jax.tree.map(excess, x, *ends, jax.tree.map(abs, x)))
    for row in model.constraints:
        if isinstance(row, jaxgp.Linear):
            flat = np.concatenate([np.ravel(leaf) for leaf in jax.tree.leaves(x)])
            values, size = row.matrix @ flat, abs(row.matrix) @ abs(flat)
        else:
            size = abs(values := np.asarray(row.fun(x, *model.args)))
        found.append(excess(values, row.lower, row.upper, size))
    return float(np.max(found))


def violations(graph: "Graph", points: Any, parameters: Any = None) -> np.ndarray:
    """The same for a batch of points, by CasADi's graph of the model."""
    rows = graph.values(np.atleast_2d(points), parameters)
    return np.abs(rows - np.clip(rows, *graph.ends)).max(axis=1)


def right(graph: "Graph", parameters: Any, found: "Answers", optima: np.ndarray) -> np.ndarray:
    """Which of a batch's answers are solved, against a peer's optima."""
    broken = violations(graph, found.x, parameters)
    return solved(found.success, broken, graph.sign * found.fun, graph.sign * optima)


def stationary(graph: "Graph", point: np.ndarray) -> bool:
    """Whether non-negative multiples of the active normals fit the gradient, by SciPy's NNLS."""
    rows, (jacobian, gradient) = graph.values(point[None])[0], graph.derivatives(point)
    if not (np.isfinite(jacobian).all() and np.isfinite(gradient).all()):
        return False
    (lower, upper), near = graph.ends, VIOLATION * np.maximum(1, np.abs(rows))
    normals = [*jacobian[rows - lower <= near], *-jacobian[upper - rows <= near], 0 * gradient]
    columns = np.array([normal / (np.linalg.norm(normal) or 1) for normal in normals]).T
    left = scipy.optimize.nnls(columns, gradient)[1]
    return bool(left <= STATIONARITY * np.maximum(1, np.linalg.norm(gradient)))
