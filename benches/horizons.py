"""How a sparse solve grows with its horizon, and what warm starts save in a closed loop."""

from functools import partial
from typing import Any

import jax
from jax import Array, lax

import jaxgp
from benches.harness import in_fresh_process, print_table, seconds, take_turns, work_space
from problems.workloads import control

_LOOP_STEPS = 100


def one_horizon(name: str, stages: int) -> dict[str, Any]:
    workload = getattr(control, name)(stages)
    starts = workload.sample(8)
    compiling, solve = seconds(lambda: jax.jit(jax.vmap(workload.solve)).lower(starts).compile())
    time, results = seconds(partial(solve, starts), 5)
    return {
        "model": name,
        "stages": stages,
        "converged of 8": int(results.success.sum()),
        "steps": round(float(results.steps.mean()), 1),
        "µs per step": round(time / int(results.steps.sum()) * 1e6),
        "work space, kB": round(work_space(solve) / 1e3),
        "compiling, s": round(compiling, 1),
    }


def closed_loop(name: str, stages: int) -> dict[str, Any]:
    """The plant is moved on by one stage under each first control, and solved again."""
    workload = getattr(control, name)(stages)
    start, second = workload.sample(1)[0], len(workload.template.x0) // stages

    def loop(warm: bool, first: jaxgp.Result) -> jaxgp.Result:
        def step(carry: tuple[Array, jaxgp.Result], _: None) -> tuple[Any, jaxgp.Result]:
            state, last = carry
            result = workload.solve(state, warm_start=last if warm else None)
            return (result.x[second : second + len(start)], result), result

        return lax.scan(step, (start, first), length=_LOOP_STEPS)[1]

    first = workload.solve(start)
    works = {k: partial(jax.jit(partial(loop, k == "warm")), first) for k in ("cold", "warm")}
    found, row = {kind: work() for kind, work in works.items()}, {"model": name}
    for kind, time in take_turns(4, works).items():
        converged, steps = found[kind].success.sum(), found[kind].steps.sum()
        row[kind] = f"{converged} converged, {steps} steps, {time * 1e3:.1f} ms"
    return row


def main() -> None:
    sizes = [("reactor", 40), ("reactor", 400), ("car", 30), ("car", 300)]
    loops = [("reactor", 40), ("car", 30), ("cartpole", 50)]
    for rows in (
        [in_fresh_process(one_horizon, *size) for size in sizes],
        [in_fresh_process(closed_loop, *size) for size in loops],
    ):
        print_table(list(rows[0]), [list(row.values()) for row in rows])


if __name__ == "__main__":
    main()
