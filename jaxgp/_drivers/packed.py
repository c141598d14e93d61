"""Many instances of a pytree as a few tables on the host, and a function run over some of them."""

import inspect
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.steps import compiled
from jaxgp._base.arrays import pick, put


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Packed:
    tables: dict[str, Any]
    """For each dtype, a row for each instance."""
    shared: list[Any]
    """The leaves that all have in common."""
    structure: Any = field(metadata={"static": True})
    types: tuple[Any, ...] = field(metadata={"static": True})
    """The dtype's name and the shape of each leaf; None if it is shared."""

    @classmethod
    def of(cls, tree: Any, mapped: Sequence[bool] | None = None) -> "Packed":
        """Of a batch on the host, with the leaves that are `mapped`; or else of one instance."""
        leaves, structure = jax.tree.flatten(tree)
        xp, axes = (jnp, 0) if mapped is None else (np, 1)
        columns: dict[str, list[Any]] = {}
        types: list[Any] = []
        for leaf, own in zip(leaves, mapped or [True] * len(leaves), strict=True):
            if own:
                leaf = xp.asarray(leaf, jax.typeof(leaf).dtype)
                flat = leaf.reshape(*leaf.shape[:axes], math.prod(leaf.shape[axes:]))
                columns.setdefault(leaf.dtype.name, []).append(flat)
            types.append((leaf.dtype.name, leaf.shape[axes:]) if own else None)
        tables = {name: xp.concatenate(parts, axes) for name, parts in columns.items()}
        shared = [leaf for leaf, own in zip(leaves, types, strict=True) if own is None]
        return cls(tables, jax.device_put(shared) if mapped else [], structure, tuple(types))

    def unpacked(self) -> Any:
        """The tree, with whatever leading axis the tables have."""
        shared, starts, leaves = iter(self.shared), dict.fromkeys(self.tables, 0), []
        for own in self.types:
            if own is None:
                leaves.append(next(shared))
                continue
            name, shape = own
            table, start = self.tables[name], starts[name]
            starts[name] += math.prod(shape)
            leaves.append(table[..., start : starts[name]].reshape((*table.shape[:-1], *shape)))
        return jax.tree.unflatten(self.structure, leaves)

    def mapped(self, change: Callable[[Any], Any]) -> "Packed":
        return replace(self, tables={name: change(table) for name, table in self.tables.items()})


@dataclass(frozen=True)
class Sweep:
    """Runs functions over instances of a batch, a fixed number at a time.

    So what it compiles depends neither on the size of the batch nor on how many are still running.
    """

    size: int
    at_once: int
    light: bool
    clock: Callable[[float], None]
    """It is told how long each call has run, after any compiling."""

    def __call__(
        self, fun: Any, which: np.ndarray, arguments: Sequence[Packed], into: Any = None
    ) -> list[Packed]:
        """`fun` returns a tuple. Its parts go `into` earlier tables, or else new ones."""
        # Methods of equal objects are not equal themselves.
        plain, owner = (fun.__func__, (fun.__self__,)) if inspect.ismethod(fun) else (fun, ())
        call = compiled(_InTurn(plain, owner, self.at_once).run, self.light)
        for start in range(0, len(which), self.at_once):
            own = which[start : start + self.at_once]
            rows = np.resize(own, self.at_once)
            given = [part.mapped(itemgetter(rows)) for part in arguments]
            found = call(np.int32(len(own)), given)
            begun = time.perf_counter()
            into = into or [part.mapped(self._blank) for part in found]
            for whole, part in zip(into, found, strict=True):
                for name, table in part.tables.items():
                    whole.tables[name][own] = np.asarray(table)[: len(own)]
            self.clock(time.perf_counter() - begun)
        return into

    def _blank(self, table: Array) -> np.ndarray:
        return np.zeros((self.size, table.shape[1]), table.dtype)


@dataclass(frozen=True)
class _InTurn:
    fun: Any
    owner: tuple[Any, ...]
    rows: int

    def run(self, count: Array, arguments: list[Packed]) -> list[Packed]:
        @jax.jit
        def one(index: Array) -> list[Packed]:
            own = (part.mapped(lambda table: pick(table, index)).unpacked() for part in arguments)
            return list(map(Packed.of, self.fun(*self.owner, *own)))

        def keep(index: Array, outputs: list[Packed]) -> list[Packed]:
            return jax.tree.map(lambda table, row: put(table, index, row), outputs, one(index))

        blank = jax.tree.map(
            lambda a: jnp.zeros((self.rows, *a.shape), a.dtype), one.eval_shape(count)
        )
        return lax.fori_loop(jnp.int32(0), count, keep, blank)
