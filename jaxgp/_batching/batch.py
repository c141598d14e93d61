"""`jaxgp.run_batch`: many instances, in chunks, on every core and device."""

import contextlib
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.kernel import PartOf
from jaxgp._backend.switch import SEQUENTIAL
from jaxgp._backend.tape.machine import LANES
from jaxgp._backend.tracing import trace
from jaxgp._backend.walk import equations, opened
from jaxgp._base.numbers import can_run_now, is_spread, is_traced
from jaxgp._base.recent import Recent
from jaxgp._batching.chunk import (
    ACCELERATOR_BYTES,
    RunChunk,
    calls_host,
    compile_chunk,
    from_key_data,
    largest_array,
    to_key_data,
)
from jaxgp._batching.hosts import Share
from jaxgp._batching.workers import available_cores, share_out, spans

_CPU_CHUNK = 2048
"""Large enough to hide the cost of a call from Python, small enough to stay in cache."""
_ACCELERATOR_CHUNK = 16384
_CPU_BYTES = 2**21
"""By default, the inputs and outputs of a chunk take no more than this."""
_LIVE_ARRAYS = 12
"""A first guess at a solve's work space is so many of its largest array."""
_ALIGNMENT = 64
"""JAX takes over a NumPy array that starts on a multiple of this many bytes, with no copy."""
_PROGRESS_TICKS = 50
_TRIAL, _CHUNK_SECONDS = 8, 0.4
"""A chunk cannot be interrupted. So a few instances are timed, and the rest cut to this length."""


def run_batch(
    solve: Callable[[Any], Any],
    instances: Any,
    *,
    chunk_size: int | None = None,
    devices: Sequence[jax.Device] | None = None,
    progress: bool = False,
) -> Any:
    """The answers of `jax.vmap(solve)(instances)`, in chunks, on all cores and devices.

    Inside `jit` or `grad`, or if `solve` closes over a `jax.Ref`, it uses one device.

    Args:
        solve: A function of one instance, which usually returns `jaxgp.run(...)`. It is traced at
            every call, unless it is wrapped in `jax.jit`, and compiled only if it has changed.
        instances: An array or a pytree of arrays, with the instances along the first axis. With
            `jax.distributed`, a globally sharded batch gives answers that are sharded alike.
            Otherwise every process passes all of them, and receives all the answers.
        chunk_size: The most instances that one core or device works on at a time. It changes
            no answer.
        devices: The devices to use; by default `jax.devices()`.
        progress: Show a progress bar.

    Examples:
        >>> def solve(target):
        ...     return jaxgp.run(lambda x: (x - target) ** 2, 0.0, bounds=jaxgp.Bounds(upper=1.0))
        >>> print(jaxgp.run_batch(solve, jnp.array([-1.0, 0.5, 2.0])).x.round(3))
        [-1.   0.5  1. ]
    """
    leaves, structure = jax.tree.flatten(instances)
    count = _count(leaves)
    if chunk_size is not None and not (isinstance(chunk_size, int | np.integer) and chunk_size > 0):
        raise ValueError(f"chunk_size must be a positive integer, not {chunk_size!r}")
    chosen = _devices(devices)
    if count == 0:
        return jax.vmap(solve)(instances)
    if _can_hand_out(leaves):
        share = Share(leaves) if any(map(is_spread, leaves)) else None
        if share and devices is not None:
            raise ValueError(
                "a batch that is spread over processes is solved where it is: drop devices"
            )
        # The chunks have a mesh of their own.
        meshless = jax.sharding.get_abstract_mesh().empty
        outside = contextlib.nullcontext() if meshless else jax.set_mesh(None)
        with outside, jax.transfer_guard("allow"):
            inputs = list(map(share.take if share else np.asarray, map(to_key_data, leaves)))
            own = share.devices if share else chosen
            options = min(count, LANES), chunk_size, _longest_chunk(len(inputs[0]), own), own
            with _progress_bar(len(inputs[0]), progress) as advance:
                if plan := _find_plan(solve, structure, leaves, *options):
                    found = _hand_out(plan, inputs, own, progress, advance)
                    return plan.answers(
                        map(share.spread, found) if share else jax.device_put(found)
                    )
    if chunk_size is None and chosen[0].platform not in SEQUENTIAL:
        program = jax.make_jaxpr(solve)(jax.tree.map(lambda leaf: leaf[0], instances))
        chunk_size = default_capacity(program, chosen[0].platform, _ACCELERATOR_CHUNK)
    return _in_chunks(solve, instances, count, min(count, chunk_size or _ACCELERATOR_CHUNK))


def _longest_chunk(count: int, devices: Sequence[jax.Device]) -> int:
    """An accelerator pays for all of a chunk, so it gets none much larger than the batch."""
    if devices[0].platform in SEQUENTIAL:
        return _CPU_CHUNK
    return min(1 << (math.ceil(count / len(devices)) - 1).bit_length(), _ACCELERATOR_CHUNK)


def _in_chunks(solve: Callable[[Any], Any], instances: Any, count: int, size: int) -> Any:
    """As plain JAX code, for a batch that is itself being traced."""
    chunk, end = jax.vmap(solve, axis_name=PartOf(count)), count - count % size
    if size == count:
        return chunk(instances)
    whole = jax.tree.map(lambda a: a[:end].reshape(end // size, size, *a.shape[1:]), instances)
    found = jax.tree.map(lambda a: a.reshape(end, *a.shape[2:]), lax.map(chunk, whole))
    if end == count:
        return found
    rest = chunk(jax.tree.map(lambda a: a[end:], instances))
    return jax.tree.map(lambda *parts: jnp.concatenate(parts), found, rest)


def _hand_out(
    plan: "_Plan",
    inputs: Sequence[np.ndarray],
    chosen: tuple[jax.Device, ...],
    progress: bool,
    advance: Callable[[int], Any],
) -> list[np.ndarray]:
    outputs = _in_spans(plan, plan.run_chunk, inputs, chosen, progress, advance)
    if plan.run_chunk.thorough and len(left := np.flatnonzero(outputs.pop())):
        own = [array[left] for array in inputs]
        found = _in_spans(plan, plan.run_chunk.thorough(), own, chosen, progress, advance)
        for output, part in zip(outputs, found, strict=True):
            output[left] = part
    return outputs


def _in_spans(
    plan: "_Plan",
    run_chunk: RunChunk,
    inputs: Sequence[np.ndarray],
    chosen: tuple[jax.Device, ...],
    progress: bool,
    advance: Callable[[int], Any],
) -> list[np.ndarray]:
    count = len(inputs[0])
    outputs = [_aligned((count, *result.shape), result.dtype) for result in plan.results]
    outputs += [np.empty(count, bool)] * bool(run_chunk.thorough)
    cores, most = 1, run_chunk.capacity
    if chosen[0].platform in SEQUENTIAL and len(chosen) == 1:
        # Many a simulator has work arrays, and goes wrong in silence on two threads at once.
        cores = 1 if plan.calls_host else available_cores()
        most = min(most, math.ceil(count / _PROGRESS_TICKS)) if progress else most

    grain = run_chunk.grain

    def work(blocks: slice) -> None:
        span = slice(blocks.start * grain, min(blocks.stop * grain, count))
        parts = run_chunk.run([a[span] for a in inputs])
        for output, part in zip(outputs, parts, strict=True):
            output[span] = part
        advance(span.stop - span.start - (int(parts[-1].sum()) if run_chunk.thorough else 0))

    # Chunks are made of whole blocks, so their lengths change no instance's neighbours.
    done, most = 0, max(most // grain, 1)
    alone = all(device.process_index == jax.process_index() for device in chosen)
    if alone and count > _TRIAL * 16 * cores:
        begun, done = time.perf_counter(), min(math.ceil(_TRIAL / grain), most)
        work(slice(0, done))
        most = min(most, math.ceil(done * _CHUNK_SECONDS / (time.perf_counter() - begun)))
    # A spare worker has a chunk waiting for whichever core comes free.
    chunks = spans(math.ceil(count / grain), most, cores, done)
    share_out(work, chunks, workers=cores + (cores > 1))
    return outputs


class _Plan(NamedTuple):
    """All that batches have in common, once they are long enough for lanes."""

    run_chunk: RunChunk
    results: list[Any]
    """The shape and dtype of each array that `run_chunk` gives for one instance."""
    answer_types: Any
    calls_host: bool

    def answers(self, arrays: Iterable[Array]) -> Any:
        types, structure = jax.tree.flatten(self.answer_types)
        return jax.tree.unflatten(structure, map(from_key_data, arrays, types))


def _can_hand_out(leaves: Sequence[Any]) -> bool:
    return can_run_now(leaves) and not jax.config.jax_disable_jit  # type: ignore[attr-defined]


_JITTED = type(jax.jit(abs))
_KEPT: Recent[_Plan] = Recent(32)


def _find_plan(solve: Any, structure: Any, leaves: Sequence[Any], *options: Any) -> _Plan | None:
    """A jitted `solve` keeps its plan for as long as JAX keeps its trace, which is `jit`'s rule."""
    if not isinstance(solve, _JITTED):
        return _plan(solve, structure, leaves, *options)
    one = (
        jax.ShapeDtypeStruct(a.shape[1:], jax.dtypes.canonicalize_dtype(a.dtype, True))
        for a in leaves
    )
    key = solve.trace(structure.unflatten(one)).jaxpr, structure, *options
    plan = _KEPT.get(key) or _plan(solve, structure, leaves, *options)
    return plan and _KEPT.put(key, plan)


def _plan(
    solve: Callable[[Any], Any],
    structure: Any,
    leaves: Sequence[Any],
    count: int,
    chunk_size: int | None,
    most: int,
    devices: tuple[jax.Device, ...],
) -> _Plan | None:
    """`solve`, traced on one instance and compiled; None if it closes over a tracer or a ref."""
    one = [
        jax.ShapeDtypeStruct(a.shape[1:], jax.dtypes.canonicalize_dtype(a.dtype))
        for a in map(to_key_data, leaves)
    ]

    answer_types = []

    def flat(own: list[Array]) -> list[Array]:
        answer = solve(structure.unflatten(map(from_key_data, own, leaves)))
        answer = jax.tree.map(jnp.asarray, answer)
        answer_types.append(jax.tree.map(jax.typeof, answer))
        return list(map(to_key_data, jax.tree.leaves(answer)))

    functions = trace(flat, one, final=True)
    if is_traced(functions) or any(isinstance(datum, jax.Ref) for datum in functions.data):
        return None
    results = [variable.aval for variable in functions.program.as_written.outvars]
    capacity = chunk_size or default_capacity(
        functions.program.as_written, devices[0].platform, most, len(functions.data)
    )
    fixed = chunk_size or devices[0].platform in SEQUENTIAL
    run_chunk = compile_chunk(functions, one, count, capacity, None if fixed else most, devices)
    return _Plan(run_chunk, results, answer_types[0], calls_host(functions.program))


def default_capacity(program: Any, platform: str, most: int, shared: int = 0) -> int:
    """On an accelerator, every instance of a chunk has a work space of its own."""
    own = [v.aval for v in (*opened(program).invars[shared:], *opened(program).outvars)]
    each = sum(largest_array([array]) for array in own)
    if platform in SEQUENTIAL:
        return max(1, min(_CPU_BYTES // max(each, 1), most))
    largest = largest_array(v.aval for e in equations(program) for v in e.outvars)
    return max(1, min(ACCELERATOR_BYTES // max(each + _LIVE_ARRAYS * largest, 1), most))


def _devices(given: Any) -> tuple[jax.Device, ...]:
    devices = jax.devices() if given is None else given
    chosen = tuple(devices) if isinstance(devices, Iterable) else ()
    if not chosen or not all(isinstance(device, jax.Device) for device in chosen):
        raise ValueError(f"devices must be a non-empty sequence from jax.devices(), not {given!r}")
    return chosen


def _count(leaves: Sequence[Any]) -> int:
    lengths = {np.shape(leaf)[:1] for leaf in leaves}
    if len(lengths) != 1 or () in lengths:
        shapes = [np.shape(leaf) for leaf in leaves[:8]]
        raise ValueError(
            f"instances must be arrays that share a first axis, but has shapes {shapes}"
        )
    for leaf in leaves:
        if not hasattr(leaf, "dtype") or isinstance(leaf, np.ma.MaskedArray):
            raise ValueError(f"instances must be plain arrays, but holds a {type(leaf).__name__}")
    return lengths.pop()[0]


def _aligned(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    size = math.prod(shape) * dtype.itemsize
    space = np.empty(size + _ALIGNMENT, np.uint8)
    return np.ndarray(shape, dtype, space, offset=-space.ctypes.data % _ALIGNMENT)


@contextlib.contextmanager
def _progress_bar(count: int, shown: bool) -> Iterator[Callable[[int], Any]]:
    if not shown:
        yield lambda _: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=count, unit="solve", desc="compiling") as bar:

        def advance(solved: int) -> None:
            bar.set_description("solving" if solved > 0 else "compiling", refresh=False)
            bar.update(solved)

        yield advance
