"""Eighty public problems beside their peers, each by a plain `run` in a fresh process on one core.

The folder holds clones of qpsolvers/maros_meszaros_qpbenchmark, coin-or-tools/Data-Netlib and
power-grid-lib/pglib-opf. The best objective is that of the set's peer, with its default settings:
PIQP, HiGHS or IPOPT. A problem is solved if `run` reaches it within 120 s and 2 GB.
"""

import argparse
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import jax
import numpy as np
import scipy.optimize

import jaxgp
from benches import cops, judge, public_files
from benches.harness import in_fresh_process, peak_gigabytes, print_table, seconds
from benches.public_models import Program, power_flow
from problems.model import Model

_QUADRATIC = """
    AUG3DQP CONT-050 CVXQP1_S CVXQP2_M CVXQP3_M DPKLO1 DUAL1 DUALC1 DUALC8 GENHS28 GOULDQP2
    GOULDQP3 KSIP LASER LOTSCHD MOSARQP1 PRIMAL1 PRIMAL4 PRIMALC1 PRIMALC8 QADLITTL QAFIRO
    QBANDM QBORE3D QCAPRI QE226 QFORPLAN QGROW7 QISRAEL QPCBLEND QPCBOEI2 QSCAGR25 QSCFXM1
    QSCTAP1 QSHARE1B QSHIP04S QSIERRA STADAT1 STCQP2 VALUES
"""
_LINEAR = """
    25fv47 adlittle afiro agg blend bnl1 degen2 israel kb2 pilot4 share2b stocfor1
"""
_GRIDS = """
    case118_ieee__api case1354_pegase case14_ieee case162_ieee_dtc__sad case179_goc__sad
    case1888_rte case2000_goc case240_pserc case300_ieee__sad case30_as__api case500_goc__api
    case57_ieee__sad case588_sdet__sad case793_goc__api case793_goc__sad case89_pegase__api
"""
SETS = {
    "maros_meszaros": _QUADRATIC.split(),
    "netlib": _LINEAR.split(),
    "pglib": _GRIDS.split(),
    "cops": list(cops.MODELS),
}


class Reference(NamedTuple):
    objective: float
    steps: int
    seconds: float = np.nan


def load(folder: Path, kind: str, name: str) -> Model | Program:
    if kind == "maros_meszaros":
        return public_files.quadratic_program(folder / f"{kind}_qpbenchmark/data/{name}.mat")
    if kind == "netlib":
        return public_files.linear_program(folder / f"Data-Netlib/{name}.mps.gz")
    if kind == "pglib":
        path = folder / "pglib-opf" / name.partition("__")[2] / f"pglib_opf_{name}.m"
        return power_flow(public_files.matpower_case(path))
    return cops.MODELS[name]()


def by_piqp(program: Any) -> Reference:
    import piqp

    rows, bounds, solver = program.rows, program.bounds, piqp.SparseSolver()
    equal = rows.lower == rows.upper
    hessian, equalities, others = (
        scipy.sparse.csc_matrix(m)
        for m in (program.hessian, rows.matrix[equal], rows.matrix[~equal])
    )
    limits = rows.lower[~equal], rows.upper[~equal], bounds.lower, bounds.upper
    solver.setup(hessian, program.cost, equalities, rows.upper[equal], others, *limits)
    if solver.solve() != piqp.PIQP_SOLVED:
        raise RuntimeError(f"PIQP ended with {solver.result.info.status}")
    return Reference(solver.result.info.primal_obj + program.constant, solver.result.info.iter)


def by_highs(program: Any) -> Reference:
    """The simplex method's steps are not comparable, and are left out."""
    rows = scipy.optimize.LinearConstraint(
        program.rows.matrix, program.rows.lower, program.rows.upper
    )
    box = scipy.optimize.Bounds(program.bounds.lower, program.bounds.upper)
    least = scipy.optimize.milp(program.cost, constraints=rows, bounds=box).fun
    return Reference(least + program.constant, 0)


def by_ipopt(model: Any) -> Reference:
    """By default it relaxes every limit by 1e-8."""
    import casadi  # it would count toward the memory

    from benches import peers, symbolic

    graph, quiet = symbolic.translate(model), {"print_level": 0, "sb": "yes"}
    solver = casadi.nlpsol("peer", "ipopt", graph.nlp, peers.QUIET | {"ipopt": quiet})
    time, found = seconds(lambda: solver(x0=graph.x0, **graph.limits), 3)
    if not solver.stats()["success"]:
        raise RuntimeError(f"IPOPT ended with {solver.stats()['return_status']}")
    return Reference(float(found["f"]), solver.stats()["iter_count"], time)


def attempt(folder: str, kind: str, name: str, jit: bool) -> dict[str, Any]:
    problem = load(Path(folder), kind, name)
    model = problem.model() if isinstance(problem, Program) else problem
    first, result = seconds(model.solve)
    gigabytes, x = peak_gigabytes(), jax.device_get(result.x)
    peer = {"maros_meszaros": by_piqp, "netlib": by_highs}.get(kind, by_ipopt)(problem)
    broken = judge.violation(model, x, relative=True)
    right = judge.solved(result.success, broken, model.fun(x), peer.objective, judge.TEST_SET)
    called_infeasible = result.status == jaxgp.Status.INFEASIBLE
    found = {
        "solved": bool(right and first <= 120 and gigabytes <= 2),
        "false": bool(not judge.feasible(broken) if result.success else called_infeasible),
        "ending": f"{jaxgp.Status(int(result.status)).name}, {jaxgp.Route(int(result.route)).name}",
        "objective": float(result.fun),
        "peer's objective": peer.objective,
        "steps": int(result.steps),
        "peer's steps": peer.steps,
        "first": first,
        "GB": gigabytes,
    }
    if isinstance(problem, Model):
        found |= {"again": seconds(model.solve, 3)[0], "IPOPT": peer.seconds}
        found |= {"jit": seconds(jax.jit(model.solve), 4)[0]} if jit else {}
    return found


def summary(title: str, found: dict[str, Any]) -> list[Any]:
    steps = [f["steps"] / f["peer's steps"] for f in found.values() if f["peer's steps"]]
    times = [[f[key] / f["IPOPT"] for f in found.values() if key in f] for key in ("again", "jit")]
    return [
        title,
        f"{sum(f['solved'] for f in found.values())} of {len(found)}",
        sum(f["false"] for f in found.values()),
        f"{geometric_mean(steps):.2f}, at most {max(steps):.1f}" if steps else "",
        *(f"{geometric_mean(own):.2f}" if own else "" for own in times),
        *(f"{max(f[key] for f in found.values()):.1f}" for key in ("first", "GB")),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="of problems or of sets; by default all")
    parser.add_argument("--jit", action="store_true", help="also time the solve under jax.jit")
    options = parser.parse_args()
    exact = "solved", "ending", "objective", "peer's objective", "steps", "peer's steps"
    measured = "first", "GB", "again", "jit", "IPOPT"
    print_table(["times in s", *exact, *measured], [])
    groups: dict[str, dict[str, Any]] = {}
    for kind, names in SETS.items():
        for name in (n for n in names if not options.names or {n, kind} & set(options.names)):
            own = in_fresh_process(attempt, str(options.folder), kind, name, options.jit)
            groups.setdefault(kind, {})[name] = own
            row = [f"{own[k]:.8g}" if isinstance(own[k], float) else str(own[k]) for k in exact]
            row += [f"{own[key]:.3g}" if key in own else "" for key in measured]
            print("|", " | ".join([name, *row]), "|", flush=True)
    groups["all"] = {name: own for group in groups.values() for name, own in group.items()}
    columns = ["solved", "false", "steps over the peer's", "again over IPOPT's", "jit over IPOPT's"]
    columns += ["most s", "most GB"]
    rows = [summary(title, group) for title, group in groups.items()]
    print_table(["set", *columns], rows)


if __name__ == "__main__":
    main()
