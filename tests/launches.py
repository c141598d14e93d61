"""The operations that the vectorized form runs one after another. On a GPU, each is a launch.

They are counted by XLA's profiler, on one CPU device that is made to take that form. A GPU's
compiler fuses somewhat differently. A batch runs as many as its slowest instance needs. It reaches
into the back end, which a benchmark may not, so it lives here: `python -m tests.launches`.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np

from benches.accelerator import cases
from benches.harness import print_table, take_turns
from jaxgp._algebra.planning import in_levels
from jaxgp._algebra.sparse import SparseMatrix
from jaxgp._backend import lockstep, switch
from jaxgp._backend.steps import known_options
from jaxgp._problem.flatten import Statement, flatten
from jaxgp._solve.routes import sparse_plan
from problems.catalogue import FAMILIES
from problems.workloads import SMALL, STRUCTURED


def _compile(fun: Any, *arguments: Any, scatters: bool = False) -> Any:
    """Unoptimized, and by the older code generator, which is quicker. That one turns a scatter
    into a loop, though, where a GPU has one kernel."""
    options = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": scatters}
    return jax.jit(fun).lower(*arguments).compile(known_options(options))


def launches(work: Any) -> tuple[int, Any]:
    with tempfile.TemporaryDirectory() as folder:
        with jax.profiler.trace(folder):
            found = jax.block_until_ready(work())
        data = jax.profiler.ProfileData.from_file(str(next(Path(folder).rglob("*.xplane.pb"))))
    events = (event for plane in data.planes for line in plane.lines for event in line.events)
    return sum("hlo_op" in dict(event.stats) for event in events), found


def _of_a_factorization(family: Any, count: int) -> list[int]:
    """The unknowns, and the operations in one factorization."""
    functions = flatten(Statement(*family.model(family.sample(1)[0])), fold=True)[1]
    plan = sparse_plan(functions, forced=True)
    ldl, structures = in_levels(plan.ldl), (plan.colouring.hessian, plan.colouring.jacobian)

    def factor(hessian: Any, jacobian: Any, diagonal: Any) -> Any:
        first, second = map(SparseMatrix, (hessian, jacobian), structures)
        return ldl.factor(first, second, diagonal)

    lengths = *(len(own.rows) for own in structures), ldl.pattern.unknowns
    program = jax.make_jaxpr(factor)(*map(np.ones, lengths))
    given = [np.ones((count, length)) for length in lengths]
    compiled = _compile(partial(lockstep.run_all, program, (True,) * 3), given)
    return [lengths[2], launches(partial(compiled, given))[0]]


def _retry_ratios(count: int) -> None:
    rows = []
    for name, (solve, sample) in cases().items():
        batch = sample(count)
        both = {on: _compile(jax.vmap(partial(solve, retry=on)), batch) for on in (True, False)}
        solved = min(own(batch).success.mean() for own in both.values())
        times = take_turns(8, {on: partial(own, batch) for on, own in both.items()})
        rows.append([name, f"{solved:.1%}", f"{times[True] / times[False]:.2f}"])
    print_table(["", "converged", "time with retry=True, over that"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*FAMILIES, *SMALL, *STRUCTURED])
    parser.add_argument("--retry", action="store_true", help="time retry=True on each route")
    options = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    switch.SEQUENTIAL.clear()
    if options.retry:
        return _retry_ratios(128)
    rows = []
    for name in options.names:
        family: Any = FAMILIES.get(name) or (SMALL | STRUCTURED)[name]()
        batch = family.sample(16 if name in STRUCTURED else 128)
        compiled = _compile(jax.vmap(family.solve), batch, scatters=name.startswith("grid"))
        count, found = launches(partial(compiled, batch))
        rounds = int(found.linearizations.max())
        factors = _of_a_factorization(family, len(batch)) if name in STRUCTURED else ["", ""]
        rows.append([name, f"{found.success.mean():.0%}", rounds, count, count // rounds, *factors])
    header = ["", "converged", "linearizations", "operations", "for each", "unknowns"]
    print_table([*header, "operations in a factorization"], rows)


if __name__ == "__main__":
    main()
