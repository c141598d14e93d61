"""Remembering what was traced from a function, for as long as nothing that it can reach changes.

Tracing a solve takes as long as running a thousand of them. But `jit`'s rule, to go by the
function's identity, would give old answers in a loop that changes a variable around `run_batch`.
So the key lists all that the function can reach. If that cannot be listed, nothing is remembered.
"""

import functools
import gc
import hashlib
import sys
import types
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, TypeVar

import jax
import numpy as np

Value = TypeVar("Value")

_CAPACITY = 32
_MOST_OBJECTS, _MOST_BYTES = 2000, 2**20
"""Past these, checking takes about as long as tracing again."""
_LIBRARIES = {"builtins", "collections", "functools", "jax", "jaxgp", "math", "numpy", "typing"}
"""Their own variables are taken to be constant."""
_IMMUTABLE = (int, float, complex, str, bytes, range, slice, type(None), np.number, np.dtype)
_TRANSPARENT = (
    *(tuple, list, set, frozenset, property, staticmethod, classmethod, functools.partial),
    *(types.CellType, types.MethodType, types.SimpleNamespace),
)
"""All that these hold is visible to the garbage collector."""
_BY_STRING = {
    *("getattr", "hasattr", "attrgetter", "vars", "globals", "__dict__", "eval", "exec"),
    *("import_module", "__import__", "modules"),
}
"""Code that uses one of these can reach what it does not name."""
_CACHE: dict[Hashable, tuple["_Reach", Any]] = {}


def cached(roots: Sequence[Any], context: Hashable, compute: Callable[[], Value]) -> Value:
    """`compute()`, or what it gave for this context and state of `roots`. None is not kept."""
    try:
        reach = _Reach(roots)
    except _Opaque:
        return compute()
    key = (context, *reach.marks)
    if (entry := _CACHE.get(key)) is not None:
        return entry[1]
    if (value := compute()) is not None:
        # The entry keeps the objects alive, so that their ids cannot be given to others.
        _CACHE[key] = (reach, value)
        for stale in list(_CACHE)[:-_CAPACITY]:
            _CACHE.pop(stale, None)
    return value


def static_parts(structure: Any) -> Iterator[Any]:
    """The classes and static fields of a pytree, which a function reaches through its argument."""
    if (node := structure.node_data()) is not None:
        yield from jax.tree.leaves(node, is_leaf=lambda part: type(part) not in (tuple, list))
        for child in structure.children():
            yield from static_parts(child)


class _Opaque(Exception):
    """Something could change without the key showing it."""


class _Reach:
    """All that the roots can reach. In a module or class, that is what any of their code names."""

    def __init__(self, roots: Sequence[Any]) -> None:
        self.marks: list[Hashable] = []
        self.objects: dict[int, Any] = {}
        self.names: set[str] = set()
        self.scopes: list[Any] = []
        self.bytes = 0
        self.visit(list(roots))
        known = 0
        while known < len(self.objects):  # code that is reached may name more
            known = len(self.objects)
            for scope in self.scopes:
                self.visit([value for name, value in scope.items() if self.is_used(name, value)])

    def is_used(self, name: str, value: Any) -> bool:
        return name in self.names or (name[:2] == "__" and isinstance(value, types.FunctionType))

    def visit(self, values: list[Any]) -> None:
        while values:
            value = values.pop()
            # A bound method is a new object at every access.
            self.marks.append(None if isinstance(value, types.MethodType) else id(value))
            if id(value) not in self.objects:
                self.objects[id(value)] = value
                inside = self.contents(value)
                self.marks.append(len(inside))
                values += inside
            if len(self.objects) + len(values) > _MOST_OBJECTS:
                raise _Opaque

    def contents(self, value: Any) -> list[Any]:
        if isinstance(value, (*_IMMUTABLE, jax.Array)):
            return []
        if type(value) is np.ndarray:
            return self.read_array(value)
        if isinstance(value, types.FunctionType):
            return self.read_function(value)
        if isinstance(value, types.ModuleType):
            self.scopes += [] if _is_library(value.__name__) else [vars(value)]
            return []
        if isinstance(value, type):
            self.scopes += [vars(c) for c in value.__mro__ if not _is_library(c.__module__)]
            return []
        if isinstance(value, dict):
            return [*value, *gc.get_referents(value)]
        if isinstance(value, _TRANSPARENT) or _is_plain_instance(value):
            return gc.get_referents(value)
        raise _Opaque

    def read_array(self, array: np.ndarray) -> list[Any]:
        self.bytes += array.nbytes
        if self.bytes > _MOST_BYTES or array.dtype.hasobject:
            raise _Opaque
        self.marks.append((array.shape, hashlib.blake2b(array.tobytes()).digest()))
        return []

    def read_function(self, fun: types.FunctionType) -> list[Any]:
        held = [fun.__closure__, fun.__defaults__, fun.__kwdefaults__, fun.__dict__]
        self.marks.append(fun.__code__)
        if _is_library(fun.__globals__.get("__name__", "")):
            return held
        names = list(_names(fun.__code__))
        if _BY_STRING.intersection(names):
            raise _Opaque
        self.names.update(names)
        imported = _modules(names, fun.__globals__.get("__package__") or "")
        return [*held, *map(fun.__globals__.get, names), *imported]


def _modules(names: Sequence[str], package: str) -> list[types.ModuleType]:
    """The loaded modules that code in `package` could import by these names."""
    parts = package.split(".")
    bases = [".".join(parts[:depth]) for depth in range(len(parts) + 1)]
    found = (sys.modules.get(f"{base}.{name}".strip(".")) for base in bases for name in names)
    return [module for module in found if module is not None]


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _is_plain_instance(value: Any) -> bool:
    """Of a class written in Python, or the accessor of one of such a class's fields."""
    accessor = type(value).__name__ in ("member_descriptor", "_tuplegetter")
    return accessor or type(value).__new__ is object.__new__


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
