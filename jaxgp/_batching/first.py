"""A batch by `vmap` outside `jit`, which gives the first answers soonest."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np

from jaxgp._batching.chunk import from_key_data, to_key_data
from jaxgp._supervisor.batched import Chunk, as_chunk

_CHUNK = 1024
"""Every chunk is padded to this, so that JAX compiles the operations around a solve only once."""
_MOST, _MOST_BYTES = 16 * _CHUNK, 2**26
"""A longer batch is worth fusing at once, and so is one whose chunk would be larger."""


def by_steps(
    solve: Callable[[Any], Any],
    structure: Any,
    leaves: Sequence[Any],
    advance: Callable[[int], Any],
) -> Any:
    """The answers in a list; or an empty one, if the whole function is better compiled."""
    count, inputs, parts = len(leaves[0]), [np.asarray(to_key_data(leaf)) for leaf in leaves], []
    if count > _MOST or sum(a[:1].nbytes for a in inputs) * _CHUNK > _MOST_BYTES:
        return []
    for start in range(0, count, _CHUNK):
        rows = np.minimum(np.arange(start, start + _CHUNK), count - 1)
        chunk = Chunk(min(_CHUNK, count - start), count - start)
        own = [from_key_data(a[rows], like) for a, like in zip(inputs, leaves, strict=True)]
        try:
            with as_chunk(chunk):
                found = jax.vmap(solve)(structure.unflatten(own))
        except Exception:  # `FusingPays`, or what only `vmap` refuses. Any other comes up again.
            advance(-start)
            return []
        parts.append(jax.tree.map(lambda a, n=chunk.real: np.asarray(to_key_data(a))[:n], found))
        advance(chunk.real)
    joined = jax.device_put(jax.tree.map(lambda *own: np.concatenate(own), *parts))
    return [jax.tree.map(from_key_data, joined, found)]
