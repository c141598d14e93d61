"""Keys that are equal for two traced programs only if they compute the same thing."""

import inspect
import weakref
from collections.abc import Hashable
from typing import Any

import numpy as np
from jax.extend import core

from jaxgp._backend.walk import equations, kind, nested, opened, parameters

RULE_HOLDERS = ("custom_jvp_call", "custom_vjp_call")
"""Primitives whose derivative is a Python function, which no key of theirs can cover."""


_PLAIN = frozenset([int, bool, str, type(None), np.dtypes.Float64DType, np.dtypes.Float32DType])
"""Most parameters are of these types, and are their own keys."""


class Identity:
    """Stands for one object. Two simulators may compare equal, and yet differ."""

    def __init__(self, target: Any) -> None:
        # A bound method is a new object each time that it is looked up.
        self.parts = (target.__self__, target.__func__) if inspect.ismethod(target) else (target,)

    def __hash__(self) -> int:
        return hash(tuple(map(id, self.parts)))

    def __eq__(self, other: object) -> bool:
        ids = list(map(id, self.parts))
        return isinstance(other, Identity) and ids == list(map(id, other.parts))


class _Key:
    """A long tuple that is hashed once. Two that are the same object compare at once, too."""

    def __init__(self, *parts: Hashable) -> None:
        self.parts, self.hash = parts, hash(parts)

    def __hash__(self) -> int:
        return self.hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, _Key) and self.parts == other.parts)


_KNOWN: weakref.WeakKeyDictionary[Any, _Key] = weakref.WeakKeyDictionary()
"""Programs that JAX caches, such as a whole solve, come back as the same object."""
_ALIVE: weakref.WeakValueDictionary[Any, _Key] = weakref.WeakValueDictionary()
"""Equal keys are made one object, as every step of a solve looks its code up by them."""


def fingerprint(value: Any) -> Hashable:
    """The key of a program, or of any parameter of an equation."""
    if type(value) in _PLAIN:
        return value
    if hasattr(value, "eqns"):
        consts = getattr(value, "consts", ())
        return _structure(opened(value)), fingerprint(tuple(consts))
    if isinstance(value, tuple | list):
        return tuple(map(fingerprint, value))
    if isinstance(value, float) or hasattr(value, "__array__"):
        try:
            array = np.asarray(value)
        except TypeError:  # a random key or a tracer
            return object()
        return array.dtype, array.shape, array.tobytes()
    if hasattr(value, "callback_func"):
        return Identity(value.callback_func), value.in_tree
    return value if isinstance(value, Hashable) else object()


def rules_of(program: Any) -> Hashable:
    """With the program's own key, it is equal only for the very same derivative rules.

    JAX traces each rule once, and keeps them for as long as it keeps the `jit` that they are in.
    """
    holders = (e for e in equations(program) if kind(e) in (*RULE_HOLDERS, "CustomRoot"))
    values = (value for equation in holders for value in equation.params.values())
    rules = (own for own in values if not (hasattr(own, "eqns") or type(own) in _PLAIN))
    return tuple(map(_weakly, rules))


def _weakly(rule: Any) -> Hashable:
    """A rule that was kept alive would make JAX answer new traces with its arrays' old contents."""
    try:
        return weakref.ref(getattr(rule, "f", rule))
    except TypeError:
        return object()


def _structure(jaxpr: Any) -> _Key:
    if jaxpr in _KNOWN:
        return _KNOWN[jaxpr]
    numbers: dict[Any, int] = {}

    def name(atom: Any) -> Hashable:
        if isinstance(atom, core.Literal):
            return fingerprint(atom.val), atom.aval
        return numbers.setdefault(atom, len(numbers)), atom.aval

    def line(equation: Any) -> Hashable:
        # The policy of `jax.checkpoint` may be a new function at each trace, and changes no value.
        own = {key: value for key, value in parameters(equation).items() if key != "policy"}
        params = nested(equation)[:1] if kind(equation) in RULE_HOLDERS else list(own.items())
        params = [kind(equation), *map(fingerprint, params)]
        return equation.primitive, *params, *map(name, [*equation.invars, *equation.outvars])

    inputs = tuple(map(name, [*jaxpr.constvars, *jaxpr.invars]))
    key = _Key(inputs, *map(line, jaxpr.eqns), tuple(map(name, jaxpr.outvars)))
    _KNOWN[jaxpr] = _ALIVE.setdefault(key.parts, key)
    return _KNOWN[jaxpr]
