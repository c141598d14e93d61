"""The oracle: a traced model, with the best way that there is to answer each request about it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import numpy as np

from jaxgp._compiler.fingerprint import fingerprint
from jaxgp._compiler.tracing import LONG_PROGRAM, Functions, Program
from jaxgp._compiler.walk import work
from jaxgp._derivatives import autodiff, secants
from jaxgp._derivatives.secants import Box
from jaxgp._engine.shared.protocol import Answer, Order, Request

_LIGHT_WORK = 2_000_000
"""Operations times variables. Unoptimized, that much takes a few hundredths of a second."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Oracle:
    functions: Functions
    exact: int = field(metadata={"static": True})
    """The highest `Order` that is left to JAX. The rest comes from secants."""

    @property
    def is_light(self) -> bool:
        """Whether an answer is so little work that unoptimized code will do."""
        program = self.functions.program.as_written
        return work(program) * program.invars[-1].aval.size < _LIGHT_WORK

    def uncached(self) -> "Oracle":
        """The same oracle, under a key that matches no earlier trace."""
        program = Program(self.functions.program.as_written, object())
        return replace(self, functions=Functions(program, self.functions.data))

    def answer(self, order: int, box: Box, request: Request) -> Answer:
        functions, x = self.functions, request.x
        if Order.VALUES in (order, self.exact):
            return secants.from_values(order, functions, box, request)
        if order == Order.SLOPES:
            slopes, values = autodiff.jacobian(functions, x)
            return Answer(values, np.int32(1), slopes)
        if self.exact == Order.CURVATURE:
            return _second_order(functions, x, request.weights)
        return secants.curvature_from_slopes(
            lambda x: autodiff.jacobian(functions, x), box, request
        )


_second_order = jax.jit(autodiff.second_order)
"""Its trace is kept, so finding out that it can be traced costs nothing more."""


def exact_oracle(functions: Functions, x: Any) -> Oracle:
    """The oracle that takes as many derivatives as JAX can."""
    x, program = jax.ShapeDtypeStruct(x.shape, x.dtype), functions.program
    values = program.as_written.outvars[0].aval
    weights = jax.ShapeDtypeStruct(values.shape, values.dtype)
    if program.has_custom_rules:
        # Custom rules do not show in a program, so its key has to cover its derivatives too.
        slopes = _key_of(autodiff.jacobian, functions, x)
        curvature = _if_twice(
            functions, lambda: _key_of(autodiff.second_order, functions, x, weights)
        )
        program = Program(program.as_written, (program.key, slopes, curvature))
    else:
        curvature = _if_twice(functions, lambda: _second_order.trace(functions, x, weights))
    exact = Order.SLOPES if curvature is None else Order.CURVATURE
    return Oracle(Functions(program, functions.data), exact)


def _key_of(derive: Callable[..., Any], *arguments: Any) -> Hashable:
    # A new function keeps JAX from answering with an earlier trace, made under other rules.
    return fingerprint(jax.make_jaxpr(lambda *own: derive(*own))(*arguments))


def _if_twice(functions: Functions, differentiate_twice: Callable[[], Any]) -> Any:
    """The result of a second derivative's trace, or None if secants of the first should serve.

    The rule of a `custom_vjp` need not itself be differentiable, and may be so wrongly.
    """
    if autodiff.is_reverse_only(functions) or functions.program.primitives.total() > LONG_PROGRAM:
        return None
    try:
        return differentiate_twice()
    except (NotImplementedError, TypeError, ValueError):  # how JAX says that it has no rule
        return None
