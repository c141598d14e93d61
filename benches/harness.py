"""The one measure of time and of memory, and a fresh process on chosen cores to take it in."""

import contextlib
import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import jax

Key = TypeVar("Key")


def seconds(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The shortest of several runs, which is the one least disturbed, and the last result."""
    best, result = float("inf"), None
    for _ in range(repeats):
        del result
        start = time.perf_counter()
        result = jax.block_until_ready(work())
        best = min(best, time.perf_counter() - start)
    return best, result


def take_turns(turns: int, works: Mapping[Key, Callable[[], Any]]) -> dict[Key, float]:
    """The mean time of each work. They alternate, so that a slow spell falls on all alike."""
    totals = dict.fromkeys(works, 0.0)
    for _ in range(turns):
        for key, work in works.items():
            totals[key] += seconds(work)[0]
    return {key: total / turns for key, total in totals.items()}


def peak_gigabytes() -> float:
    """The most memory that this process has held so far, in units of 2³⁰ bytes (Linux only)."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def work_space(compiled: Any) -> int:
    """The bytes that a compiled program needs on each device beside its inputs and outputs."""
    return compiled.memory_analysis().temp_size_in_bytes


def pin(cores: Iterable[int]) -> None:
    """Confine every thread of this process to `cores` (Linux only)."""
    for thread in os.listdir("/proc/self/task"):
        with contextlib.suppress(ProcessLookupError):  # it has ended since
            os.sched_setaffinity(int(thread), cores)


def in_fresh_process(
    measure: Callable[..., dict[str, Any]],
    *arguments: Any,
    cores: int = 1,
    package: str = "",
    store: str = "",
) -> dict[str, Any]:
    """`measure(*arguments)` in float64, pinned before JAX or BLAS start any thread (Linux only).

    `package` is a folder from which to take another copy of jaxgp. `store` is its
    `JAXGP_CACHE_DIR`; by default it has none, so that no time depends on an earlier run.
    """
    module = sys.modules[measure.__module__].__spec__
    assert module is not None
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    code = (
        f"import os, sys; os.sched_setaffinity(0, {allowed}); sys.path.insert(0, {package!r}); "
        f"import jax, json, {module.name} as m; "
        "jax.config.update('jax_enable_x64', True); "
        f"print('\\n' + json.dumps(m.{measure.__name__}(*{arguments!r})))"
    )
    environment = os.environ | {"JAXGP_CACHE_DIR": store}
    finished = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=environment
    )
    if finished.returncode:
        raise RuntimeError(f"{measure.__name__}{arguments} failed:\n{finished.stderr[-2000:]}")
    return json.loads(finished.stdout.splitlines()[-1])


def print_table(header: list[str], rows: list[list[Any]]) -> None:
    print()
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
