"""Wide problems by a plain `run`, each in a fresh process on one core, beside their peers.

The peer is SciPy's L-BFGS-B on jitted gradients, in an augmented Lagrangian. It is told the best
objective, and stops as soon as it is feasible to 1e-6 and within the margin of that.
"""

import argparse
import contextlib
from functools import partial
from statistics import geometric_mean
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import scipy.optimize
from jax.flatten_util import ravel_pytree

import jaxgp
from benches import judge
from benches.harness import in_fresh_process, peak_gigabytes, print_table, seconds
from problems import wide
from problems.model import Model


class Goal(NamedTuple):
    best: float
    margin: float = 1e-6
    tol: float | None = None

    def is_met(self, value: Any, violation: Any) -> bool:
        return bool(judge.solved(True, violation, value, self.best, judge.Margin(self.margin)))


GOALS = {
    "deblur": Goal(685.574189),
    "kernel_machine": Goal(-867.072602),
    "factor_portfolio": Goal(-0.103534639),
    "fair_network": Goal(0.344226, 0.02, 1e-4),
    "heat_sink": Goal(1062.16, 0.05, 1e-3),
}
OTHERS = "rollout", "most_entropy", "dose_plan", "raw_regression", "factorization"


def _flat(model: Model) -> tuple[Any, ...]:
    """The start, the objective and the rows as one function, the bounds, and the rows' limits."""
    start, unravel = ravel_pytree(model.x0)

    def values(x: Any) -> Any:
        rows = [
            c.matrix @ x if isinstance(c, jaxgp.Linear) else c.fun(unravel(x), *model.args)
            for c in model.constraints
        ]
        return jnp.hstack([model.fun(unravel(x), *model.args), *rows])

    bounds = model.bounds or jaxgp.Bounds()
    limits = np.array([(c.lower, c.upper) for c in model.constraints]).reshape(-1, 2).T
    return np.asarray(start), values, (bounds.lower, bounds.upper), limits


def lbfgsb_seconds(model: Model, goal: Goal) -> float:
    x, values, bounds, limits = _flat(model)
    lengths = np.linalg.norm(jax.jacrev(values)(x), axis=1)
    penalty = 10 * lengths[0] / max(np.linalg.norm(x), 1) / lengths[1:] ** 2
    multipliers, last, violation = np.zeros_like(penalty), [np.zeros(0)] * 2, np.inf

    @jax.jit
    @partial(jax.value_and_grad, has_aux=True)
    def lagrangian(x: Any, multipliers: Any, penalty: Any) -> Any:
        found = values(x)
        shifted = found[1:] + multipliers / penalty
        force = penalty * (shifted - jnp.clip(shifted, *limits))
        return found[0] + jnp.sum(force**2 / penalty) / 2, [found, force]

    def evaluate(x: Any) -> Any:
        (value, last[:]), gradient = jax.device_get(lagrangian(x, multipliers, penalty))
        return value, gradient.copy()

    def broken() -> float:
        return np.abs(last[0][1:] - np.clip(last[0][1:], *limits)).max(initial=0)

    def stop_if_done(_: Any) -> None:
        if goal.is_met(last[0][0], broken()):
            raise StopIteration

    evaluate(x)
    box = scipy.optimize.Bounds(*bounds)
    options = {"maxiter": 100 if len(penalty) else 10_000, "ftol": 0, "gtol": 0}
    settings = {"jac": True, "bounds": box, "callback": stop_if_done, "options": options}
    spent = 0.0
    while not goal.is_met(last[0][0], broken()) and spent < 120:
        inner = partial(scipy.optimize.minimize, evaluate, x, method="L-BFGS-B", **settings)
        time, found = seconds(inner)
        penalty = penalty * (3 if broken() > max(violation / 4, 1e-7) else 1)
        x, multipliers, violation, spent = found.x, last[1], broken(), spent + time
    return spent


def mma_seconds(model: Model, goal: Goal) -> float:
    """NLopt's method of moving asymptotes, for one row with an upper limit. It is told as much."""
    import nlopt

    x, values, bounds, limits = _flat(model)
    both, last = jax.jit(lambda x: (values(x), jax.jacrev(values)(x))), [np.zeros(0)] * 2
    solver = nlopt.opt(nlopt.LD_MMA, len(x))

    def objective(x: Any, gradient: Any) -> float:
        last[:] = jax.device_get(both(x))
        gradient[:] = last[1][0] / goal.best
        if goal.is_met(last[0][0], last[0][1] - limits[1, 0]):
            solver.force_stop()
        return last[0][0] / goal.best

    def row(_: Any, gradient: Any) -> float:
        gradient[:] = last[1][1]
        return last[0][1] - limits[1, 0]

    solver.set_min_objective(objective)
    solver.add_inequality_constraint(row)
    solver.set_lower_bounds(bounds[0])
    solver.set_upper_bounds(bounds[1])
    solver.set_maxtime(60)
    jax.block_until_ready(both(x))

    def reaches_goal() -> bool:
        with contextlib.suppress(nlopt.ForcedStop):
            solver.optimize(x)
            return False
        return True

    time, reached = seconds(reaches_goal)
    return time if reached else np.inf


def measure(name: str, *arguments: int) -> dict[str, Any]:
    model, goal = getattr(wide, name)(*arguments), GOALS.get(name)
    first, again = (seconds(lambda: model.solve(tol=goal and goal.tol)) for _ in range(2))
    result, memory = again[1], peak_gigabytes()
    broken = judge.violation(model, result.x)
    right = bool(result.success) and (
        goal.is_met(result.fun, broken) if goal else judge.feasible(broken)
    )
    found = {"right": right, "route": jaxgp.Route(int(result.route)).name}
    found |= {"steps": int(result.steps), "first": first[0], "again": again[0], "GB": memory}
    found |= {"peer": lbfgsb_seconds(model, goal)} if goal else {}
    return found | ({"MMA": mma_seconds(model, goal)} if goal and name == "heat_sink" else {})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*GOALS, *OTHERS, "smooth_signal"])
    ratios, columns = [], ["right", "route", "steps", "first", "again", "GB", "peer", "MMA"]
    print_table(["times in s", *columns], [])
    for name in parser.parse_args().names:
        for sizes in [(100_000,), (1_000_000,)] if name == "smooth_signal" else [()]:
            found = in_fresh_process(measure, name, *sizes)
            cells = [found.get(column, "") for column in columns]
            texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
            print("|", name, *sizes, "|", " | ".join(texts), "|", flush=True)
            ratios += [found["peer"] / found["again"]] if "peer" in found else []
    if ratios:
        print(f"\nThe peer takes {geometric_mean(ratios):.1f} times as long, in the mean.")


if __name__ == "__main__":
    main()
