"""Fusing all of a program but the operations that need the runtime, such as a sort or LAPACK."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import jax
from jax.extend import core

from jaxgp._backend.fusion import fuse, is_fusible, prepare_to_fuse
from jaxgp._backend.walk import CALLS, Stretch, bind, interpret, nested, opened

_LOOPS = ("while", "scan")
_FEWEST_EQUATIONS = 8
"""A shorter stretch with no loop in it is as quick on the runtime."""


def run_in_parts(program: Any, *inputs: Any) -> list[Any]:
    """The outputs of the program, with one native function for each stretch that can have one."""
    jaxpr = opened(program)
    stretches = list(_stretches(jaxpr))
    whole = Stretch([*jaxpr.constvars, *jaxpr.invars], stretches, jaxpr.outvars)
    return interpret(whole, [*getattr(program, "consts", ()), *inputs], _run_stretch)


def _stretches(jaxpr: Any) -> Iterator[Stretch]:
    """Each run of equations that can be fused, and each run of the others."""
    last_use = {var: k for k, e in enumerate(jaxpr.eqns) for var in _variables(e.invars)}
    last_use |= dict.fromkeys(_variables(jaxpr.outvars), len(jaxpr.eqns))
    end = 0
    for _, group in itertools.groupby(jaxpr.eqns, lambda e: is_fusible(Stretch([], [e], []))):
        run = list(group)
        end += len(run)
        made = dict.fromkeys(var for equation in run for var in equation.outvars)
        used = dict.fromkeys(var for equation in run for var in _variables(equation.invars))
        kept = [var for var in made if last_use.get(var, 0) >= end]
        yield Stretch([var for var in used if var not in made], run, kept)


def _variables(atoms: Sequence[Any]) -> list[Any]:
    return [atom for atom in atoms if isinstance(atom, core.Var)]


def _run_stretch(stretch: Stretch, *operands: Any) -> Sequence[Any]:
    if not is_fusible(stretch):
        return interpret(stretch, operands, _run_apart)
    if len(stretch.eqns) < _FEWEST_EQUATIONS and not any(map(nested, stretch.eqns)):
        return interpret(stretch, operands, bind)
    return fuse(lambda *own: interpret(prepare_to_fuse(stretch), own, bind), *operands)


def _run_apart(equation: Any, *operands: Any) -> Sequence[Any]:
    """An equation that stays on the runtime. Its branches or its body may still be in parts."""
    name = equation.primitive.name
    if name in CALLS:
        return run_in_parts(nested(equation)[0], *operands)

    def divided(value: Any) -> Any:
        if hasattr(value, "eqns"):
            return jax.make_jaxpr(partial(run_in_parts, value))(*value.in_avals)
        return tuple(map(divided, value)) if type(value) is tuple else value

    if name in (*_LOOPS, "cond"):
        equation = equation.replace(params={k: divided(v) for k, v in equation.params.items()})
    return bind(equation, *operands)
