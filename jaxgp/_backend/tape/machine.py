"""Running a tape. Each line acts on a register of many lanes, which LLVM takes in vectors.

Only this short loop is compiled, however long the tape is.
"""

import operator
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend import series
from jaxgp._backend.fusion import fuse
from jaxgp._backend.tape.assemble import Tape
from jaxgp._backend.tape.graph import BITS
from jaxgp._base.arrays import join, pick

LANES = 128
"""With fewer, reading a line takes longer than doing it. With more, registers leave the cache."""

_OPERATIONS: dict[Hashable, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ["add", "sub", "mul", "neg", "lt", "le", "eq"]},
    **{name: getattr(lax, name) for name in ["abs", "sqrt", "sign", "div", "max", "min"]},
    "is_finite": lax.is_finite,
    "copy": lambda a: a,
    "not": lambda a: a == 0,
    "and": lambda a, b: (a != 0) & (b != 0),  # a lane that a region skipped may hold NaN
    "or": lambda a, b: (a != 0) | (b != 0),
    "select": lambda condition, a, b: lax.select(condition != 0, a, b),
    "mul_add": lambda a, b, c: a * b + c,
    "mul_sub": lambda a, b, c: a * b - c,
    "sub_mul": lambda a, b, c: c - a * b,
    "mul_mul": lambda a, b, c: a * b * c,
}
_UNARY = ("neg", "abs", "sqrt", "sign", "is_finite", "copy", "not")
_SERIES = {
    lax.sin_p: lambda a: series.sin_and_cos(a)[0],
    lax.cos_p: lambda a: series.sin_and_cos(a)[1],
    lax.exp_p: series.exponential,
}


def _meaning(op: Any) -> tuple[Callable[..., Any], int]:
    """The function, and the number of its operands."""
    if isinstance(op, str):
        return _OPERATIONS[op], 1 if op in _UNARY else 3 if "_" in op or op == "select" else 2
    primitive, *params = op
    if primitive == BITS:
        return lambda a: (a.view(np.int64) & params[0]).view(a.dtype), 1
    fun = _SERIES.get(primitive) or partial(primitive.bind, **dict(params))
    return fun, 2 if primitive is lax.pow_p else 1


def run(tape: Tape, inputs: Array) -> Array:
    """The outputs. They and the inputs have a column for each lane."""
    rest = tape.registers[len(inputs) :, None]
    registers = join(inputs, jnp.broadcast_to(rest, (len(rest), inputs.shape[1])))
    return fuse(partial(_follow, tape), tape.code, registers)[0][tape.outputs]


def _follow(tape: Tape, code: Array, registers: Array) -> list[Array]:

    def field(line: Array, column: int) -> Array:
        return lax.dynamic_slice(code, (line, np.uint32(column)), (1, 1))[0, 0]

    def act(op: Hashable, line: Array, registers: Array) -> tuple[Array, Array]:
        if op == "skip":
            mask = pick(registers, field(line, 2))
            return lax.select(series.any_of(mask != 0), line + 1, field(line, 5)), mask
        fun, count = _meaning(op)
        found = fun(*(pick(registers, field(line, 2 + k)) for k in range(count)))
        return line + 1, found.astype(registers.dtype)

    def one_line(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        line, registers = carry
        actions = [partial(act, op) for op in tape.operations]
        following, found = lax.switch(field(line, 0).astype(np.int32), actions, line, registers)
        return following, lax.dynamic_update_index_in_dim(registers, found, field(line, 1), 0)

    start = jnp.uint32(0), registers
    return [lax.while_loop(lambda carry: carry[0] < len(tape.code), one_line, start)[1]]
