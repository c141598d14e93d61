"""The compiled program that solves one chunk of a batch."""

import contextlib
import functools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxgp._backend import host
from jaxgp._backend.fusion import fuse, prepare_to_fuse, will_fuse
from jaxgp._backend.hoist import hoist
from jaxgp._backend.hopeful import hopeful
from jaxgp._backend.kernel import PartOf, has_long_batch, may_be_long, without_long_forms
from jaxgp._backend.switch import SEQUENTIAL, optimizing
from jaxgp._backend.tape.machine import LANES
from jaxgp._backend.tracing import Functions, Program
from jaxgp._backend.walk import dependents, equations, run
from jaxgp._base.arrays import pick
from jaxgp._base.recent import settings
from jaxgp._batching.workers import interruptibly

_AXIS = "instances"
_BLOCK_BYTES = 2**26
"""The most that one array of the user's own may take, over a block of instances on a CPU."""
ACCELERATOR_BYTES = 2**31
"""What a chunk may take on each accelerator, by default, with its work space."""
_CALLBACKS = {host.NAME, "pure_callback", "io_callback"}


class RunChunk(NamedTuple):
    run: Callable[[Sequence[np.ndarray]], list[np.ndarray]]
    grain: int
    """It works on so many instances at a time, so that fewer take as long."""
    capacity: int
    """The most instances that it takes, on all devices together."""
    thorough: Callable[[], "RunChunk"] | None = None
    """If there is one, `run` has a last answer: which instances must be left to this one."""


def calls_host(program: Program) -> bool:
    return not _CALLBACKS.isdisjoint(program.primitives)


def largest_array(arrays: Iterable[Any]) -> int:
    """In bytes."""
    return max((a.size * a.dtype.itemsize for a in arrays if hasattr(a, "dtype")), default=0)


def compile_chunk(functions: Functions, *details: Any) -> RunChunk:
    """As `_compile_whole`, but any fallbacks are compiled only once some instance needs them."""
    whole, program = (
        functools.cache(partial(_compile_whole, functions, *details)),
        functions.program,
    )
    if _is_seen(program) or (lean := hopeful(program)) is None:
        return whole()
    lean = Functions(lean.program, [*lean.data, *functions.data])
    return _compile_whole(lean, *details)._replace(thorough=whole)


def _is_seen(program: Program) -> bool:
    """What can be seen from outside must be run just once for each instance, and for no copy."""
    return bool(program.as_written.effects) or calls_host(program)


def _compile_whole(
    functions: Functions,
    instance: Sequence[jax.ShapeDtypeStruct],
    count: int,
    capacity: int,
    most: int | None,
    devices: tuple[jax.Device, ...],
) -> RunChunk:
    """A function that answers up to `capacity` instances per device, of a batch of `count`.

    If there may be up to `most`, that is a first guess. It stands unless XLA's own account of the
    compiled program shows it to be off by a factor of two.
    """
    width, program = len(devices), functions.program
    data = tuple(map(jax.typeof, functions.data))
    chunk = tuple(jax.ShapeDtypeStruct((width * capacity, *a.shape), a.dtype) for a in instance)
    whole = PartOf(min(count, LANES) if may_be_long(program.as_written, count) else 1)
    compiled, block = _compile(program, data, chunk, whole, devices, settings())
    if most is not None and (used := _bytes_used(compiled, data)):
        fitting = max(1, min(ACCELERATOR_BYTES * capacity // used, most))
        if not capacity / 2 <= fitting <= 2 * capacity:
            return _compile_whole(functions, instance, count, fitting, None, devices)
    shared, split = _shardings(devices)
    constants = [_on_each_device(datum, shared) for datum in functions.data]

    def answer(parts: Sequence[np.ndarray]) -> list[np.ndarray]:
        count = len(parts[0])
        each = math.ceil(count / width)
        given: list[Any] = [np.clip(count - each * np.arange(width), 0, each).astype(np.int32)]
        given += [_deal(part, width, each, capacity) for part in parts]
        if width > 1:
            given = [jax.make_array_from_callback(a.shape, split, a.__getitem__) for a in given]
        with jax.transfer_guard("allow"):  # chunks are cut and joined on the host
            answers = list(map(np.asarray, compiled(constants, given[0], given[1:])))
        per_device = [a.reshape(width, capacity, *a.shape[1:])[:, :each] for a in answers]
        return [a.reshape(width * each, *a.shape[2:])[:count] for a in per_device]

    return RunChunk(answer, block * width, capacity * width)


def _bytes_used(compiled: Any, data: Sequence[Any]) -> int:
    """On one device, besides the shared data. Zero if XLA does not say."""
    if (found := compiled.memory_analysis()) is None:
        return 0
    arguments = max(found.argument_size_in_bytes - sum(largest_array([a]) for a in data), 0)
    return arguments + found.output_size_in_bytes + found.temp_size_in_bytes


def _on_each_device(datum: Any, shared: Any) -> Array:
    """Across processes `device_put` would compare the copies, and take a NaN for a difference."""
    if isinstance(datum, jax.Array) and not datum.is_fully_addressable:
        if not datum.is_fully_replicated:
            raise ValueError(
                "solve closes over a sharded array: replicate it, or pass it as instances"
            )
        datum = datum.addressable_data(0)
    if shared.is_fully_addressable:
        return jax.device_put(datum, shared)
    return jax.make_array_from_callback(np.shape(datum), shared, lambda _: jnp.asarray(datum))


def _deal(part: np.ndarray, width: int, each: int, capacity: int) -> np.ndarray:
    """`each` instances at the head of every device's share. Copies of the last fill the rest."""
    dtype = jax.dtypes.canonicalize_dtype(part.dtype)
    dealt = np.empty((width * capacity, *part.shape[1:]), dtype)
    for device in range(width):
        own = part[device * each : (device + 1) * each]
        dealt[device * capacity : device * capacity + len(own)] = own
        dealt[device * capacity + len(own) : (device + 1) * capacity] = part[-1]
    return dealt


def _shardings(devices: tuple[jax.Device, ...]) -> tuple[Any, Any]:
    """For what all devices share, and for what is split among them."""
    if len(devices) == 1:
        return (jax.sharding.make_single_device_sharding(devices[0]),) * 2
    mesh = Mesh(devices, (_AXIS,))
    return NamedSharding(mesh, PartitionSpec()), NamedSharding(mesh, PartitionSpec(_AXIS))


@functools.lru_cache(maxsize=64)
def _compile(
    program: Program,
    data: tuple[Any, ...],
    chunk: tuple[Any, ...],
    whole: PartOf,
    devices: tuple[jax.Device, ...],
    _settings: Hashable,
) -> tuple[Callable[..., list[Array]], int]:
    shared, split = _shardings(devices)
    # Only the process that holds a part can read it, so across hosts all parts go to everyone.
    gathered = shared if len({device.process_index for device in devices}) > 1 else split

    def build(per_device: Callable[..., Any]) -> Callable[..., list[Array]]:
        if len(devices) > 1:
            specs = (shared.spec, split.spec, split.spec)
            per_device = jax.shard_map(
                per_device, mesh=split.mesh, in_specs=specs, out_specs=split.spec, check_vma=False
            )
        jitted = jax.jit(per_device, in_shardings=(shared, split, split), out_shardings=gathered)
        constants = [jax.ShapeDtypeStruct(t.shape, t.dtype, weak_type=t.weak_type) for t in data]
        counts = jax.ShapeDtypeStruct((len(devices),), np.int32)
        return interruptibly(jitted.lower(constants, counts, list(chunk)).compile)

    jaxpr, capacity = program.runnable, chunk[0].shape[0] // len(devices)
    seen, on_cpu = _is_seen(program), devices[0].platform in SEQUENTIAL
    if not (on_cpu or seen) or _is_long(jaxpr, data, chunk, whole):
        block = 1 if seen else min(capacity, _cpu_block(jaxpr, len(data))) if on_cpu else capacity
        return build(partial(_in_blocks, jaxpr, whole, block)), block
    jaxpr = without_long_forms(jaxpr)
    # XLA may refuse to make one function of it after all. The plain loop always compiles.
    with contextlib.suppress(jax.errors.JaxRuntimeError):
        return build(partial(_one_by_one, jaxpr, on_cpu)), 1
    return build(partial(_one_by_one, jaxpr, False)), 1


def _together(jaxpr: Any, whole: PartOf, data: list[Array], block: list[Array]) -> list[Array]:
    return jax.vmap(lambda own: run(jaxpr, *data, *own), axis_name=whole)(block)


def _is_long(jaxpr: Any, data: tuple[Any, ...], chunk: tuple[Any, ...], whole: PartOf) -> bool:
    """Whether `vmap` over the whole batch would take some solve into vector lanes."""
    if not may_be_long(jaxpr, whole.count):
        return False
    block = [jax.ShapeDtypeStruct((1, *a.shape[1:]), a.dtype) for a in chunk]
    try:
        batched = jax.make_jaxpr(partial(_together, jaxpr, whole))(list(data), block)
    except (NotImplementedError, ValueError):  # `vmap` refuses some callbacks
        return False
    return has_long_batch(batched)


def _cpu_block(jaxpr: Any, shared: int) -> int:
    own = dependents(jaxpr, jaxpr.invars[shared:])
    made = (v.aval for equation in equations(jaxpr) for v in equation.outvars if v in own)
    return max(1, min(LANES, _BLOCK_BYTES // max(largest_array(made), 1)))


def _in_blocks(
    jaxpr: Any, whole: PartOf, size: int, data: list[Array], count: Array, chunk: list[Array]
) -> list[Array]:
    """The first `count` instances, so many at a time. So every batch shares one program."""

    def one(index: Array, outputs: list[Array]) -> list[Array]:
        block = [lax.dynamic_slice_in_dim(a, index * size, size) for a in chunk]
        pairs = zip(outputs, _together(jaxpr, whole, data, block), strict=True)
        return [lax.dynamic_update_slice_in_dim(a, own, index * size, 0) for a, own in pairs]

    return lax.fori_loop(jnp.int32(0), -(-count[0] // size), one, _blank(jaxpr, chunk))


def _one_by_one(
    jaxpr: Any, fusing: bool, data: list[Array], count: Array, chunk: list[Array]
) -> Any:
    jaxpr, data = hoist(jaxpr, data) if optimizing() else (jaxpr, data)
    if fusing and will_fuse(jaxpr):
        return fuse(partial(_in_turn, prepare_to_fuse(jaxpr)), data, count, chunk)
    return _in_turn(jaxpr, data, count, chunk)


def _in_turn(jaxpr: Any, data: list[Array], count: Array, chunk: list[Array]) -> list[Array]:
    def one(index: Array, outputs: list[Array]) -> list[Array]:
        pairs = zip(outputs, run(jaxpr, *data, *(pick(a, index) for a in chunk)), strict=True)
        return [lax.dynamic_update_index_in_dim(every, own, index, 0) for every, own in pairs]

    return lax.fori_loop(jnp.int32(0), count[0], one, _blank(jaxpr, chunk))


def _blank(jaxpr: Any, chunk: list[Array]) -> list[Array]:
    return [jnp.zeros((len(chunk[0]), *v.aval.shape), v.aval.dtype) for v in jaxpr.outvars]


def _is_key(value: Any) -> bool:
    return hasattr(value, "dtype") and jnp.issubdtype(value.dtype, jax.dtypes.prng_key)


def to_key_data(array: Any) -> Any:
    """Random keys as plain integers, which NumPy can hold; anything else as it is."""
    return jax.random.key_data(array) if _is_key(array) else array


def from_key_data(array: Any, like: Any) -> Array:
    return jax.random.wrap_key_data(array, dtype=like.dtype) if _is_key(like) else array
