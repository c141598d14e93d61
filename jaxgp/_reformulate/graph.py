"""Bringing a program's kinks to its top level, and telling them from guards."""

from collections import defaultdict
from collections.abc import Callable, Sequence, Set
from enum import Enum
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxgp._backend.tracing import Functions
from jaxgp._backend.walk import (
    bind,
    census,
    dependents,
    equations,
    interpret,
    is_literal,
    kind,
    nested,
    opened,
)
from jaxgp._reformulate.library import operation

RISING = ("abs", "max", "reduce_max")
FALLING = ("min", "reduce_min")
"""The kinks that are convex functions, and those that are concave."""
KINKS = frozenset([*RISING, *FALLING, "clamp"])
COMPARISONS = {"lt": -1, "le": -1, "gt": 1, "ge": 1}
STEPS = frozenset([*COMPARISONS, "sign", "floor", "searchsorted"])

_CARRIERS = ("max", "min", "convert_element_type", "broadcast_in_dim", "reshape", "squeeze")
_ROUNDING_OFF = ("square", "integer_pow", "pow", "sqrt", "rsqrt", "log", "asin", "acos")
"""Right after a kink, these either smooth it or show that it only keeps them defined."""
_SATURATING = ("exp", "expm1", "log1p", "logistic", "tanh", "cosh", "sinh")
"""Before these, a threshold other than zero is there against overflow."""


class Branches(Enum):
    """How to write out a `cond`, as all of its branches and a selection."""

    BARE = "as they are"
    SHIELDED = "only if they hold kinks, and so that no NaN of one that is not taken gets out"


def is_real(atom: Any) -> bool:
    return jnp.issubdtype(atom.aval.dtype, jnp.floating)


def spell_out(
    program: Any, sought: Set[str] = KINKS, whole: bool = False, branches: Branches | None = None
) -> Any:
    """The program with every inner call that holds a `sought` primitive written out in place.

    The library's own functions may stay `whole`.
    """

    def apply(equation: Any, *operands: Any) -> Sequence[Any]:
        name = kind(equation)
        if name == "clamp":
            return [lax.min(lax.max(operands[1], operands[0]), operands[2])]
        if name == "cond" and branches and _may_take_both(equation, branches):
            index, shields = operands[0], branches == Branches.SHIELDED
            each = [
                interpret(
                    own, [_shielded(index == k, a) if shields else a for a in operands[1:]], apply
                )
                for k, own in enumerate(equation.params["branches"])
            ]
            return [lax.select_n(index, *cases) for cases in zip(*each, strict=True)]
        is_call = name in ("jit", "closed_call", "remat2", "custom_jvp_call")
        if is_call and not (whole and operation(equation) != name):
            inner = nested(equation)[0]
            found = census(inner).keys()
            # A custom rule is there for a reason, unless it is on a bare kink, as in `relu`.
            bare = found <= {*KINKS, "jit", "convert_element_type"}
            holds = found & sought or (whole and sought & set(map(operation, equations(inner))))
            if holds and (bare or name != "custom_jvp_call"):
                return interpret(inner, operands, apply)
        return bind(equation, *operands)

    types = [variable.aval for variable in program.invars]
    return jax.make_jaxpr(lambda *inputs: interpret(program, inputs, apply))(*types)


def _may_take_both(cond: Any, how: Branches) -> bool:
    """Unless one might never end, or is meant for another platform."""
    names = {name for own in nested(cond) for name in census(own)}
    barred = "while" in names or cond.effects or cond.params.get("branches_platforms")
    return not barred and (how == Branches.BARE or bool(names & (KINKS | STEPS)))


def _shielded(taken: Any, operand: Any) -> Any:
    if not jnp.issubdtype(jax.typeof(operand).dtype, jnp.inexact):
        return operand
    return jnp.where(taken, operand, lax.stop_gradient(operand))


def has_kinks(functions: Functions) -> bool:
    """Whether it has any that is more than a guard."""
    program = functions.program
    return bool(
        program.primitives.keys() & KINKS and Graph(spell_out(program.as_written)).candidates()
    )


class Graph:
    """A flat program, with who makes and who uses each variable."""

    def __init__(self, closed: Any, sources: Sequence[Any] | None = None) -> None:
        """`sources` are the inputs that depend on x. By default the last one is x."""
        self.closed, self.equations = closed, closed.eqns
        self.jaxpr = opened(closed)
        self.sources = self.jaxpr.invars[-1:] if sources is None else sources
        self._moving = dependents(self.jaxpr, self.sources)
        self.makers = {output: e for e in self.equations for output in e.outvars}
        self.users: dict[Any, list[Any]] = defaultdict(list)
        for equation in self.equations:
            for atom in filter(self.moves, equation.invars):
                self.users[atom].append(equation)

    def moves(self, atom: Any) -> bool:
        """Whether it depends on x."""
        return not is_literal(atom) and atom in self._moving

    def literal(self, atom: Any) -> Any:
        """The one number that fills it, or None."""
        while not is_literal(atom):
            maker = self.makers.get(atom)
            if maker is None or maker.primitive.name not in _CARRIERS[2:]:
                return None
            atom = maker.invars[0]
        return np.asarray(atom.val)

    def candidates(self) -> list[Any]:
        """The kinks on real functions of x, less the guards."""
        return [
            equation
            for equation in self.equations
            if equation.primitive.name in KINKS
            and any(map(self.moves, equation.invars))
            and all(is_real(atom) and atom.aval.size for atom in equation.invars)
            and not self._is_guard(equation)
        ]

    def reaches(self, variable: Any, test: Callable[[Any], bool]) -> bool:
        """Whether any equation that depends on it passes the test."""
        pending, seen = [variable], set()
        while pending:
            for user in self.users[pending.pop()]:
                if test(user):
                    return True
                pending += [output for output in user.outvars if output not in seen]
                seen.update(user.outvars)
        return False

    def magnitudes_under(self, equation: Any) -> Any:
        """For the largest of some absolute values that nothing else uses, their `abs`; or None."""
        if equation.primitive.name != "reduce_max":
            return None
        maker = self.makers.get(equation.invars[0])
        if maker is None or maker.primitive.name != "abs":
            return None
        alone = len(self.users[equation.invars[0]]) == 1
        return maker if alone and is_real(maker.invars[0]) else None

    def _is_guard(self, kink: Any) -> bool:
        fixed = [atom for atom in kink.invars if not self.moves(atom)]
        if not fixed and kink.primitive.name != "abs":
            return False
        shielded = _ROUNDING_OFF + _SATURATING * any(self.literal(atom) != 0 for atom in fixed)

        def only_shields(variable: Any) -> bool:
            return bool(self.users[variable]) and all(
                user.primitive.name in shielded
                or (user.primitive.name == "div" and user.invars[1] is variable)
                or (user.primitive.name == "mul" and user.invars[0] is user.invars[1])
                or (user.primitive.name in _CARRIERS and only_shields(user.outvars[0]))
                for user in self.users[variable]
            )

        return only_shields(kink.outvars[0])
