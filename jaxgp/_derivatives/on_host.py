"""Answers from Python functions, on the caller's thread, with no point evaluated twice."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import jax
import numpy as np

from jaxgp._backend import host, kernel
from jaxgp._backend.fingerprint import rules_of
from jaxgp._backend.steps import compiled
from jaxgp._backend.tracing import Functions, trace
from jaxgp._base.recent import Recent, settings
from jaxgp._derivatives import autodiff, fits, secants
from jaxgp._derivatives.noise import with_noise
from jaxgp._derivatives.oracle import Oracle
from jaxgp._derivatives.secants import Box
from jaxgp._engine.shared.protocol import Answer, Order, Request


class Remembered:
    """A function of NumPy arrays that is called once for each set of arguments.

    It runs under NumPy's error settings, and JAX's float width, of the time that it was wrapped.
    """

    def __init__(self, fun: Callable[..., Any]) -> None:
        self._fun, self._errors, self._x64 = fun, np.geterr(), jax.enable_x64.value
        self._seen: dict[bytes, Any] = {}

    def __call__(self, *arrays: Any) -> Any:
        # Adding zero makes one point of 0.0 and -0.0.
        key = hashlib.sha1(b"".join((a + 0).tobytes() for a in arrays)).digest()
        if key not in self._seen:
            with np.errstate(**self._errors), jax.enable_x64(self._x64):
                self._seen[key] = self._fun(*map(np.array, arrays))
        return self._seen[key]

    def anew(self) -> "Remembered":
        """With nothing remembered, under the present settings."""
        return Remembered(self._fun)

    @property
    def calls(self) -> int:
        return len(self._seen)


class HostOracle:
    """The secants' formulas in NumPy, around a model that is called one point at a time."""

    def __init__(self, oracle: Oracle) -> None:
        functions, self._oracle, self._slopes = oracle.functions, oracle, None
        self._varied = functions.parts if oracle.is_fit else functions
        if oracle.exact == Order.VALUES:
            self._outputs = Remembered(_with_black_boxes(functions))
        else:
            self._outputs = Remembered(_compiled(functions.without_rules(), oracle.is_light))
            self._slopes = _compiled(_linearized(self._varied), oracle.is_light)

    @staticmethod
    def suits(oracle: Oracle) -> bool:
        """A black box has to be called so. A model with no Hessian is then compiled only twice."""
        if oracle.exact == Order.VALUES:
            return host.NAME in oracle.functions.program.primitives
        return oracle.exact == Order.JACOBIAN and oracle.product_order is None

    def answer(self, order: int, box: Box, request: Request) -> Answer:
        before, differentiate = self._outputs.calls, partial(self._differentiate, box)
        with np.errstate(all="ignore"):
            if order == Order.VALUES:
                found = Answer(self._values(request.x), np.int32(1))
            elif self._oracle.is_fit:
                found = fits.answer(differentiate, order, request, np.matmul)
            else:
                found = differentiate(order, request)
            if order == Order.HESSIAN:
                found = with_noise(self._values, box, request, found)
        if order == Order.HESSIAN and self._oracle.original is not None:
            frozen = self._without_rules
            found = found._replace(exact=compiled(Oracle.exact_point, True)(frozen, request.x))
        count = found.evaluations if self._slopes else self._outputs.calls - before
        return found._replace(evaluations=np.int32(count))

    @cached_property
    def _without_rules(self) -> Oracle:
        return jax.tree.map(
            Functions.without_rules, self._oracle, is_leaf=lambda own: isinstance(own, Functions)
        )

    def _values(self, x: Any, output: int = 0) -> Any:
        return self._outputs(x)[output]

    def _differentiate(self, box: Box, order: int, request: Request) -> Answer:
        if self._slopes is None:
            values = partial(self._values, output=self._varied.output)
            return secants.from_values(order, values, box, request)
        return secants.from_jacobians(order, self._slopes, box, request)


def _with_black_boxes(functions: Functions) -> Callable[[Any], Any]:
    boxes: dict[Any, Remembered] = {}

    def call(box: Any, *arrays: np.ndarray) -> np.ndarray:
        return boxes.setdefault(box, Remembered(box))(*arrays)

    def outputs(x: np.ndarray) -> list[np.ndarray]:
        found = host.run_in_python(functions.program.runnable, [*functions.data, x], call)
        return list(map(np.asarray, found))

    return outputs


def _compiled(functions: Functions, light: bool) -> Callable[[Any], Any]:
    """It is compiled at its first call. A single kernel would take three times as long."""
    functions = jax.device_put(functions)
    run = partial(kernel.call, Functions.outputs, single_kernel=False)
    return lambda x: jax.device_get(
        (compiled(Functions.outputs, True) if light else run)(functions, x)
    )


_LINEARIZED: Recent[tuple[Any, list[Any]]] = Recent(8)


def _linearized(functions: Functions) -> Functions:
    """The Jacobian and the values. It is traced again only if the model or a rule is another."""
    key = functions.program, functions.output, rules_of(functions.program.as_written), settings()
    if (kept := _LINEARIZED.get(key)) is None:
        x = functions.program.as_written.invars[-1].aval

        def linearize(*inputs: Any) -> Any:
            return autodiff.jacobian(replace(functions, data=inputs[:-1]), inputs[-1])

        found = trace(linearize, x, functions.data, final=True)
        closed_over = found.data[: len(found.data) - len(functions.data)]
        kept = _LINEARIZED.put(key, (found.program, list(closed_over)))
    return Functions(kept[0], [*kept[1], *functions.data])
