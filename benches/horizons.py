"""How a sparse solve grows with its horizon, and what warm starts save in a closed loop."""

from functools import partial
from typing import Any

import jax
from jax import Array, lax

import jaxgp
from benches.harness import in_fresh_process, print_table, seconds, take_turns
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
        "work space, kB": round(solve.memory_analysis().temp_size_in_bytes / 1e3),
        "compiling, s": round(compiling, 1),
    }


def closed_loop() -> dict[str, Any]:
    """The reactor is moved on by one stage under each first control, and solved again."""
    workload = control.reactor()
    start = workload.sample(1)[0]

    def loop(warm: bool, first: jaxgp.Result) -> jaxgp.Result:
        def step(carry: tuple[Array, jaxgp.Result], _: None) -> tuple[Any, jaxgp.Result]:
            state, last = carry
            result = workload.solve(state, warm_start=last if warm else None)
            return (result.x[3:5], result), result

        return lax.scan(step, (start, first), length=_LOOP_STEPS)[1]

    first = workload.solve(start)
    works = {
        name: partial(jax.jit(partial(loop, name == "warm")), first) for name in ("cold", "warm")
    }
    row: dict[str, Any] = {}
    for name, results in {name: work() for name, work in works.items()}.items():
        row |= {
            f"{name}: converged": int(results.success.sum()),
            f"{name}: steps": int(results.steps.sum()),
        }
    times = take_turns(8, works)
    return row | {f"{name}: ms": round(time * 1e3, 1) for name, time in times.items()}


def main() -> None:
    sizes = [("reactor", 40), ("reactor", 400), ("car", 30), ("car", 300)]
    for rows in (
        [in_fresh_process(one_horizon, *size) for size in sizes],
        [in_fresh_process(closed_loop)],
    ):
        print_table(list(rows[0]), [list(row.values()) for row in rows])


if __name__ == "__main__":
    main()
