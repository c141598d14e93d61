"""Indices past the end of an array. JAX clamps them for a value, but drops them for a gradient."""

from collections.abc import Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.tracing import Functions
from jaxgp._backend.walk import CALLS, equations, interpret, kind, nested, rewrite, right_now
from jaxgp._base.arrays import uneven
from jaxgp._base.numbers import is_traced
from jaxgp._base.tolerances import tolerances
from jaxgp._engine.shared.problem import Problem
from jaxgp._problem.pattern.constants import Known

_PROMISED = lax.GatherScatterMode.PROMISE_IN_BOUNDS


def with_safe_indices(functions: Functions, problem: Problem) -> Functions:
    """The functions, with gradients that clamp too if any index may be out of range.

    Raises if one surely is, unless what it fetches has no effect, as with masked padding.
    """
    program = functions.program.as_written
    if "gather" not in functions.program.primitives:
        return functions
    findings = list(_excesses(program, [*map(Known.constant, functions.data), None]))
    if not findings:
        return functions
    safe = functions.changed(lambda program: rewrite(program, _clamping, ["gather"]))
    certain = next(filter(None, findings), None)
    if (
        certain
        and not is_traced((functions, problem))
        and _gradients_differ(functions, safe, problem)
    ):
        raise IndexError(
            f"the model takes index {certain[0]} of an axis of length {certain[1]}. Indices start "
            'at 0. If clamping is meant, write array.at[indices].get(mode="clip").'
        )
    return safe


def _is_unchecked(equation: Any) -> bool:
    if equation.primitive.name != "gather" or equation.params["mode"] != _PROMISED:
        return False
    return jnp.issubdtype(equation.outvars[0].aval.dtype, jnp.inexact)


def _clamping(equation: Any) -> Any:
    clipped = equation.params | {"mode": lax.GatherScatterMode.CLIP}
    return equation.replace(params=clipped) if _is_unchecked(equation) else equation


def _excesses(program: Any, inputs: Sequence[Known | None]) -> list[tuple[int, int] | None]:
    """Each index that is out of range, with its axis's length; None for those not known."""
    found: list[tuple[int, int] | None] = []

    def apply(equation: Any, *operands: Any) -> Sequence[Known | None]:
        known: list[Any] = [
            a if a is None or isinstance(a, Known) else Known.constant(a) for a in operands
        ]
        if kind(equation) in CALLS:
            return interpret(nested(equation)[0], known, apply)
        if _is_unchecked(equation):
            found.extend([None] if known[1] is None else _beyond(equation, known[1].value))
        inner = [e for own in nested(equation) for e in equations(own)]
        found.extend(None for e in inner if _is_unchecked(e))
        if None in known or nested(equation) or equation.effects:
            return [None] * len(equation.outvars)
        return Known.outputs(equation, known)

    interpret(program, inputs, apply)
    return found


def _beyond(gather: Any, places: np.ndarray) -> Iterator[tuple[int, int]]:
    shape, sizes = gather.invars[0].aval.shape, gather.params["slice_sizes"]
    for column, axis in enumerate(gather.params["dimension_numbers"].start_index_map):
        starts = places[..., column].ravel()
        for start in starts[(starts < 0) | (starts > shape[axis] - sizes[axis])][:1]:
            yield int(start if start > 0 else start - shape[axis]), shape[axis]


def _gradients_differ(written: Functions, safe: Functions, problem: Any) -> bool:
    """Near the start, and off any point at which both might vanish by chance."""

    def gradient(functions: Functions, x: Array) -> Array:
        values, pull_back = jax.vjp(functions.__call__, x)
        return pull_back(jnp.asarray(uneven(values)))[0]

    x0 = problem.x0
    x = np.clip(x0 + (np.abs(x0) + 1) * uneven(x0) / 100, *problem.bounds)
    try:
        with right_now():
            first, second = (np.asarray(jax.jit(gradient)(own, x)) for own in (written, safe))
    except ValueError:  # a while loop has no reverse mode, so the two cannot disagree
        return False
    return bool(np.abs(first - second).max() > tolerances(x0).row_noise * np.abs(second).max())
