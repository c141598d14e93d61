"""`starts=128` on small problems of MINLPLib with proven optima, beside IPOPT and SciPy.

The folder holds a clone of lanl-ansi/MINLPLib.jl, and `minlplib.solu` from minlplib.org. A point
is global if it is feasible to 1e-6 and its objective is within 1e-4, both relative to at least one.
Everything runs on one core.
"""

import argparse
import signal
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import casadi
import jax
import jax.numpy as jnp
import numpy as np
import scipy.optimize
from scipy.stats import qmc

import jaxgp
from benches import judge, public_files
from benches.harness import pin, print_table, seconds
from problems.model import Model

_STARTS, _SCIPY_SECONDS = 128, 2
_NAMES = """
    abel chem ex14_1_3 ex14_1_8 ex14_2_5 ex2_1_10 ex2_1_3 ex2_1_7 ex2_1_9 ex3_1_3 ex4_1_2
    ex4_1_6 ex4_1_8 ex5_2_2_case3 ex5_4_2 ex5_4_4 ex7_3_1 ex7_3_4 ex9_1_2 ex9_2_2 ex9_2_4
    ex9_2_7 harker hydro mathopt2 mathopt5_8 nemhaus pooling_bental4stp pooling_foulds2pq
    pooling_haverly2pq pooling_haverly2stp pooling_haverly3stp pooling_rt2tp procsyn sambal
    st_bpk1 st_cqpf st_e02 st_e04 st_e08 st_e16 st_e18 st_e23 st_e25 st_e33 st_fp7b st_fp7d
    st_fp8 st_glmp_fp2 st_glmp_fp3 st_glmp_ss2 st_iqpbk1 st_iqpbk2 st_ph11 st_ph13 st_ph20
    st_phex st_qpc-m3b st_qpc-m3c st_qpk2 st_rv2 st_rv7
"""


class Problem:
    def __init__(self, model: public_files.Expressions, optimum: float) -> None:
        self._fun = compile(model.objective, "objective", "eval")
        self._rows = compile("[" + ",".join(model.rows) + "]", "rows", "eval")
        self.optimum, self.bounds, self.limits = model.sign * optimum, model.bounds, model.limits
        middle = np.nan_to_num(self.bounds).mean(axis=0)
        self.x0 = np.where(np.isfinite(self.bounds).all(axis=0), middle, np.clip(1, *self.bounds))
        reach = 10 * np.outer([-1, 1], np.maximum(np.abs(self.x0), 1))
        self.box = np.where(np.isfinite(self.bounds), self.bounds, self.x0 + reach)

    def fun(self, xp: Any, x: Any) -> Any:
        return eval(self._fun, _names(xp, x))

    def rows(self, xp: Any, x: Any) -> Any:
        return eval(self._rows, _names(xp, x))

    def is_global(self, x: Any) -> bool:
        if x is None:
            return False
        rows = jaxgp.Nonlinear(partial(self.rows, np), *self.limits)
        model = Model(partial(self.fun, np), x, (), jaxgp.Bounds(*self.bounds), [rows])
        broken, value = judge.violation(model, x, relative=True), model.fun(np.asarray(x))
        return bool(judge.solved(True, broken, value, self.optimum, judge.GLOBAL))


def _names(xp: Any, x: Any) -> dict[str, Any]:
    functions = "exp", "log", "log10", "sqrt", "sin", "cos", "tanh"
    return {name: getattr(xp, name) for name in functions} | {"abs": xp.fabs, "x": x}


def by_jaxgp(problem: Problem) -> Callable[[], Any]:
    rows = [jaxgp.Nonlinear(partial(problem.rows, jnp), *problem.limits)] * bool(
        problem.limits.size
    )
    options: Any = {"bounds": jaxgp.Bounds(*problem.bounds), "constraints": rows, "starts": _STARTS}
    search = jax.jit(lambda x0: jaxgp.run(partial(problem.fun, jnp), x0, **options))
    return lambda: found.x if (found := search(problem.x0)).success else None


def by_ipopt(problem: Problem) -> Callable[[], Any]:
    x = casadi.SX.sym("x", len(problem.x0))
    model = {"x": x, "f": problem.fun(casadi, x), "g": casadi.vertcat(*problem.rows(casadi, x))}
    own = {"print_level": 0, "sb": "yes", "bound_relax_factor": 0, "max_iter": 500}
    solver = casadi.nlpsol(
        "peer", "ipopt", model, {"print_time": False, "show_eval_warnings": False, "ipopt": own}
    )
    limits = dict(
        zip(("lbx", "ubx", "lbg", "ubg"), [*problem.bounds, *problem.limits], strict=True)
    )
    units = qmc.Sobol(len(problem.x0), scramble=False).random(2 * _STARTS)[2 : _STARTS + 1]
    starts = [problem.x0, *(problem.box[0] + np.ptp(problem.box, axis=0) * units)]

    def search() -> Any:
        ends = (solver(x0=start, **limits) for start in starts)
        solved = [own for own in ends if solver.stats()["success"]]
        return min(solved, key=lambda own: float(own["f"]))["x"].full().ravel() if solved else None

    return search


def by_scipy(method: Any, problem: Problem) -> Callable[[], Any]:
    """With its defaults. A search that is stopped at the time limit has found nothing."""
    rows = [scipy.optimize.NonlinearConstraint(partial(problem.rows, np), *problem.limits)]

    def search() -> Any:
        signal.setitimer(signal.ITIMER_REAL, _SCIPY_SECONDS, 0.5)  # a finalizer may swallow one
        try:
            return method(
                partial(problem.fun, np),
                problem.box.T,
                constraints=rows * bool(problem.limits.size),
            ).x
        except (_TooLong, MemoryError, ValueError):
            return None
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)

    return search


class _TooLong(BaseException):
    pass


def _interrupt(*_: Any) -> None:
    raise _TooLong


def _evolution(*given: Any, **options: Any) -> Any:
    np.random.seed(0)
    return scipy.optimize.differential_evolution(*given, **options)


SOLVERS: dict[str, Callable[[Problem], Callable[[], Any]]] = {
    "jaxgp": by_jaxgp,
    "IPOPT": by_ipopt,
    "differential_evolution": partial(by_scipy, _evolution),
    "shgo": partial(by_scipy, scipy.optimize.shgo),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--solvers", nargs="+", default=list(SOLVERS), choices=SOLVERS)
    parser.add_argument("--core", type=int, default=0)
    given = parser.parse_args()
    pin([given.core])
    jax.config.update("jax_enable_x64", True)
    signal.signal(signal.SIGALRM, _interrupt)
    warnings.simplefilter("ignore")
    optima = public_files.proven_optima(given.folder / "minlplib.solu")
    found: dict[str, list[tuple[bool, float, float]]] = {solver: [] for solver in given.solvers}
    for name in given.names or _NAMES.split():
        path = given.folder / f"MINLPLib.jl/instances/minlp2/{name}.jl"
        problem = Problem(public_files.jump_model(path), optima[name])
        for solver, own in found.items():
            search = SOLVERS[solver](problem)
            first, x = seconds(search)
            own.append(
                (problem.is_global(x), first, seconds(search, 3)[0] if solver == "jaxgp" else first)
            )
        print(
            name,
            *(f"{key}: {own[-1][0]}, {own[-1][2]:.3g} s;" for key, own in found.items()),
            flush=True,
        )
        jax.clear_caches()
    rows = []
    for solver, own in found.items():
        right, firsts, times = zip(*own, strict=True)
        figures = geometric_mean(times), median(firsts), max(firsts)
        rows.append(
            [solver, f"{sum(right)} of {len(own)}", *(f"{figure:.3g}" for figure in figures)]
        )
    print_table(["", "global", "s, geometric mean", "first call, median", "most"], rows)


if __name__ == "__main__":
    main()
