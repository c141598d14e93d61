"""Visiting and changing the equations of a program, those of nested programs included."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any


def _items(parameter: Any) -> tuple[Any, ...]:
    return parameter if isinstance(parameter, tuple) else (parameter,)


def _is_program(value: Any) -> bool:
    return hasattr(value, "eqns")


def equations(program: Any) -> Iterator[Any]:
    for equation in program.eqns:
        yield equation
        for parameter in equation.params.values():
            for nested in filter(_is_program, _items(parameter)):
                yield from equations(nested)


def rewrite(program: Any, rule: Callable[[Any], Any]) -> Any:
    """The program with `rule` applied to every equation."""

    # JAX lowers a subprogram once per object, so those that were one object must remain one.
    @cache
    def rewrite_program(old: Any) -> Any:
        if getattr(old, "jaxpr", old) is not old:
            return old.replace(jaxpr=rewrite_program(old.jaxpr))
        return old.replace(eqns=list(map(rewrite_equation, old.eqns)))

    def rewrite_parameter(value: Any) -> Any:
        if _is_program(value):
            return rewrite_program(value)
        if any(map(_is_program, _items(value))):
            return getattr(value, "_make", tuple)(map(rewrite_parameter, value))
        return value

    def rewrite_equation(equation: Any) -> Any:
        params = {name: rewrite_parameter(value) for name, value in equation.params.items()}
        return rule(equation.replace(params=params))

    return rewrite_program(program)
