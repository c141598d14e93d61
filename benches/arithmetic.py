"""The arithmetic that a Newton solve needs, counted without any of jaxgp's own code."""

import casadi
import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

from benches.harness import seconds
from benches.symbolic import Graph


def operations(graph: Graph, active: np.ndarray, steps: float) -> float:
    """A linearization at each point, and a factorization and a solve for each step between them.

    `active` marks the rows at the optimum. A division or a sine counts as one operation.
    """
    x, p, f, g = (graph.nlp[key] for key in "xpfg")
    prices = casadi.SX.sym("prices", g.numel())
    hessian, gradient = casadi.hessian(f + casadi.dot(prices, g), x)
    jacobian = casadi.jacobian(g, x)
    outputs = casadi.cse([f, g, gradient, jacobian, casadi.tril(hessian)])
    model = casadi.Function("model", [x, p, prices], outputs)
    moves = (casadi.OP_INPUT, casadi.OP_OUTPUT, casadi.OP_CONST)
    per_point = sum(model.instruction_id(k) not in moves for k in range(model.n_instructions()))
    bends, slopes = (casadi.DM(m.sparsity(), 1).sparse().tocsr() for m in (hessian, jacobian))
    rows = slopes[np.flatnonzero(active)]
    return (steps + 1) * per_point + steps * _to_solve([[bends, rows.T], [rows, None]])


def _to_solve(blocks: list[list[object]]) -> int:
    """By L D L' in an order of least degree."""
    links = scipy.sparse.block_array(blocks)
    dominant = scipy.sparse.csc_array(scipy.sparse.diags_array(links.sum(axis=0) + 1) - links / 2)
    factors = splu(dominant, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    lengths = np.diff(factors.L.indptr)
    return int(np.sum(lengths**2 + 4 * lengths))


def peak_rate() -> float:
    """Operations per second in a product of two large matrices, which is this core's best."""
    matrix = np.ones((600, 600))
    return 2 * len(matrix) ** 3 / seconds(lambda: matrix @ matrix, 5)[0]
