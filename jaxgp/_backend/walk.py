"""Visiting, changing and running the equations of a program, those of nested programs included."""

import itertools
import weakref
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Any

import jax
import numpy as np
from jax.extend import core

CALLS = ("jit", "closed_call", "core_call", "remat2", "custom_jvp_call", "custom_vjp_call")
"""Primitives whose value is that of their one nested program on the same operands."""
COMPOSITE = "call_hi_primitive"
"""JAX spells these out only when it lowers a program."""
_PLAIN_NAMES = {
    "CustomJVPTraced": "custom_jvp_call",
    "CustomVJPTraced": "custom_vjp_call",
    "RematTraced": "remat2",
}


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some equations of a program, with what they need and give. It passes for a program here."""

    invars: Sequence[Any]
    eqns: Sequence[Any]
    outvars: Sequence[Any]
    constvars = ()

    def replace(self, eqns: Sequence[Any]) -> "Stretch":
        return Stretch(self.invars, eqns, self.outvars)


def _items(parameter: Any) -> tuple[Any, ...]:
    return parameter if isinstance(parameter, tuple) else (parameter,)


def _is_program(value: Any) -> bool:
    return hasattr(value, "eqns")


def is_literal(atom: Any) -> bool:
    return isinstance(atom, core.Literal)


def run(jaxpr: Any, *inputs: Any) -> list[Any]:
    """The outputs of a program that has no constants."""
    return jax.core.eval_jaxpr(jaxpr, (), *inputs)


def right_now() -> AbstractContextManager[None]:
    """Within it JAX computes, even if a `jit` around it is being traced."""
    return jax.core.eval_context()


def opened(program: Any) -> Any:
    """The program without its constants' values, which JAX 0.10 wraps around it."""
    return program if isinstance(program, Stretch | core.Jaxpr) else program.jaxpr


def kind(equation: Any) -> str:
    """The name of its primitive. A composite goes by that of the plain one which it replaces."""
    if equation.primitive.name != COMPOSITE:
        return equation.primitive.name
    name = type(equation.params["_prim"]).__name__
    return _PLAIN_NAMES.get(name, name)


def parameters(equation: Any) -> dict[str, Any]:
    """Those of a composite are its own, with each traced function as its program."""
    if equation.primitive.name != COMPOSITE:
        return equation.params
    own = getattr(equation.params["_prim"], "params", {})
    return {k: v.jaxpr if isinstance(v, jax.stages.Traced) else v for k, v in own.items()}


def nested(equation: Any) -> list[Any]:
    """The programs among the parameters of an equation."""
    values = parameters(equation).values()
    return [item for value in values for item in _items(value) if _is_program(item)]


def _is_spared(equation: Any, names: Sequence[str]) -> bool:
    return equation.primitive.name == "jit" and equation.params["name"] in names


def equations(program: Any, spared: Sequence[str] = ()) -> Iterator[Any]:
    """All of them, but for those within the jitted functions whose names are `spared`."""
    for equation in program.eqns:
        yield equation
        for inner in () if _is_spared(equation, spared) else nested(equation):
            yield from equations(inner, spared)


_CENSUS: weakref.WeakKeyDictionary[Any, Counter[str]] = weakref.WeakKeyDictionary()
_CONSTANT = "a NumPy constant"


def census(program: Any) -> Counter[str]:
    """How often each primitive occurs."""
    if program not in _CENSUS:
        counts = Counter(map(kind, program.eqns))
        for equation in program.eqns:
            for inner in nested(equation):
                counts.update(census(inner))
        if any(isinstance(const, np.ndarray) for const in getattr(program, "consts", ())):
            counts[_CONSTANT] += 1
        _CENSUS[program] = counts
    return _CENSUS[program]


def work(program: Any) -> int:
    """Roughly how many numbers the program reads. A while loop is taken to turn a hundred times."""

    def own(equation: Any) -> int:
        if not (inner := nested(equation)):
            return sum(getattr(atom.aval, "size", 1) for atom in equation.invars)
        turns = {"scan": equation.params.get("length"), "while": 100}
        return turns.get(equation.primitive.name, 1) * sum(map(work, inner))

    return sum(map(own, program.eqns))


def dependents(program: Any, sources: Sequence[Any]) -> set[Any]:
    """The variables that may depend on `sources`, those of nested programs included."""
    found = set(sources)
    for equation in program.eqns:
        moving = [isinstance(atom, core.Var) and atom in found for atom in equation.invars]
        if any(moving):
            found.update(equation.outvars)
            for inner in nested(equation):
                inputs = opened(inner).invars
                if kind(equation) in CALLS:
                    inputs = list(itertools.compress(inputs, moving))
                found |= dependents(inner, inputs)
    return found


def named_axes(program: Any) -> tuple[Any, ...]:
    """Those that its collectives use, and that it does not bind itself."""
    effects = (own for own in program.effects if type(own).__name__ == "NamedAxisEffect")
    return tuple(sorted((own.name for own in effects), key=str))


def in_use(program: Any) -> Any:
    """Without what no output depends on, such as a kink that has been replaced."""
    needed, kept = set(map(id, program.outvars)), []
    for equation in reversed(program.eqns):
        if equation.effects or not needed.isdisjoint(map(id, equation.outvars)):
            needed.update(map(id, equation.invars))
            kept.append(equation)
    return program.replace(eqns=kept[::-1])


def rewrite(
    program: Any,
    rule: Callable[[Any], Any],
    only: Sequence[str] = (),
    constant: Callable[[Any], Any] | None = None,
    spared: Sequence[str] = (),
) -> Any:
    """The program with `rule` applied to every equation, and `constant` to every constant.

    If `only` names some primitives, the programs that have none of them are left as they are.
    So are the jitted functions whose names are `spared`.
    """

    # JAX lowers a subprogram once per object, so those that were one object must remain one.
    @cache
    def rewrite_program(old: Any) -> Any:
        if only and census(old).keys().isdisjoint(only):
            return old
        if constant is not None and len(getattr(old, "consts", ())):
            old = old.replace(consts=list(map(constant, old.consts)))
        if opened(old) is not old:
            return old.replace(jaxpr=rewrite_program(opened(old)))
        return old.replace(eqns=list(map(rewrite_equation, old.eqns)))

    def rewrite_parameter(value: Any) -> Any:
        if _is_program(value):
            return rewrite_program(value)
        if any(map(_is_program, _items(value))):
            return getattr(value, "_make", tuple)(map(rewrite_parameter, value))
        return value

    def rewrite_equation(equation: Any) -> Any:
        if _is_spared(equation, spared):
            return equation
        params = {name: rewrite_parameter(value) for name, value in equation.params.items()}
        return rule(equation.replace(params=params))

    new = rewrite_program(program)
    rewrite_program.cache_clear()  # these functions form a cycle, which must not keep `program`
    return new


def scan_counts(equation: Any) -> tuple[int, int]:
    """How many operands of a scan are constants, and how many of the next are carried."""
    params = equation.params
    if "num_carry" in params:  # JAX 0.10
        return params["num_consts"], params["num_carry"]
    constants, carried, _ = params["ft_in"].unpack()
    return len(constants), len(carried)


def snapshot(value: Any) -> Any:
    """A NumPy array's present contents. JAX would go on reading the array itself.

    A `vmap`'s slice of one is copied too, since in `jit` JAX cannot hand that to a custom rule.
    """
    whole = value
    while isinstance(whole, jax.core.Tracer) and hasattr(whole, "batch_dim"):
        whole = whole.val
    if not isinstance(whole, np.ndarray):
        return value
    return np.array(value) if whole is value else value.copy()


def detach(program: Any) -> Any:
    """The program with its own copy of each NumPy constant within it, such as an inner `jit`'s.

    While an original is kept alive, JAX also answers a new trace with its old float32 rounding.
    The constants within an engine are ours, and never change.
    """
    return rewrite(program, lambda same: same, [_CONSTANT], snapshot, ["jaxgp_engine"])


def as_call(equation: Any, fun: Callable[..., Any], name: str = "call") -> Any:
    """An equation with the same operands and outputs, that computes `fun` instead."""
    jitted = jax.jit(lambda *own: fun(*own))  # JAX would print the whole of a program, to name it
    (call,) = jax.make_jaxpr(jitted)(*(atom.aval for atom in equation.invars)).eqns
    return equation.replace(primitive=call.primitive, params=call.params | {"name": name})


def bind(equation: Any, *operands: Any) -> Sequence[Any]:
    """The outputs of one equation, on new operands."""
    params = equation.primitive.get_bind_params(equation.params)
    with equation.ctx.manager:
        outputs = equation.primitive.bind(*operands, **params)
    return outputs if equation.primitive.multiple_results else [outputs]


def interpret(
    program: Any, inputs: Sequence[Any], apply: Callable[..., Sequence[Any]]
) -> list[Any]:
    """The outputs of the program, where `apply(equation, *operands)` gives those of an equation."""
    jaxpr = opened(program)
    known = dict(zip(jaxpr.constvars, getattr(program, "consts", ()), strict=True))
    known.update(zip(jaxpr.invars, inputs, strict=True))

    def read(atom: Any) -> Any:
        return atom.val if isinstance(atom, core.Literal) else known[atom]

    last_users = {id(atom): equation for equation in jaxpr.eqns for atom in equation.invars}
    for atom in jaxpr.outvars:
        last_users.pop(id(atom), None)
    for equation in jaxpr.eqns:
        outputs = apply(equation, *map(read, equation.invars))
        known.update(zip(equation.outvars, outputs, strict=True))
        for atom in equation.invars:  # a value may be a pattern of many megabytes
            if isinstance(atom, core.Var) and last_users.get(id(atom)) is equation:
                known.pop(atom, None)
    return list(map(read, jaxpr.outvars))
