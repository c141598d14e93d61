"""Turning the user's functions into a program with explicit data.

The functions are traced afresh at every call, so a changed global is never missed. Programs are
compared by structure, so an equal program never compiles twice, even if it comes from a new lambda.
"""

import weakref
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend import core

from jaxgp._compiler.reroll import reroll
from jaxgp._compiler.shifts import guard_shifts
from jaxgp._compiler.walk import equations

LONG_PROGRAM = 1000
"""Past this many operations, vectorized or second derivatives can take minutes to compile."""
_RULE_HOLDERS = {"custom_jvp_call": "call_jaxpr", "custom_vjp_call": "call_jaxpr"}
"""Primitives whose other parameters are Python callables that are new at every trace."""


def _fingerprint(value: Any) -> Hashable:
    """A key that is equal for two parameters only if they compute the same thing."""
    if hasattr(value, "eqns"):
        consts = getattr(value, "consts", ())
        return _structure(getattr(value, "jaxpr", value)), _fingerprint(tuple(consts))
    if isinstance(value, tuple | list):
        return tuple(map(_fingerprint, value))
    if isinstance(value, float) or hasattr(value, "__array__"):
        try:
            array = np.asarray(value)
        except TypeError:  # a random key or a tracer
            return object()
        return array.dtype, array.shape, array.tobytes()
    return value if isinstance(value, Hashable) else object()


class _Key:
    """A long tuple that is hashed once. Two that are the same object compare at once, too."""

    def __init__(self, *parts: Hashable) -> None:
        self.parts, self.hash = parts, hash(parts)

    def __hash__(self) -> int:
        return self.hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and self.parts == other.parts


_KNOWN: weakref.WeakKeyDictionary[Any, _Key] = weakref.WeakKeyDictionary()
"""Programs that JAX caches, such as a whole solve, come back as the same object."""


def _structure(jaxpr: Any) -> _Key:
    if jaxpr in _KNOWN:
        return _KNOWN[jaxpr]
    numbers: dict[Any, int] = {}

    def name(atom: Any) -> Hashable:
        if isinstance(atom, core.Literal):
            return _fingerprint(atom.val), atom.aval
        return numbers.setdefault(atom, len(numbers)), atom.aval

    def line(equation: Any) -> Hashable:
        only = _RULE_HOLDERS.get(equation.primitive.name)
        # The policy of `jax.checkpoint` may be a new function too, and changes no value.
        names = [only] if only else [name for name in equation.params if name != "policy"]
        params = [(name, _fingerprint(equation.params[name])) for name in names]
        return equation.primitive, *params, *map(name, [*equation.invars, *equation.outvars])

    inputs = tuple(map(name, [*jaxpr.constvars, *jaxpr.invars]))
    _KNOWN[jaxpr] = _Key(inputs, *map(line, jaxpr.eqns), tuple(map(name, jaxpr.outvars)))
    return _KNOWN[jaxpr]


@dataclass(frozen=True)
class Program:
    """The static half of `Functions`."""

    as_written: Any = field(compare=False, repr=False)
    key: Hashable = field(repr=False)

    @cached_property
    def jaxpr(self) -> Any:
        """The form to run. A call that finds its solve already compiled never needs it."""
        return guard_shifts(self.as_written)

    @cached_property
    def primitives(self) -> Counter[str]:
        """How often each primitive occurs."""
        return Counter(equation.primitive.name for equation in equations(self.as_written))

    @property
    def has_custom_rules(self) -> bool:
        return any(name in self.primitives for name in _RULE_HOLDERS)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Functions:
    """The map from the flat `x` to one vector: the objective, then the nonlinear rows."""

    program: Program = field(metadata={"static": True})
    data: Sequence[Array]
    """The arrays of `args`, and the arrays and tracers that the functions closed over."""

    def __call__(self, x: Array) -> Array:
        return jax.core.eval_jaxpr(self.program.jaxpr, (), *self.data, x)[0]

    def with_data(self, changed: Mapping[int, Array]) -> "Functions":
        return Functions(self.program, [changed.get(i, old) for i, old in enumerate(self.data)])


Derive = Callable[[Functions, Array, Sequence[int]], Any]
"""Every derivative that may be asked for, by x and by the data at the given indices."""


def _open(closed: Any, *inputs: Any) -> Any:
    """The program with its constants as leading inputs. It holds no tracer, so it can be cached."""
    evaluate = partial(jax.core.eval_jaxpr, closed.jaxpr)
    return jax.make_jaxpr(evaluate)(closed.consts, *jax.tree.leaves(inputs)).jaxpr


def _can_reroll(closed: Any) -> bool:
    return not closed.effects and all(e.primitive.name not in _RULE_HOLDERS for e in closed.eqns)


def _kind(equation: Any) -> Hashable:
    """Equal for two plain equations that do the same thing to operands of the same types."""
    if any(hasattr(value, "eqns") or callable(value) for value in equation.params.values()):
        return object()
    types = [(atom.aval.shape, atom.aval.dtype) for atom in equation.invars]
    return equation.primitive, _fingerprint(list(equation.params.items())), *types


def trace(
    fun: Callable[..., Any],
    x: Any,
    arguments: Sequence[Any] = (),
    derive: Derive | None = None,
) -> Functions:
    """Trace `fun(*arguments, x)`, lifting out the arrays and tracers that it closes over.

    Custom derivative rules do not show in the program's structure. If it has any, the key also
    covers what `derive` computes.
    """
    closed = jax.make_jaxpr(fun)(*arguments, x)
    if len(closed.eqns) > LONG_PROGRAM and _can_reroll(closed):
        opened = _open(closed, *arguments, x)
        closed = jax.make_jaxpr(partial(reroll, opened, _kind, *closed.consts))(
            *arguments, *jax.tree.leaves(x)
        )
    data, jaxpr = [*closed.consts, *arguments], _open(closed, *arguments, x)
    program = Program(jaxpr, _structure(jaxpr))
    if derive is not None and program.has_custom_rules:
        program = Program(jaxpr, (program.key, _rules(derive, Functions(program, data), x)))
    return Functions(program, data)


def _rules(derive: Derive, functions: Functions, x: Any) -> Hashable:
    """A key that is equal for two programs only if their derivatives are."""

    def by(*moving: int) -> Hashable:
        try:
            # A new function keeps JAX from answering with an earlier trace, made under other rules.
            return _fingerprint(jax.make_jaxpr(lambda f, x: derive(f, x, moving))(functions, x))
        except Exception:  # Nobody may want this derivative. Whoever does will get the error.
            return None

    kinds = [jax.typeof(datum).dtype for datum in functions.data]
    inexact = [index for index, kind in enumerate(kinds) if jnp.issubdtype(kind, jnp.inexact)]
    return by(*inexact) or (by(), *map(by, inexact))
