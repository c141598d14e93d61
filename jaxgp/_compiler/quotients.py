"""Dividing once, where a linear map would divide by the same numbers in each of its passes."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
from jax import Array, lax
from jax.extend import core

from jaxgp._compiler.walk import bind, interpret


def linearize(fun: Callable[[Array], Any], x: Array) -> tuple[Any, Callable[[Array], Any]]:
    """`jax.linearize`, whose map multiplies by the reciprocals of its fixed divisors."""
    value, linear = jax.linearize(fun, x)
    program, shapes = jax.make_jaxpr(linear, return_shape=True)(x)
    fixed = dict(zip(program.jaxpr.constvars, program.consts, strict=True))
    divisors = [e.invars[1] for e in program.eqns if e.primitive is lax.div_p]
    reciprocals = {a: 1 / fixed[a] for a in divisors if isinstance(a, core.Var) and a in fixed}

    def apply(equation: Any, *operands: Any) -> Sequence[Any]:
        divisor = equation.invars[1] if equation.primitive is lax.div_p else None
        if isinstance(divisor, core.Var) and divisor in reciprocals:
            return [lax.mul(operands[0], reciprocals[divisor])]
        return bind(equation, *operands)

    def multiplying(tangent: Array) -> Any:
        return jax.tree.unflatten(jax.tree.structure(shapes), interpret(program, [tangent], apply))

    return value, multiplying
