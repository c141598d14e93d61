"""Answers from Python functions, on the caller's thread, with no point evaluated twice."""

import hashlib
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np

from jaxgp._backend.host import run_in_python
from jaxgp._backend.tracing import Functions
from jaxgp._derivatives import fits, secants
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
    """The oracle of a traced model that holds black boxes."""

    def __init__(self, functions: Functions) -> None:
        boxes: dict[Any, Remembered] = {}

        def call(host: Any, *arrays: np.ndarray) -> np.ndarray:
            return boxes.setdefault(host, Remembered(host))(*arrays)

        def outputs(x: np.ndarray) -> list[np.ndarray]:
            found = run_in_python(functions.program.runnable, [*functions.data, x], call)
            return list(map(np.asarray, found))

        self._outputs, self._is_fit = Remembered(outputs), functions.is_fit
        self._parts = functions.parts.output

    def answer(self, order: int, box: Box, request: Request) -> Answer:
        def differentiate(output: int, order: int, request: Request) -> Answer:
            return secants.from_values(order, lambda x: self._outputs(x)[output], box, request)

        before = self._outputs.calls
        with np.errstate(all="ignore"):
            if self._is_fit and order != Order.VALUES:
                answer = fits.answer(partial(differentiate, self._parts), order, request, np.matmul)
            else:
                answer = differentiate(0, order, request)
        return answer._replace(evaluations=np.int32(self._outputs.calls - before))
