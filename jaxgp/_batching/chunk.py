"""The compiled program that solves one chunk of a batch."""

import contextlib
import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxgp._backend.fusion import fuse, prepare_to_fuse, will_fuse
from jaxgp._backend.hoist import hoist
from jaxgp._backend.kernel import may_take_lanes, takes_lanes
from jaxgp._backend.tape.machine import LANES
from jaxgp._backend.tracing import Functions, Program
from jaxgp._base.arrays import pick
from jaxgp._base.recent import settings
from jaxgp._batching.workers import interruptibly

_AXIS = "instances"


class RunChunk(NamedTuple):
    run: Callable[[Sequence[np.ndarray]], list[np.ndarray]]
    grain: int
    """It works on so many instances at a time, so that fewer take as long."""


def compile_chunk(
    functions: Functions,
    instance: Sequence[jax.ShapeDtypeStruct],
    capacity: int,
    devices: tuple[jax.Device, ...],
) -> RunChunk:
    """A function that answers up to `capacity` instances per device."""
    width = len(devices)
    data = tuple(map(jax.typeof, functions.data))
    chunk = tuple(jax.ShapeDtypeStruct((width * capacity, *a.shape), a.dtype) for a in instance)
    compiled, grain = _compile(functions.program, data, chunk, devices, settings())
    shared, split = _shardings(devices)
    constants = jax.device_put(list(functions.data), shared)

    def run(parts: Sequence[np.ndarray]) -> list[np.ndarray]:
        count = len(parts[0])
        each = math.ceil(count / width)
        padded: list[Any] = [_deal(part, width, each, capacity) for part in parts]
        if width > 1:
            padded = [jax.make_array_from_callback(a.shape, split, a.__getitem__) for a in padded]
        answers = map(np.asarray, compiled(constants, np.int32(each), padded))
        per_device = [a.reshape(width, capacity, *a.shape[1:])[:, :each] for a in answers]
        return [a.reshape(width * each, *a.shape[2:])[:count] for a in per_device]

    return RunChunk(run, grain * width)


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
    devices: tuple[jax.Device, ...],
    _settings: Hashable,
) -> tuple[Callable[..., list[Array]], int]:
    shared, split = _shardings(devices)
    # Only the process that holds a part can read it, so across hosts all parts go to everyone.
    gathered = shared if len({device.process_index for device in devices}) > 1 else split

    def build(per_device: Callable[..., Any]) -> Callable[..., list[Array]]:
        if len(devices) > 1:
            specs = (shared.spec, shared.spec, split.spec)
            per_device = jax.shard_map(
                per_device, mesh=split.mesh, in_specs=specs, out_specs=split.spec, check_vma=False
            )
        jitted = jax.jit(per_device, in_shardings=(shared, shared, split), out_shardings=gathered)
        constants = [jax.ShapeDtypeStruct(t.shape, t.dtype, weak_type=t.weak_type) for t in data]
        return interruptibly(jitted.lower(constants, np.int32(0), list(chunk)).compile)

    if devices[0].platform != "cpu":
        return build(functools.partial(_together, program.runnable)), 1
    if chunk[0].shape[0] >= LANES * len(devices) and _suits_blocks(program.runnable, data, chunk):
        return build(functools.partial(_in_blocks, program.runnable)), LANES
    # XLA may refuse to make one function of it after all. The plain loop always compiles.
    with contextlib.suppress(jax.errors.JaxRuntimeError):
        return build(functools.partial(_on_cpu, program.runnable, True)), 1
    return build(functools.partial(_on_cpu, program.runnable, False)), 1


def _on_cpu(jaxpr: Any, fusing: bool, data: list[Array], count: Array, chunk: list[Array]) -> Any:
    jaxpr, data = hoist(jaxpr, data)
    if fusing and will_fuse(jaxpr):
        return fuse(functools.partial(_in_turn, prepare_to_fuse(jaxpr)), data, count, chunk)
    return _in_turn(jaxpr, data, count, chunk)


def _together(jaxpr: Any, data: list[Array], count: Array | int, chunk: list[Array]) -> list[Array]:
    return jax.vmap(lambda own: jax.core.eval_jaxpr(jaxpr, (), *data, *own))(chunk)


def _suits_blocks(jaxpr: Any, data: tuple[Any, ...], chunk: tuple[Any, ...]) -> bool:
    """Whether `vmap` would take some solve into vector lanes."""
    if jaxpr.effects or not may_take_lanes(jaxpr) or not will_fuse(jaxpr):
        return False
    block = [jax.ShapeDtypeStruct((LANES, *a.shape[1:]), a.dtype) for a in chunk]
    return takes_lanes(jax.make_jaxpr(functools.partial(_together, jaxpr))(list(data), 0, block))


def _in_blocks(jaxpr: Any, data: list[Array], count: Array, chunk: list[Array]) -> list[Array]:
    """The first `count` instances, a block of lanes at a time."""

    def one(index: Array, outputs: list[Array]) -> list[Array]:
        block = [lax.dynamic_slice_in_dim(a, index * LANES, LANES) for a in chunk]
        pairs = zip(outputs, _together(jaxpr, data, count, block), strict=True)
        return [lax.dynamic_update_slice_in_dim(a, own, index * LANES, 0) for a, own in pairs]

    return lax.fori_loop(jnp.int32(0), -(-count // LANES), one, _blank(jaxpr, chunk))


def _blank(jaxpr: Any, chunk: list[Array]) -> list[Array]:
    return [jnp.zeros((len(chunk[0]), *v.aval.shape), v.aval.dtype) for v in jaxpr.outvars]


def _in_turn(jaxpr: Any, data: list[Array], count: Array, chunk: list[Array]) -> list[Array]:
    """The first `count` instances, one after another. So every batch size shares one program."""

    def one(index: Array, outputs: list[Array]) -> list[Array]:
        answer = jax.core.eval_jaxpr(jaxpr, (), *data, *(pick(a, index) for a in chunk))
        pairs = zip(outputs, answer, strict=True)
        return [lax.dynamic_update_index_in_dim(every, own, index, 0) for every, own in pairs]

    return lax.fori_loop(jnp.int32(0), count, one, _blank(jaxpr, chunk))


def _is_key(value: Any) -> bool:
    return hasattr(value, "dtype") and jnp.issubdtype(value.dtype, jax.dtypes.prng_key)


def to_key_data(array: Any) -> Any:
    """Random keys as plain integers, which NumPy can hold; anything else as it is."""
    return jax.random.key_data(array) if _is_key(array) else array


def from_key_data(array: Any, like: Any) -> Array:
    return jax.random.wrap_key_data(array, dtype=like.dtype) if _is_key(like) else array
