"""Sharing the chunks of a batch among the cores."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

import jax

_POOL = ThreadPoolExecutor(1024, "jaxgp")
"""A thread starts only when no other is free. It is then kept, as a new one is slow to start."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def interruptibly(work: Callable[[], Any]) -> Any:
    """`work()` on another thread, so that Ctrl-C need not wait for native code."""
    for future in _start(work, 1):
        return future.result()
    return work()


def spans(count: int, capacity: int, cores: int, start: int = 0) -> Iterator[slice]:
    """Chunks that shrink toward the end, so that all cores finish together."""
    least = math.ceil(count / (8 * cores))
    while start < count:
        share = count if cores == 1 else max(least, int((count - start) / (1.5 * cores)))
        stop = min(count, start + min(share, capacity))
        yield slice(start, stop)
        start = stop


def share_out(work: Callable[[slice], None], spans: Iterable[slice], workers: int) -> None:
    """Each worker, the caller among them, takes the next chunk when free. An error stops all."""
    chunks, x64 = list(spans), jax.enable_x64.value
    waiting, helpers = iter(chunks), min(workers, len(chunks)) - 1

    def drain() -> None:
        try:
            with jax.enable_x64(x64):
                for span in waiting:
                    work(span)
        finally:
            chunks.clear()

    others: list[Future[None]] = []
    try:
        others.extend(_start(drain, helpers))
        drain()
    finally:
        started = [other for other in others if not other.cancel()]
        wait(started)
    for other in started:
        other.result()


def _start(work: Callable[[], Any], count: int) -> Iterator[Future[Any]]:
    try:
        for _ in range(count):
            yield _POOL.submit(work)
    except RuntimeError as error:
        if "shutdown" not in str(error):  # the main script has ended; the caller works alone
            raise
