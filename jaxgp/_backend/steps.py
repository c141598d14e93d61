"""Compiling the pieces that the eager driver calls, with more regard to compile time than speed."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxgp._backend import kernel
from jaxgp._base.numbers import can_run_now
from jaxgp._base.recent import jit_per_model

_UNOPTIMIZED: dict[str, Any] = {
    "xla_backend_optimization_level": 0,
    "xla_cpu_use_fusion_emitters": False,
}
"""Each of these takes more than half off the time to compile a step."""


def compiled(fun: Callable[..., Any], light: bool) -> Any:
    """`jax.jit(fun)`, which is not optimized if its work is `light`.

    A method shares its compilation with the same method of any equal object.
    """
    if inspect.ismethod(fun):
        return _compiled(fun.__func__, (fun.__self__,), light)
    return _compiled(fun, (), light)


@functools.lru_cache(maxsize=256)
def _compiled(fun: Callable[..., Any], owner: tuple[Any, ...], light: bool) -> Callable[..., Any]:
    bound, known = functools.partial(fun, *owner), _known_options()
    single_kernel = not light or len(known) < len(_UNOPTIMIZED)
    call = functools.partial(kernel.call, bound, single_kernel=single_kernel)
    return jit_per_model(call, compiler_options=known if light else {})


@functools.cache
def _known_options() -> dict[str, Any]:
    """XLA's options come and go. Without the second, a single kernel compiles quickest."""
    nothing = jax.jit(lambda x: x).lower(np.float32(0))

    def is_known(name: str) -> bool:
        try:
            nothing.compile({name: _UNOPTIMIZED[name]})
        except jax.errors.JaxRuntimeError:
            return False
        return True

    return {name: value for name, value in _UNOPTIMIZED.items() if is_known(name)}


def now_or_staged(fun: Callable[..., Any], *arguments: Any) -> Any:
    """`fun(*arguments)`, compiled and run if Python can see them, and else behind the kernel."""
    if can_run_now(arguments):
        return compiled(fun, True)(*arguments)
    return kernel.call(fun, *arguments)
