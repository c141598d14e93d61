"""Which way each intermediate value is pushed, by the objective and by the limits of the rows.

A convex kink may be replaced by any bound from above if nothing gains by its rising. That is
followed backward through the program, entry by entry. The sign of a weight is read from the data,
so where those are traced, so is the answer.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from jaxgp._backend.walk import bind, dependents, is_literal
from jaxgp._reformulate.graph import Graph, is_real

_INCREASING = [
    "add",
    "add_any",
    "max",
    "min",
    "exp",
    "exp2",
    "expm1",
    "log",
    "log1p",
    "log2",
    "sqrt",
    "cbrt",
    "tanh",
    "logistic",
    "sinh",
    "asinh",
    "atan",
    "erf",
    "convert_element_type",
    "copy",
    "reduce_max",
    "reduce_min",
]
_ENTRYWISE = (*_INCREASING, "neg", "sub", "mul", "div", "abs", "square", "integer_pow", "pow")
PLACING = [
    "broadcast_in_dim",
    "concatenate",
    "cumsum",
    "dynamic_slice",
    "dynamic_update_slice",
    "gather",
    "pad",
    "reduce_sum",
    "reshape",
    "rev",
    "scatter-add",
    "select_n",
    "slice",
    "split",
    "squeeze",
    "stack",
    "tile",
    "transpose",
    "unstack",
]
"""Linear, with no negative coefficient, once the indices or the choice are fixed."""
_NEVER_NEGATIVE = ("abs", "square", "exp", "sqrt")
_KEEPING_SIGN = (*PLACING, "add", "mul", "reduce_max", "convert_element_type")


class Monotonicity(NamedTuple):
    """For each entry, whether its rising can do harm, and whether its falling can."""

    up: Any
    down: Any

    def __or__(self, other: "Monotonicity") -> "Monotonicity":  # type: ignore[override]
        return Monotonicity(self.up | other.up, self.down | other.down)

    def reversed(self) -> "Monotonicity":
        return Monotonicity(self.down, self.up)


def find_monotonicity(
    graph: Graph, atoms: Sequence[Any], data: Sequence[Any], on_values: Monotonicity
) -> list[Monotonicity | None]:
    """The monotonicity in each of these variables, given that in the program's first output."""
    jaxpr, rules = graph.jaxpr, _Rules(graph, data)
    downstream = dependents(jaxpr, atoms)
    found = {jaxpr.outvars[0]: on_values}
    with jax.ensure_compile_time_eval():
        for equation in reversed(graph.equations):
            outputs = [found.get(output) for output in equation.outvars]
            if (
                all(output is None for output in outputs)
                or equation.primitive.name == "stop_gradient"
            ):
                continue
            for index, atom in enumerate(equation.invars):
                if graph.moves(atom) and atom in downstream:
                    own = rules.pass_back(equation, index, outputs)
                    found[atom] = found[atom] | own if atom in found else own
    return list(map(found.get, atoms))


class Fixed:
    """The values in a program that do not depend on x, worked out when they are asked for."""

    def __init__(self, graph: Graph, data: Sequence[Any]) -> None:
        jaxpr, self.graph = graph.jaxpr, graph
        self._values = dict(
            zip([*jaxpr.constvars, *jaxpr.invars[:-1]], [*graph.closed.consts, *data], strict=True)
        )

    def value(self, atom: Any) -> Any:
        if is_literal(atom):
            return atom.val
        if atom not in self._values:
            maker = self.graph.makers[atom]
            self._values.update(
                zip(maker.outvars, bind(maker, *map(self.value, maker.invars)), strict=True)
            )
        return self._values[atom]


class _Rules(Fixed):
    def is_nonnegative(self, atom: Any, depth: int = 12) -> bool:
        if (literal := self.graph.literal(atom)) is not None:
            return bool((literal >= 0).all())
        maker = self.graph.makers.get(atom)
        if maker is None or depth == 0:
            return False
        name, floats = maker.primitive.name, [a for a in maker.invars if is_real(a)]
        signs = (self.is_nonnegative(operand, depth - 1) for operand in floats)
        even = name == "integer_pow" and maker.params["y"] % 2 == 0
        by_operands = (
            any(signs) if name == "max" else name in _KEEPING_SIGN and bool(floats) and all(signs)
        )
        return name in _NEVER_NEGATIVE or even or by_operands

    def pass_back(
        self, equation: Any, index: int, outputs: Sequence[Monotonicity | None]
    ) -> Monotonicity:
        name, operand, output = equation.primitive.name, equation.invars[index], outputs[0]
        steering = [a for a in equation.invars if not is_real(a)]
        if name in PLACING and not any(map(self.graph.moves, steering)):
            return Monotonicity(*(self._transpose(equation, index, outputs, way) for way in (0, 1)))
        if output is None or steering or not is_real(equation.outvars[0]):
            return _both_ways(operand)
        if name == "dot_general" and not self.graph.moves(equation.invars[1 - index]):
            weights = self.value(equation.invars[1 - index])
            same, opposite = (
                Monotonicity(
                    *(self._transpose(equation, index, outputs, way, part) for way in (0, 1))
                )
                for part in (weights > 0, weights < 0)
            )
            return same | opposite.reversed()
        if name in ("reduce_max", "reduce_min"):
            output = Monotonicity(*(jnp.expand_dims(a, equation.params["axes"]) for a in output))
        elif name not in _ENTRYWISE:
            return _both_ways(operand)
        rises, falls = self._slope_signs(equation, index)
        up, down = (
            (output.up & rises) | (output.down & falls),
            (output.down & rises) | (output.up & falls),
        )
        return Monotonicity(_fit(up, operand), _fit(down, operand))

    def _slope_signs(self, equation: Any, index: int) -> tuple[Any, Any]:
        """Whether the output can rise with this operand, and whether it can fall."""
        name, operand = equation.primitive.name, equation.invars[index]
        if name == "neg" or (name == "sub" and index == 1):
            return False, True
        if name == "mul" or (name == "div" and index == 0):
            other = equation.invars[1 - index]
            if self.graph.moves(other):
                return True, not self.is_nonnegative(other)
            return self.value(other) > 0, self.value(other) < 0
        power = equation.params.get("y", 2) if name in ("square", "integer_pow", "abs") else None
        power = self.graph.literal(equation.invars[1]) if name == "pow" and index == 0 else power
        if power is not None and power > 0 and self.is_nonnegative(operand):
            return True, False
        return True, not (name in _INCREASING or name == "sub")

    def _transpose(
        self,
        equation: Any,
        index: int,
        outputs: Sequence[Monotonicity | None],
        way: int,
        other: Any = None,
    ) -> Any:
        """Which entries of an operand reach an output entry that is pushed this `way`."""

        def fixed(atom: Any) -> Any:
            if not is_real(atom):
                return self.value(atom)
            blank = other is None or atom is equation.invars[index]
            return jnp.broadcast_to(
                jnp.asarray(0 if blank else other, atom.aval.dtype), atom.aval.shape
            )

        operands, own = list(map(fixed, equation.invars)), equation.invars[index].aval
        _, pull_back = jax.vjp(
            lambda own: list(bind(equation, *operands[:index], own, *operands[index + 1 :])),
            jnp.zeros(own.shape, own.dtype),
        )
        pushed = [
            jnp.broadcast_to(jnp.asarray(0 if p is None else p[way], v.aval.dtype), v.aval.shape)
            for p, v in zip(outputs, equation.outvars, strict=True)
        ]
        return pull_back(pushed)[0] != 0


def _both_ways(atom: Any) -> Monotonicity:
    return Monotonicity(*[jnp.ones(atom.aval.shape, bool)] * 2)


def _fit(marks: Any, atom: Any) -> Any:
    """The marks on an operand that was broadcast against the output, or reduced to it."""
    shape = atom.aval.shape
    if not shape:
        return jnp.any(marks)
    spread = [axis for axis, length in enumerate(shape) if length == 1]
    return jnp.broadcast_to(jnp.any(marks, spread, keepdims=True), shape)
