"""Remembering what was traced from a function, for as long as that is sure to be current.

Tracing a solve takes as long as running a thousand of them. Like `jit`, this cache goes by the
function's identity. Unlike `jit`, it notices when a variable or an attribute has been rebound,
as happens to the variable of a loop around `run_batch`.
"""

import contextlib
import functools
import types
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, TypeVar

Value = TypeVar("Value")

_CAPACITY = 32
_LARGEST_CONTAINER = 100
"""A longer list or dict is taken for data, not settings, and is not looked into."""
_CACHE: dict[Hashable, tuple[list[Any], Any]] = {}


def cached(
    fun: Callable[..., Any], context: Hashable, compute: Callable[[], Value | None]
) -> Value | None:
    """`compute()`, or what it gave for this function and context before. None is not kept."""
    key = (context, *map(id, _referents(fun)))
    if (entry := _CACHE.get(key)) is not None:
        return entry[1]
    if (value := compute()) is not None:
        # The entry keeps the objects alive, so that their ids cannot be given to others.
        referents = _referents(fun)
        _CACHE[(context, *map(id, referents))] = (referents, value)
        for stale in list(_CACHE)[:-_CAPACITY]:
            _CACHE.pop(stale, None)
    return value


def _referents(fun: Any) -> list[Any]:
    """`fun`, and all that its code can reach by name: variables, attributes, items and functions.

    Only the functions of its own module are looked into.
    """
    found: list[Any] = []
    seen: set[int] = set()
    names, home = {"__call__"}, None

    def visit(value: Any) -> None:
        nonlocal home
        if isinstance(value, types.MethodType):  # a new object at every access
            visit(value.__func__)
            value = value.__self__
        found.append(value)
        if id(value) in seen:
            return
        seen.add(id(value))
        inside: Iterable[Any] = ()
        if isinstance(value, types.FunctionType):
            home = value.__globals__ if home is None else home
            if value.__globals__ is home:
                names.update(own := list(_names(value.__code__)))
                inside = [*(home[name] for name in own if name in home), *_enclosed(value)]
        elif isinstance(value, functools.partial):
            inside = [value.func, *value.args, *value.keywords.values()]
        elif type(value) in (dict, list) and len(value) <= _LARGEST_CONTAINER:
            inside = list(value.values() if isinstance(value, dict) else value)
        else:
            scopes = [getattr(value, "__dict__", {}), vars(type(value))]
            inside = [scope[name] for scope in scopes for name in sorted(names) if name in scope]
        for other in inside:
            visit(other)

    known = 0
    while known < len(names):  # a method that is reached may name more attributes
        known = len(names)
        found.clear()
        seen.clear()
        visit(fun)
    return found


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _enclosed(fun: types.FunctionType) -> Iterator[Any]:
    for cell in fun.__closure__ or ():
        with contextlib.suppress(ValueError):  # not bound yet
            yield cell.cell_contents
