"""Caches that keep only what was used lately, and may be shared among threads."""

import functools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

import jax

Value = TypeVar("Value")

_MODELS_KEPT = 64


class Recent(Generic[Value]):
    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._kept: OrderedDict[Hashable, Value] = OrderedDict()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
            return self._kept.get(key)

    def put(self, key: Hashable, value: Value) -> Value:
        with self._lock:
            self._kept[key] = value
            if len(self._kept) > self._most:
                self._kept.popitem(last=False)
        return value


def jit_per_model(fun: Callable[..., Value], static: int = 0, **options: Any) -> Any:
    """`jax.jit`, with so many leading arguments static, that forgets all but the latest models.

    JAX's own cache would keep the code of thousands. A model is in its arguments' structure.
    """

    @functools.lru_cache(_MODELS_KEPT)
    def jitted(fixed: tuple[Any, ...], _structure: Any) -> Any:
        return jax.jit(functools.partial(fun, *fixed), **options)

    def find(*arguments: Any) -> Any:
        return jitted(arguments[:static], jax.tree.structure(arguments[static:]))

    def call(*arguments: Any) -> Value:
        return find(*arguments)(*arguments[static:])

    call.find = find  # type: ignore[attr-defined]
    return call


def settings() -> Hashable:
    """All of JAX's, for a cache that JAX does not keep itself."""
    return tuple(map(str, jax.config.values.values()))
