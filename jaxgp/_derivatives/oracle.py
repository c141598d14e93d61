"""The oracle: a traced model, with the best way that there is to answer each request about it."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import jax
from jax import Array

from jaxgp._backend.tracing import LONG_PROGRAM, Functions, Program, per_program
from jaxgp._base.arrays import finite_or_zero, join, matvec
from jaxgp._base.recent import jit_per_model
from jaxgp._derivatives import autodiff, fits, secants
from jaxgp._derivatives.noise import with_noise
from jaxgp._derivatives.secants import Box
from jaxgp._engine.shared.protocol import Answer, Exact, Order, Request

_LIGHT_WORK = 2_000_000
"""Operations times passes. Unoptimized, that much takes a few hundredths of a second."""


class Original(NamedTuple):
    """The user's own functions, for a model whose kinks were replaced."""

    functions: Functions
    tight: Functions
    """As in `Epigraph`."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Oracle:
    functions: Functions
    exact: int = field(metadata={"static": True})
    """The highest `Order` that is left to JAX. The rest comes from secants."""
    original: Original | None = field(default=None, kw_only=True)

    @property
    def is_fit(self) -> bool:
        return self.functions.is_fit

    @property
    def product_order(self) -> int | None:
        """What to ask for, if the Hessian is known only by its products."""
        return None

    @property
    def passes(self) -> int:
        """How many times a linearization goes through the model."""
        return self.functions.program.as_written.invars[-1].aval.size

    @property
    def is_light(self) -> bool:
        """Whether an answer is so little work that unoptimized code will do."""
        return self.functions.program.work * self.passes < _LIGHT_WORK

    def answer(self, order: int, box: Box, request: Request) -> Answer:
        found = self._answer(order, box, request)
        if order != Order.HESSIAN:
            return found
        found = with_noise(self.functions, box, request, found)
        return found._replace(exact=self.exact_point(request.x))

    def exact_point(self, x: Array) -> Exact | None:
        if self.original is None:
            return None
        functions, tight = self.original
        own = x[: functions.program.as_written.invars[-1].aval.size]
        kinks, rows = tight.outputs(own)[:2]
        return Exact(join(own, finite_or_zero(kinks)), join(functions(own), rows))

    def _answer(self, order: int, box: Box, request: Request) -> Answer:
        if self.is_fit and order != Order.VALUES:
            parts = partial(self._differentiate, self.functions.parts, box)
            return fits.answer(parts, order, request, matvec)
        return self._differentiate(self.functions, box, order, request)

    def _differentiate(
        self, functions: Functions, box: Box, order: int, request: Request
    ) -> Answer:
        if Order.VALUES in (order, self.exact):
            return secants.from_values(order, functions, box, request)
        if order == self.exact == Order.HESSIAN:
            return _second_order(functions, request.x, request.weights)
        return secants.from_jacobians(order, partial(autodiff.jacobian, functions), box, request)


_kept_second_order = jit_per_model(autodiff.second_order)
"""Its trace is kept, so finding out that it can be traced costs nothing more."""


def _second_order(functions: Functions, x: Array, weights: Array) -> Answer:
    changeable = functions.program.has_custom_rules
    return (autodiff.second_order if changeable else _kept_second_order)(functions, x, weights)


def exact_oracle(functions: Functions) -> Oracle:
    """The oracle that takes as many derivatives as JAX can, in a reasonable time."""
    program = functions.program
    short = program.primitives.total() <= LONG_PROGRAM and not program.is_adaptive
    kept = _has_curvature if program.has_custom_rules else _is_known_to_have_curvature
    twice = short and kept(program, functions.arguments)
    return Oracle(functions, Order.HESSIAN if twice else Order.JACOBIAN)


def _has_curvature(program: Program, arguments: int) -> bool:
    """The rule of a `custom_vjp` need not itself be differentiable, and may be so wrongly."""
    *data, x = (variable.aval for variable in program.as_written.invars)
    functions = Functions(program, data, arguments)
    if autodiff.is_reverse_only(functions):
        return False
    chosen = functions.parts if functions.is_fit else functions

    def differentiate(data: list[Array], x: Array, weights: Array) -> Answer:
        """The program is no argument: JAX would keep it, and its rules' arrays would go stale."""
        return _second_order(replace(chosen, data=data), x, weights)

    try:
        jax.make_jaxpr(differentiate)(data, x, program.as_written.outvars[chosen.output].aval)
    except autodiff.NO_RULE:
        return False
    return True


_is_known_to_have_curvature = per_program(_has_curvature)
