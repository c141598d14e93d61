"""NLopt's SLSQP and MINPACK's Levenberg-Marquardt, with the model and the whole loop in C.

They need the headers and libraries of NLopt and cminpack, such as Debian's libnlopt-dev and
libcminpack-dev. Every answer is taken to claim success, and is judged by its point alone.
"""

import ctypes
from pathlib import Path

import casadi
import numpy as np

from benches.compiled_peers import compile_c
from benches.peers import Answers, Peer
from benches.symbolic import Graph

_CALL = """
#define CALL(model, x, p, first, second) \\
  model((const double *[]){x, p}, (double *[]){first, second}, 0, 0, 0)
"""

_SLSQP = """
#include <nlopt.h>

static double objective(unsigned n, const double *x, double *gradient, void *p) {
  double value;
  if (gradient) CALL(cost_and_jacobian, x, *(double **)p, &value, gradient);
  else CALL(cost, x, *(double **)p, &value, 0);
  return value;
}

static void zeros(unsigned m, double *rows, unsigned n, const double *x, double *jac, void *p) {
  if (jac) CALL(zero_and_jacobian, x, *(double **)p, rows, jac);
  else CALL(zero, x, *(double **)p, rows, 0);
}

static void limits(unsigned m, double *rows, unsigned n, const double *x, double *jac, void *p) {
  if (jac) CALL(negative_and_jacobian, x, *(double **)p, rows, jac);
  else CALL(negative, x, *(double **)p, rows, 0);
}

void solve_all(int count, double *data, double *points, double *values, double *lb, double *ub) {
  double *p, tolerances[ZEROS + NEGATIVES + 1];
  for (int row = 0; row <= ZEROS + NEGATIVES; row++) tolerances[row] = 1e-8;
  nlopt_opt solver = nlopt_create(NLOPT_LD_SLSQP, SIZE);
  nlopt_set_lower_bounds(solver, lb);
  nlopt_set_upper_bounds(solver, ub);
  nlopt_set_ftol_rel(solver, 1e-10);
  nlopt_set_maxeval(solver, 500);
  nlopt_set_min_objective(solver, objective, &p);
  if (ZEROS) nlopt_add_equality_mconstraint(solver, ZEROS, zeros, &p, tolerances);
  if (NEGATIVES) nlopt_add_inequality_mconstraint(solver, NEGATIVES, limits, &p, tolerances);
  for (int at = 0; at < count; at++) {
    p = data + at * DATA;
    nlopt_optimize(solver, points + at * SIZE, values + at);
  }
  nlopt_destroy(solver);
}
"""

_MINPACK = """
#include <cminpack-1/cminpack.h>

static int model(void *p, int m, int n, const double *x, double *r, double *jac, int ld, int what) {
  return what == 2 ? CALL(jacobian, x, p, jac, 0) : CALL(residuals, x, p, r, 0);
}

void solve_all(int count, double *data, double *points, double *values, double *lb, double *ub) {
  static double r[POINTS], jac[POINTS * SIZE], space[POINTS + 5 * SIZE];
  int order[SIZE];
  for (int at = 0; at < count; at++) {
    lmder1(model, data + at * DATA, POINTS, SIZE, points + at * SIZE, r, jac, POINTS, 1.49e-8,
           order, space, POINTS + 5 * SIZE);
    double length = enorm(POINTS, r);
    values[at] = length * length / 2;
  }
}
"""


def _link(
    graph: Graph,
    outputs: dict[str, list[casadi.SX]],
    sizes: dict[str, int],
    driver: str,
    library: str,
    folder: Path,
) -> Peer:
    x, p = graph.nlp["x"], graph.nlp["p"]
    generator = casadi.CodeGenerator("model")
    for name, parts in outputs.items():
        generator.add(
            casadi.Function(name, [x, p], list(map(casadi.densify, parts)), {"cse": True})
        )
    sizes = sizes | {"SIZE": x.numel(), "DATA": p.numel()}
    header = "".join(f"#define {name} {size}\n" for name, size in sizes.items())
    (folder / "peer.c").write_text(generator.dump() + header + _CALL + driver)
    solve_all = ctypes.CDLL(compile_c(folder / "peer.c", library)).solve_all
    solve_all.argtypes = [ctypes.c_int, *[np.ctypeslib.ndpointer(float, flags="C")] * 5]
    bounds = [np.array(graph.limits[side], float) for side in ("lbx", "ubx")]

    def solve(parameters: np.ndarray) -> Answers:
        count = len(parameters)
        points, values = np.tile(graph.x0, (count, 1)), np.empty(count)
        solve_all(count, np.ascontiguousarray(parameters), points, values, *bounds)
        return Answers(points, graph.sign * values, np.ones(count, bool))

    return solve


def slsqp(graph: Graph, folder: Path) -> Peer:
    rows = list(
        zip(casadi.vertsplit(graph.nlp["g"]), graph.limits["lbg"], graph.limits["ubg"], strict=True)
    )
    groups = {
        "cost": [graph.nlp["f"]],
        "zero": [row - low for row, low, high in rows if low == high],
        "negative": [low - row for row, low, high in rows if -np.inf < low < high]
        + [row - high for row, low, high in rows if low < high < np.inf],
    }
    outputs = {}
    for name, group in groups.items():
        values = casadi.vertcat(casadi.SX(0, 1), *group)
        outputs[name] = [values]
        outputs[f"{name}_and_jacobian"] = [values, casadi.jacobian(values, graph.nlp["x"]).T]
    sizes = {"ZEROS": len(groups["zero"]), "NEGATIVES": len(groups["negative"])}
    return _link(graph, outputs, sizes, _SLSQP, "nlopt", folder)


def minpack(of_residuals: Graph, folder: Path) -> Peer:
    """Given a graph whose rows are the residuals. It knows no bounds."""
    x, residuals = of_residuals.nlp["x"], of_residuals.nlp["g"]
    outputs = {"residuals": [residuals], "jacobian": [casadi.jacobian(residuals, x)]}
    return _link(of_residuals, outputs, {"POINTS": residuals.numel()}, _MINPACK, "cminpack", folder)
