"""A traced program over a batch, by a tape, one block of lanes at a time."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import join
from jaxgp._compiler.fusion import fuse
from jaxgp._compiler.tape.assemble import Tape, assemble
from jaxgp._compiler.tape.graph import Graph, Unsupported
from jaxgp._compiler.tape.machine import LANES, run
from jaxgp._compiler.tape.translate import fits, flat, shaped, translate


class Recording(NamedTuple):
    tape: Tape
    mapped: tuple[bool, ...]
    """The operands that differ among instances. Their entries are the tape's first inputs."""


class FirstTry(NamedTuple):
    """What a long batch on a CPU tries in vector lanes, before any instance takes its own turn."""

    fun: Callable[..., tuple[Array, Any]]
    """It is hashable, takes the same arguments, and also says whether its answer stands."""
    shared: tuple[bool, ...]
    """The operands that all instances must have in common."""
    final: bool
    """Whether every answer is to stand."""
    structure: Any
    """Of the arguments."""

    def tape(self, program: Any, axes: Any, batch: tuple[int, ...]) -> Recording | None:
        """For a batch of this shape, with the operands of `program`; None if lanes do not suit."""
        mapped = tuple(map(any, zip(*axes, strict=True)))
        if math.prod(batch) < LANES or any(_those(self.shared, mapped)):
            return None
        return _record_if_possible(self, tuple(program.in_avals), mapped)


@functools.lru_cache(maxsize=16)
def _record_if_possible(first: FirstTry, types: Any, mapped: tuple[bool, ...]) -> Recording | None:
    traced = jax.jit(first.fun).trace(*first.structure.unflatten(types))
    try:
        return record(traced.lojax.jaxpr, mapped)
    except Unsupported:
        return None


def record(program: Any, mapped: tuple[bool, ...]) -> Recording:
    graph, types = Graph(), program.in_avals
    if not all(fits(array, given=True) for array in types):
        raise Unsupported(str(types))
    inputs = shaped([graph.append("input") for _ in range(sum(a.size for a in types))], types)
    with np.errstate(all="ignore"):
        outputs = translate(graph, program, inputs)
    in_order = [*_those(inputs, mapped), *_those(inputs, mapped, False)]
    return Recording(assemble(graph, flat(in_order), flat(outputs)), mapped)


def _those(items: Sequence[Any], mapped: Sequence[bool], wanted: bool = True) -> list[Any]:
    return [item for item, flag in zip(items, mapped, strict=True) if flag == wanted]


def play(
    recording: Recording,
    types: Sequence[Any],
    over_batch: Callable[[Callable[..., Any]], Callable[..., Any]],
    *operands: Array,
) -> list[Array]:
    """The outputs, of these `types` behind the batch's axes. `over_batch` adds those axes."""
    tape, mapped = recording

    def entries(arrays: Sequence[Array]) -> Array:
        return join(jnp.zeros(0), *(array.reshape(-1).astype(np.float64) for array in arrays))

    table = over_batch(lambda *own: entries(_those(own, mapped)))(*operands)
    *batch, width = table.shape
    count, shared = math.prod(batch), entries(_those(operands, mapped, False))
    table = jnp.pad(table.reshape(count, width), ((0, -count % LANES), (0, 0)), "edge")
    first = lax.dynamic_update_slice(jnp.asarray(tape.registers), shared, (width,))

    def all_blocks(code: Array, places: Array, registers: Array, blocks: Array) -> list[Array]:
        def one(registers: Array, block: Array) -> tuple[Array, Array]:
            registers = run(tape, code, lax.dynamic_update_slice(registers, block, (0, 0)))
            return registers, registers.at[places].get(mode="promise_in_bounds")

        return [lax.scan(one, registers, blocks)[1]]

    blocks = table.reshape(-1, LANES, width).swapaxes(1, 2)
    registers = jnp.broadcast_to(first[:, None], (len(first), LANES))
    (found,) = fuse(all_blocks, tape.code, tape.outputs, registers, blocks)
    rows = found.swapaxes(1, 2).reshape(-1, len(tape.outputs))[:count]
    parts = jnp.split(rows, np.cumsum([a.size for a in types])[:-1], axis=1)
    return [a.reshape(*batch, *t.shape).astype(t.dtype) for a, t in zip(parts, types, strict=True)]
