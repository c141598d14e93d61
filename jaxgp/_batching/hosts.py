"""A batch that is sharded over several processes. Each solves the instances that it holds."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jax import Array
from jax.sharding import NamedSharding, PartitionSpec

from jaxgp._base.numbers import is_spread


class Share:
    """This process's part of such a batch."""

    def __init__(self, leaves: Sequence[Any]) -> None:
        first = next(filter(is_spread, leaves))
        if not (isinstance(own := first.sharding, NamedSharding) and own.spec and own.spec[0]):
            raise ValueError(
                "instances that are spread over processes must be split along their first axis, "
                f"by a NamedSharding, not as {own}"
            )
        self._count = len(first)
        self._sharding = NamedSharding(own.mesh, PartitionSpec(own.spec[0]))
        places = self._sharding.addressable_devices_indices_map((self._count,))
        self.devices = tuple(places)
        self._spans = sorted({self._span(index) for index in places.values()})

    def _span(self, index: Any) -> tuple[int, int]:
        return index[0].indices(self._count)[:2]

    def take(self, array: Any) -> np.ndarray:
        if not is_spread(array):
            return np.concatenate([np.asarray(array)[slice(*span)] for span in self._spans])
        shards = jax.device_put(array, self._sharding).addressable_shards
        held = {self._span(shard.index): shard.data for shard in shards}
        return np.concatenate([held[span] for span in self._spans])

    def spread(self, own: np.ndarray) -> Array:
        """The global array of which these are this process's rows."""
        ends = np.cumsum([stop - start for start, stop in self._spans])
        parts = dict(zip(self._spans, np.split(own, ends[:-1]), strict=True))
        shape = self._count, *own.shape[1:]
        return jax.make_array_from_callback(shape, self._sharding, lambda at: parts[self._span(at)])
