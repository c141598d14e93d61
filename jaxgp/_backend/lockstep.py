"""`vmap` for a program with branches and loops, which does only the work that some instance needs.

JAX's own runs every branch, and copies shared data for each instance as it does. Here a branch is
skipped if no instance takes it, and the last few instances of a long loop go on by themselves.

An array that is `mapped` has the instances along its first axis. Those that are not `live` get
results that mean nothing.
"""

import operator
import weakref
from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.walk import CALLS, bind, census, is_literal, nested, opened, scan_counts

Flags = tuple[bool, ...]

_CHEAP = 100
"""Operations. To ask whether anyone needs a shorter branch would take as long as to run it."""
_NARROWING, _NARROWEST, _WIDEST = 16, 32, 512
"""A loop is compiled a second time for this share of the instances, if that is within these."""
_BLOCKS, _LEAST_BLOCK = 8, 16
"""If only some instances are wanted, they are taken this share of the batch at a time."""


def run_all(program: Any, mapped: Flags, operands: Sequence[Array]) -> list[Array]:
    """Every output is mapped."""
    live = jnp.ones(len(operands[mapped.index(True)]), bool)
    every = (True,) * len(opened(program).outvars)
    return _run(program, mapped, operands, live, every, outermost=True)


def run_wanted(
    program: Any, mapped: Flags, operands: Sequence[Array], wanted: Array
) -> list[Array]:
    """The others get zeros."""
    count = len(wanted)
    width = min(count, max(count // _BLOCKS, _LEAST_BLOCK))

    def one_block(carry: tuple[Array, list[Array]]) -> tuple[Array, list[Array]]:
        waiting, outputs = carry
        taken, narrow, widen = _gathering(waiting, width)
        found = run_all(program, mapped, narrow(mapped, operands))
        return waiting & ~taken, widen(found, outputs)

    blank = [jnp.zeros((count, *out.shape), out.dtype) for out in program.out_avals]
    return lax.while_loop(lambda carry: jnp.any(carry[0]), one_block, (wanted, blank))[1]


def _gathering(chosen: Array, width: int) -> tuple[Array, Callable[..., Any], Callable[..., Any]]:
    """The first `width` of the chosen, and the ways to a batch of those and back.

    Copies of one of them fill that batch.
    """
    ranks = jnp.cumsum(chosen, dtype=np.int32) - 1
    slots = jnp.minimum(jnp.arange(width, dtype=np.int32), jnp.maximum(ranks[-1], 0))
    places, taken = jnp.searchsorted(ranks, slots, method="compare_all"), chosen & (ranks < width)

    def narrow(mapped: Flags, arrays: Sequence[Array]) -> list[Array]:
        pairs = zip(arrays, mapped, strict=True)
        return [jnp.take(a, places, 0, mode="clip") if flag else a for a, flag in pairs]

    def widen(new: Sequence[Array], old: Sequence[Array]) -> list[Array]:
        return _select(taken, [jnp.take(a, ranks, 0, mode="clip") for a in new], old)

    return taken, narrow, widen


def _select(mask: Array, new: Sequence[Array], old: Sequence[Array]) -> list[Array]:
    pairs = zip(new, old, strict=True)
    return [lax.select(lax.broadcast_in_dim(mask, a.shape, (0,)), a, b) for a, b in pairs]


def _spread(arrays: Sequence[Array], old: Flags, new: Flags, count: int) -> list[Array]:
    triples = zip(arrays, old, new, strict=True)
    return [lax.broadcast(a, (count,)) if now and not was else a for a, was, now in triples]


def _run(
    program: Any,
    mapped: Flags,
    operands: Sequence[Array],
    live: Array,
    wanted: Flags,
    outermost: bool = False,
) -> list[Array]:
    """The outputs, mapped as `wanted`."""
    jaxpr, moving = opened(program), _mapped_variables(program, mapped)
    known = dict(zip(jaxpr.constvars, getattr(program, "consts", ()), strict=True))
    known.update(zip(jaxpr.invars, operands, strict=True))

    def read(atom: Any) -> Any:
        return atom.val if is_literal(atom) else known[atom]

    for equation in jaxpr.eqns:
        given, flags = list(map(read, equation.invars)), _flags(equation.invars, moving)
        if not any(flags):
            found = bind(equation, *given)
        elif (name := _control(equation)) is None:
            axes = [0 if flag else None for flag in flags]
            found = jax.vmap(partial(bind, equation), axes)(*given)
        else:
            found = _RULES[name](equation, flags, given, live, outermost)
        known.update(zip(equation.outvars, found, strict=True))
    outputs = list(map(read, jaxpr.outvars))
    return _spread(outputs, _flags(jaxpr.outvars, moving), wanted, len(live))


def _control(equation: Any) -> str | None:
    """Which of the rules below it needs. With none, all its outputs are mapped."""
    name = equation.primitive.name
    if name in CALLS:
        plain = len(equation.outvars) == 1 and not _has_control(nested(equation)[0])
        return None if plain else "call"
    return name if name in _RULES and not equation.params.get("branches_platforms") else None


def _has_control(program: Any) -> bool:
    return not census(program).keys().isdisjoint(["cond", "while", "scan"])


def _call(equation: Any, mapped: Flags, given: Any, live: Array, outermost: bool) -> list[Array]:
    return _run(nested(equation)[0], mapped, given, live, _outputs(equation, mapped), outermost)


def _cond(equation: Any, mapped: Flags, given: Any, live: Array, _: bool) -> list[Array]:
    (index, *operands), branches = given, equation.params["branches"]

    def run(branch: Any, live: Array) -> list[Array]:
        return _run(branch, mapped[1:], operands, live, _outputs(equation, mapped))

    if not mapped[0]:
        return lax.switch(index, [partial(run, branch, live) for branch in branches])

    def merged(place: int, old: list[Array]) -> list[Array]:
        return _select(index == place, run(branches[place], live & (index == place)), old)

    cheap = [k for k, branch in enumerate(branches) if _is_cheap(branch)]
    found = [jnp.zeros((len(live), *v.aval.shape), v.aval.dtype) for v in equation.outvars]
    for place in cheap:
        found = run(branches[place], live) if place == cheap[0] else merged(place, found)
    for place in sorted(set(range(len(branches))).difference(cheap)):
        found = lax.cond(jnp.any(live & (index == place)), partial(merged, place), list, found)
    return found


def _is_cheap(branch: Any) -> bool:
    counts = census(branch)
    return counts.total() <= _CHEAP and counts.keys().isdisjoint(["while", "scan", "dot_general"])


def _while(equation: Any, mapped: Flags, given: Any, live: Array, outermost: bool) -> list[Array]:
    params, carried = equation.params, _outputs(equation, mapped)
    tested, fixed = params["cond_nconsts"], params["cond_nconsts"] + params["body_nconsts"]
    of_test, of_body = (*mapped[:tested], *carried), (*mapped[tested:fixed], *carried)
    differs = _program_outputs(params["cond_jaxpr"], of_test)

    def test(constants: Any, live: Array, carry: Any) -> Array:
        return _run(params["cond_jaxpr"], of_test, [*constants[:tested], *carry], live, differs)[0]

    def body(constants: Any, live: Array, carry: Any) -> list[Array]:
        return _run(params["body_jaxpr"], of_body, [*constants[tested:], *carry], live, carried)

    def until(few: int, constants: Any, live: Array, carry: Any) -> tuple[Array, list[Array]]:
        def turn(now: tuple[Array, list[Array]]) -> tuple[Array, list[Array]]:
            new = _select(now[0], body(constants, *now), now[1])
            return now[0] & test(constants, now[0], new), new

        return lax.while_loop(
            lambda now: jnp.sum(now[0], dtype=np.int32) > few, turn, (live, carry)
        )

    constants, carry = given[:fixed], _spread(given[fixed:], mapped[fixed:], carried, len(live))
    if not differs[0]:
        return lax.while_loop(partial(test, constants, live), partial(body, constants, live), carry)
    live, width = live & test(constants, live, carry), min(len(live) // _NARROWING, _WIDEST)
    if not outermost or width < _NARROWEST or census(params["body_jaxpr"]).total() <= _CHEAP:
        return until(0, constants, live, carry)[1]
    live, carry = until(width, constants, live, carry)
    _, narrow, widen = _gathering(live, width)
    own = narrow(mapped[:fixed], constants), jnp.full(width, jnp.any(live)), narrow(carried, carry)
    return widen(until(0, *own)[1], carry)


def _scan(equation: Any, mapped: Flags, given: Any, live: Array, _: bool) -> list[Array]:
    (fixed, count), params, outputs = (
        scan_counts(equation),
        equation.params,
        _outputs(equation, mapped),
    )
    end = fixed + count
    inner = (*mapped[:fixed], *outputs[:count], *mapped[end:])

    def swapped(arrays: Sequence[Array], flags: Flags) -> list[Array]:
        return [jnp.swapaxes(a, 0, 1) if flag else a for a, flag in zip(arrays, flags, strict=True)]

    def turn(carry: list[Array], rows: list[Array]) -> tuple[list[Array], list[Array]]:
        found = _run(params["jaxpr"], inner, [*given[:fixed], *carry, *rows], live, outputs)
        return found[:count], found[count:]

    start = _spread(given[fixed:end], mapped[fixed:end], outputs[:count], len(live))
    options = {name: params[name] for name in ("length", "reverse", "unroll")}
    carry, stacks = lax.scan(turn, start, swapped(given[end:], mapped[end:]), **options)
    return [*carry, *swapped(stacks, outputs[count:])]


_RULES: dict[str, Callable[..., list[Array]]] = {
    "call": _call,
    "cond": _cond,
    "scan": _scan,
    "while": _while,
}


def _flags(atoms: Sequence[Any], moving: Any) -> Flags:
    return tuple(not is_literal(atom) and atom in moving for atom in atoms)


_KNOWN: weakref.WeakKeyDictionary[Any, dict[Flags, set[Any]]] = weakref.WeakKeyDictionary()


def _mapped_variables(program: Any, mapped: Flags) -> set[Any]:
    jaxpr = opened(program)
    if mapped not in (known := _KNOWN.setdefault(jaxpr, {})):
        moving = set(compress(jaxpr.invars, mapped))
        for equation in jaxpr.eqns:
            if any(flags := _flags(equation.invars, moving)):
                moving.update(compress(equation.outvars, _outputs(equation, flags)))
        known[mapped] = moving
    return known[mapped]


def _program_outputs(program: Any, mapped: Flags) -> Flags:
    return _flags(opened(program).outvars, _mapped_variables(program, mapped))


def _outputs(equation: Any, mapped: Flags) -> Flags:
    """Which are mapped, given that some operand is."""
    name, params, every = _control(equation), equation.params, (True,) * len(equation.outvars)
    if name == "call":
        return _program_outputs(nested(equation)[0], mapped)
    if name == "cond" and not mapped[0]:
        each = (_program_outputs(branch, mapped[1:]) for branch in params["branches"])
        return tuple(map(any, zip(*each, strict=True)))
    if name == "scan":
        fixed, count = scan_counts(equation)
        end = fixed + count
        return _settled(params["jaxpr"], mapped[:fixed], mapped[fixed:end], mapped[end:])
    if name == "while":
        tested, fixed = params["cond_nconsts"], params["cond_nconsts"] + params["body_nconsts"]
        carried = _settled(params["body_jaxpr"], mapped[tested:fixed], mapped[fixed:], ())
        differs = _program_outputs(params["cond_jaxpr"], (*mapped[:tested], *carried))[0]
        return every if differs else carried
    return every


def _settled(body: Any, constants: Flags, carried: Flags, rows: Flags) -> Flags:
    """A loop's outputs. What is carried is mapped if any turn makes it so."""
    found = _program_outputs(body, (*constants, *carried, *rows))
    wider = tuple(map(operator.or_, carried, found))
    if wider == carried:
        return (*carried, *found[len(carried) :])
    return _settled(body, constants, wider, rows)
