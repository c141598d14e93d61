"""`jaxgp.run_batch`: many instances, in chunks, on every core and device."""

import contextlib
import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._chunk import compile_chunk, from_key_data, to_key_data
from jaxgp._problem.numbers import is_traced
from jaxgp._problem.tracing import Functions, trace
from jaxgp._trace_cache import cached

_CPU_CHUNK = 2048
"""Large enough to hide the cost of a call from Python, small enough to stay in cache."""
_ACCELERATOR_CHUNK = 16384
_CHUNK_BYTES = 2**26
"""By default, the inputs and outputs of a chunk take no more than this."""
_ALIGNMENT = 64
"""JAX takes over a NumPy array that starts on a multiple of this many bytes, with no copy."""
_PROGRESS_TICKS = 50


def run_batch(
    solve: Callable[[Any], Any],
    instances: Any,
    *,
    chunk_size: int | None = None,
    devices: Sequence[jax.Device] | None = None,
    progress: bool = False,
) -> Any:
    """The answers of `jax.vmap(solve)(instances)`, by the fastest route for the platform.

    Args:
        solve: A function of one instance, which usually returns `jaxgp.run(...)`.
        instances: An array or a pytree of arrays, with the instances along the first axis. With
            `jax.distributed`, every process passes all of them and receives all the answers.
        chunk_size: The most instances that one core or device works on at a time.
        devices: The devices to use; by default `jax.devices()`.
        progress: Show a progress bar.
    """
    leaves, structure = jax.tree.flatten(instances)
    count = _count(leaves)
    if chunk_size is not None and not (isinstance(chunk_size, int | np.integer) and chunk_size > 0):
        raise ValueError(f"chunk_size must be a positive integer, not {chunk_size!r}")
    chosen = tuple(jax.devices() if devices is None else devices)
    if not chosen or not all(isinstance(device, jax.Device) for device in chosen):
        raise ValueError(
            f"devices must be a non-empty sequence from jax.devices(), not {devices!r}"
        )
    if count == 0:
        return jax.vmap(solve)(instances)
    traced = None if is_traced(leaves) else _trace_one(solve, structure, leaves)
    if traced is None:  # inside jit or grad, where Python cannot hand out the chunks
        return lax.map(solve, instances, batch_size=min(count, chunk_size or _ACCELERATOR_CHUNK))

    functions, answer_types = traced
    inputs = [np.asarray(to_key_data(leaf)) for leaf in leaves]
    inputs = [a.astype(jax.dtypes.canonicalize_dtype(a.dtype), copy=False) for a in inputs]
    results = [variable.aval for variable in functions.program.jaxpr.outvars]
    outputs = [_aligned((count, *result.shape), result.dtype) for result in results]
    on_cpu = chosen[0].platform == "cpu"
    fitting = max(1, _CHUNK_BYTES // max(1, sum(a[:1].nbytes for a in (*inputs, *outputs))))
    capacity = chunk_size or min(fitting, _CPU_CHUNK if on_cpu else _ACCELERATOR_CHUNK)
    run_chunk = compile_chunk(functions, inputs, capacity, chosen)
    workers, most = 1, capacity * len(chosen)
    if on_cpu and len(chosen) == 1:
        workers = _cores()
        most = min(most, math.ceil(count / _PROGRESS_TICKS)) if progress else most

    with _progress_bar(count, progress) as advance:

        def work(span: slice) -> None:
            for output, part in zip(outputs, run_chunk([a[span] for a in inputs]), strict=True):
                output[span] = part
            advance(span.stop - span.start)

        _share_out(work, _spans(count, most, workers), workers)

    types, answer_structure = jax.tree.flatten(answer_types)
    return jax.tree.unflatten(answer_structure, map(from_key_data, jax.device_put(outputs), types))


def _trace_one(
    solve: Callable[[Any], Any], structure: Any, leaves: Sequence[Any]
) -> tuple[Functions, Any] | None:
    """`solve` on one instance and the types of its answer; None if it closes over a tracer."""
    samples = list(map(to_key_data, leaves))
    one = [
        jax.ShapeDtypeStruct(a.shape[1:], jax.dtypes.canonicalize_dtype(a.dtype)) for a in samples
    ]

    def compute() -> tuple[Functions, Any] | None:
        answer_types = []

        def flat(own: list[Array]) -> list[Array]:
            answer = solve(structure.unflatten(map(from_key_data, own, leaves)))
            answer = jax.tree.map(jnp.asarray, answer)
            answer_types.append(jax.tree.map(jax.typeof, answer))
            return list(map(to_key_data, jax.tree.leaves(answer)))

        functions = trace(flat, one)
        # Keeping a traced NumPy constant alive would stop JAX from tracing it in another precision.
        return None if is_traced(functions) else (jax.device_put(functions), answer_types[0])

    dtypes = [leaf.dtype for leaf in leaves]
    return cached(solve, (structure, *one, *dtypes, jax.enable_x64.value), compute)


def _count(leaves: Sequence[Any]) -> int:
    lengths = {np.shape(leaf)[:1] for leaf in leaves}
    if len(lengths) != 1 or () in lengths:
        shapes = [np.shape(leaf) for leaf in leaves[:8]]
        raise ValueError(
            f"instances must be arrays that share a first axis, but has shapes {shapes}"
        )
    return lengths.pop()[0]


def _aligned(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    size = math.prod(shape) * dtype.itemsize
    space = np.empty(size + _ALIGNMENT, np.uint8)
    return np.ndarray(shape, dtype, space, offset=-space.ctypes.data % _ALIGNMENT)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _spans(count: int, capacity: int, workers: int) -> Iterator[slice]:
    """Chunks that shrink toward the end, so that all workers finish together."""
    start, least = 0, math.ceil(count / (8 * workers))
    while start < count:
        share = count if workers == 1 else max(least, (count - start) // (2 * workers))
        stop = min(count, start + min(share, capacity))
        yield slice(start, stop)
        start = stop


def _share_out(work: Callable[[slice], None], spans: Iterator[slice], workers: int) -> None:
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

    with ThreadPoolExecutor(workers) as pool:
        others = [pool.submit(drain) for _ in range(helpers)]
        drain()
    for other in others:
        other.result()


@contextlib.contextmanager
def _progress_bar(count: int, shown: bool) -> Iterator[Callable[[int], Any]]:
    if not shown:
        yield lambda _: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=count, unit="solve") as bar:
        yield bar.update
