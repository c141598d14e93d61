"""Compiling a closure. It is new each time, so its code is found again by its program."""

from collections.abc import Callable
from typing import Any

import jax
from jax import Array

from jaxgp._backend import kernel
from jaxgp._backend.steps import now_or_staged
from jaxgp._backend.tracing import Functions, trace


def _outputs(frozen: Functions, *inputs: Any) -> list[Array]:
    return frozen.outputs(*inputs)


def staged(fun: Callable[..., Any], wanted: Array | None = None) -> Callable[..., Any]:
    """`fun`, traced at its first call. It runs now if it can, and else behind the kernel,
    where it is `wanted`."""
    kept: list[Any] = []

    def call(*arguments: Any) -> Any:
        leaves, structure = jax.tree.flatten(arguments)

        def flat(given: list[Any]) -> list[Any]:
            found, returned = jax.tree.flatten(fun(*jax.tree.unflatten(structure, given)))
            kept.append(returned)
            return found

        if not kept:
            kept.append(trace(flat, list(map(kernel.plain_type, leaves)), final=True))
        return kept[0].unflatten(now_or_staged(_outputs, kept[1], *leaves, wanted=wanted))

    return call
