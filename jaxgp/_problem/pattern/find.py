"""The patterns of a model's derivatives, which hold for every x and for every value of `args`.

They are read off the very program that takes the derivatives, so custom rules are followed too.
Arrays that the model closes over are used, where they are indices, masks or matrices.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from scipy import sparse

from jaxgp._backend.fingerprint import fingerprint
from jaxgp._backend.tracing import Functions
from jaxgp._problem.pattern.constants import Known
from jaxgp._problem.pattern.propagate import Flow, Follower, Pattern


class Found(NamedTuple):
    patterns: list[Pattern]
    evidence: dict[int, Hashable]
    """The fingerprints of the data whose values were used, by index."""

    def holds_for(self, functions: Functions) -> bool:
        return all(fingerprint(functions.data[i]) == key for i, key in self.evidence.items())


def usable_data(functions: Functions) -> tuple[bool, ...]:
    """Which data may shape a pattern: those closed over, and any integers among `args`."""
    closed = len(functions.data) - functions.arguments
    return tuple(
        Known.constant(datum) is not None
        and (index < closed or not jax.dtypes.issubdtype(jax.typeof(datum).dtype, np.inexact))
        for index, datum in enumerate(functions.data)
    )


def find_patterns(
    functions: Functions,
    usable: Sequence[bool],
    outputs: Callable[..., Sequence[Any]],
    evidence: dict[int, Hashable],
    columns: np.ndarray | None = None,
) -> Found:
    """The Jacobian patterns of `outputs(functions, weights, x)`, or some `columns` of them.

    It fills in `evidence`.
    """
    program = functions.program.as_written
    x, weights = program.invars[-1].aval, program.outvars[0].aval

    def tangents(data: list[Any], weights: Any, x: Any, seed: Any) -> Sequence[Any]:
        own = functions.with_data(dict(enumerate(data)))
        return jax.jvp(lambda x: outputs(own, weights, x), (x,), (seed,))[1]

    def read(index: int) -> Known:
        def value() -> np.ndarray:
            evidence[index] = fingerprint(functions.data[index])
            return np.asarray(functions.data[index], program.invars[index].aval.dtype)

        return Known(value)

    traced = jax.make_jaxpr(tangents)([v.aval for v in program.invars[:-1]], weights, x, x)
    data = [Flow(None, read(i) if flag else None) for i, flag in enumerate(usable)]
    units = sparse.eye_array(x.size, dtype=bool, format="csr")
    seed = units if columns is None else units[:, columns]
    flows = Follower().follow(traced, [*data, Flow(), Flow(), Flow(seed)])
    width = seed.shape[1]
    patterns = [
        sparse.csr_array((aval.size, width), dtype=bool) if flow.pattern is None else flow.pattern
        for flow, aval in zip(flows, traced.out_avals, strict=True)
    ]
    return Found(patterns, evidence)
