"""Recording a program on a tape, and playing that for the instances of a batch."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.tape.arrays import fits
from jaxgp._backend.tape.assemble import Tape, assemble
from jaxgp._backend.tape.graph import BITS, Graph, Unsupported
from jaxgp._backend.tape.machine import LANES, run
from jaxgp._backend.tape.translate import flat, shaped, translate
from jaxgp._base.arrays import join

_FEW_LANES = 16
"""For the last instances of a batch. A line then takes a third of the time."""


@functools.lru_cache(maxsize=32)
def tape_for(program: Any, mapped: tuple[bool, ...]) -> Tape | None:
    try:
        return record(program, mapped)
    except Unsupported:
        return None


def record(program: Any, mapped: Sequence[bool]) -> Tape:
    """Its inputs are the entries of the `mapped` operands, and then those of the shared ones."""
    graph, types = Graph(), program.in_avals
    if not all(fits(array, given=True) for array in types):
        raise Unsupported(str(types))
    inputs = shaped([graph.append("input") for _ in range(sum(a.size for a in types))], types)
    with np.errstate(all="ignore"):
        outputs = translate(graph, program, inputs)
    long = flat(_those(inputs, [array.dtype == np.int64 for array in types]))
    if not set(long).isdisjoint([*flat(outputs), *(a for node in graph.nodes for a in node[1:])]):
        raise Unsupported("an int64, which may have more digits than a float")
    in_order = [*_those(inputs, mapped), *_those(inputs, mapped, False)]
    tape = assemble(graph, flat(in_order), flat(outputs))
    if BITS in tape.operations:
        raise Unsupported("a view of bits")
    return tape


def _those(items: Sequence[Any], mapped: Sequence[bool], wanted: bool = True) -> list[Any]:
    return [item for item, flag in zip(items, mapped, strict=True) if flag == wanted]


def _entries(arrays: Sequence[Array]) -> Array:
    return join(jnp.zeros(0), *(array.reshape(-1).astype(np.float64) for array in arrays))


class Table(NamedTuple):
    """The operands of a batch, as a tape takes them."""

    own: Array
    """A row for each instance."""
    shared: Array
    shape: tuple[int, ...]

    @classmethod
    def of(cls, operands: Sequence[Array], mapped: Sequence[bool], vmap: Any) -> "Table":
        """Any operands beyond those that `mapped` speaks of are passed over."""
        own = vmap(lambda *each: _entries(_those(each[: len(mapped)], mapped)))(*operands)
        rows = own.reshape(math.prod(own.shape[:-1]), own.shape[-1])
        return cls(rows, _entries(_those(operands[: len(mapped)], mapped, False)), own.shape[:-1])

    def play(self, tape: Tape, wanted: Array | None = None) -> Array:
        """A row of outputs for each instance. That of one which is not `wanted` is zero."""
        count, few = len(self.own), 2 * _FEW_LANES
        progress = jnp.int32(0), jnp.zeros((count, len(tape.outputs)))
        every = jnp.arange(count, dtype=np.int32)
        if wanted is None:
            lanes = LANES if count > few else _FEW_LANES
            return self._blocks(tape, lanes, every, count, 0, progress)[1]
        # `jnp.nonzero` would compile to over a dozen kernels.
        places = lax.sort(jnp.where(wanted, every, count)), wanted.sum(dtype=np.int32)
        if count > few:
            progress = self._blocks(tape, LANES, *places, few, progress)
        return self._blocks(tape, _FEW_LANES, *places, 0, progress)[1]

    def _blocks(
        self, tape: Tape, lanes: int, order: Array, count: Any, left: int, start: Any
    ) -> tuple[Array, Array]:
        """Goes on through the first `count` of `order`, until at most so many are `left`."""

        def one(carry: tuple[Array, Array]) -> tuple[Array, Array]:
            done, rows = carry
            which = order[jnp.minimum(done + jnp.arange(lanes, dtype=np.int32), count - 1)]
            shared = jnp.broadcast_to(self.shared[:, None], (len(self.shared), lanes))
            return done + lanes, rows.at[which].set(run(tape, join(self.own[which].T, shared)).T)

        return lax.while_loop(lambda carry: count - carry[0] > left, one, start)

    def arrays(self, rows: Array, types: Sequence[Any]) -> list[Array]:
        parts = jnp.split(rows, np.cumsum([a.size for a in types])[:-1], axis=1)
        pairs = zip(parts, types, strict=True)
        return [part.reshape(*self.shape, *a.shape).astype(a.dtype) for part, a in pairs]
