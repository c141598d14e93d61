"""The three forms in which a program runs over a batch: vectorized, sequential, and on a tape.

If a batch is `masked`, its last operand says which instances are wanted, and is not the program's.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend import core

from jaxgp._backend import lockstep
from jaxgp._backend.empties import drop_empty_parts
from jaxgp._backend.fusion import fuse, is_fusible, may_fuse, prepare_to_fuse
from jaxgp._backend.parts import run_in_parts
from jaxgp._backend.precision import at_full_precision
from jaxgp._backend.shifts import guard_shifts
from jaxgp._backend.tape.batch import Table, tape_for

Flat = Callable[..., Sequence[Array]]
Axes = tuple[tuple[bool, ...], ...]
"""For each `vmap`, outermost first, which operands carry its axis."""

_LONGEST_LATER_TAPE = 50_000
"""Lines, for a masked batch. A longer program has loops that native code takes in vectors."""


def made_safe(program: Any) -> Any:
    """Without what XLA would get wrong. Derivatives show only now, and may hold shifts too."""
    return at_full_precision(drop_empty_parts(guard_shifts(program)))


def mapped_operands(axes: Axes) -> tuple[bool, ...]:
    return tuple(map(any, zip(*axes, strict=True)))


def together(fun: Flat, mapped: tuple[bool, ...]) -> Flat:
    return jax.vmap(fun, in_axes=tuple(0 if flag else None for flag in mapped))


def _in_turn(fun: Flat, mapped: tuple[bool, ...]) -> Flat:
    def over_batch(*operands: Array) -> Sequence[Array]:
        def one(own: list[Array | None]) -> Sequence[Array]:
            return fun(*(b if a is None else a for a, b in zip(own, operands, strict=True)))

        return lax.map(one, [a if flag else None for a, flag in zip(operands, mapped, strict=True)])

    return over_batch


def expand(over: Callable[[Flat, tuple[bool, ...]], Flat], fun: Flat, axes: Axes) -> Flat:
    for mapped in reversed(axes):
        fun = over(fun, mapped)
    return fun


def _blank(program: Any, *_: Array) -> list[Array]:
    return [jnp.zeros(out.shape, out.dtype) for out in program.out_avals]


def vectorized(
    program: Any, axes: Axes, masked: bool, operands: Sequence[Array]
) -> Sequence[Array]:
    """Nested batches become one, so an operand that has only some of their axes is copied."""
    mapped, one = mapped_operands(axes), if_wanted(core.jaxpr_as_fun(program), program, masked)
    if not any(mapped[: len(program.in_avals)]):
        return expand(together, one, axes)(*operands)
    whole = expand(together, lambda *own: [*compress(own, mapped)], axes)(*operands)
    shape = whole[0].shape[: len(axes)]
    count = math.prod(shape)
    rows = (array.reshape(count, *array.shape[len(axes) :]) for array in whole)
    flat = [next(rows) if flag else own for own, flag in zip(operands, mapped, strict=True)]
    if not count:
        return expand(together, partial(_blank, program), axes)(*operands)
    if masked:
        found = lockstep.run_wanted(
            program, mapped[:-1], flat[:-1], jnp.broadcast_to(flat[-1], count)
        )
    else:
        found = lockstep.run_all(program, mapped, flat)
    return [array.reshape((*shape, *array.shape[1:])) for array in found]


def if_wanted(one: Flat, program: Any, masked: bool) -> Flat:
    """`one` runs the program for one instance."""
    if not masked:
        return one
    return lambda *own: lax.cond(own[-1], lambda: list(one(*own[:-1])), partial(_blank, program))


def sequential(
    program: Any, axes: Axes, masked: bool, fused: bool, operands: Sequence[Array]
) -> Sequence[Array]:
    """As one native function, unless it is already within one, and so `fused`."""
    fuses = not fused and may_fuse()
    whole = fuses and is_fusible(program)
    one = core.jaxpr_as_fun(prepare_to_fuse(program) if whole else program)
    one = partial(run_in_parts, program) if fuses and not whole else one
    loop = expand(_in_turn, if_wanted(one, program, masked), axes)
    return fuse(loop, *operands) if whole else loop(*operands)


def on_tape(
    program: Any, axes: Axes, masked: bool, operands: Sequence[Array]
) -> Sequence[Array] | None:
    """None if it has no tape that is worth playing."""
    own = slice(len(program.in_avals))
    mapped = mapped_operands(axes)[own]
    tape = tape_for(program, mapped) if may_fuse() else None
    if tape is None or (masked and len(tape.code) > _LONGEST_LATER_TAPE):
        return None
    over_batch = partial(expand, together, axes=axes)
    table = Table.of(operands, mapped, over_batch)
    wanted = over_batch(lambda *every: [every[-1]])(*operands)[0].ravel() if masked else None
    return table.arrays(table.play(tape, wanted), program.out_avals)
