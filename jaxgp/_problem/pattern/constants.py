"""The values in a program that are known when it is traced, such as the indices of a gather."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import jax
import numpy as np

from jaxgp._backend.in_numpy import evaluate
from jaxgp._base.numbers import is_traced


class Known:
    """A value that can be worked out. Most are never needed, so that waits until it is."""

    def __init__(self, work: Callable[..., Any], *inputs: "Known") -> None:
        self._work, self._inputs = work, inputs
        self._value: Any = None

    @classmethod
    def constant(cls, value: Any) -> "Known | None":
        plain = not jax.dtypes.issubdtype(jax.typeof(value).dtype, jax.dtypes.extended)
        return cls(lambda: np.asarray(value)) if plain and not is_traced(value) else None

    @classmethod
    def outputs(cls, equation: Any, operands: Sequence["Known"]) -> list["Known"]:
        every = cls(lambda *values: evaluate(equation, values), *operands)
        return [cls(itemgetter(index), every) for index in range(len(equation.outvars))]

    @property
    def value(self) -> Any:
        pending = [self]  # a loop's counter can hang on a chain too long for recursion
        while self._value is None:
            top = pending[-1]
            if waiting := [known for known in top._inputs if known._value is None]:
                pending += waiting
            elif pending.pop()._value is None:
                top._value = top._work(*(known._value for known in top._inputs))
        return self._value
