"""Remembering what was traced from a function, for as long as that is sure to be current.

Tracing a solve takes as long as running a thousand of them. Like `jit`, this cache goes by the
function's identity. Unlike `jit`, it notices when a global or enclosing variable has been rebound,
as happens to the variable of a loop around `run_batch`.
"""

import contextlib
import functools
import types
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar

Value = TypeVar("Value")

_CAPACITY = 32
_CACHE: dict[Hashable, tuple[list[Any], Any]] = {}


def cached(
    fun: Callable[..., Any], context: Hashable, compute: Callable[[], Value | None]
) -> Value | None:
    """`compute()`, or what it gave for this function and context before. None is not kept."""
    key = (context, *map(id, _referents(fun, set())))
    if (entry := _CACHE.get(key)) is not None:
        return entry[1]
    if (value := compute()) is not None:
        # The entry keeps the objects alive, so that their ids cannot be given to others.
        referents = list(_referents(fun, set()))
        _CACHE[(context, *map(id, referents))] = (referents, value)
        for stale in list(_CACHE)[:-_CAPACITY]:
            _CACHE.pop(stale, None)
    return value


def _referents(value: Any, seen: set[int], home: Any = None) -> Iterator[Any]:
    """`value` and, if it is a function, what its free names stand for, within its own module."""
    if isinstance(value, types.MethodType):  # a new object at every access
        yield value.__self__
        value = value.__func__
    yield value
    if id(value) in seen:
        return
    seen.add(id(value))
    if isinstance(value, functools.partial):
        yield from _referents(value.func, seen, home)
    elif isinstance(value, types.FunctionType) and (home is None or value.__globals__ is home):
        scope = value.__globals__
        named = [scope[name] for name in _names(value.__code__) if name in scope]
        for other in (*named, *_enclosed(value)):
            yield from _referents(other, seen, scope)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _enclosed(fun: types.FunctionType) -> Iterator[Any]:
    for cell in fun.__closure__ or ():
        with contextlib.suppress(ValueError):  # not bound yet
            yield cell.cell_contents
