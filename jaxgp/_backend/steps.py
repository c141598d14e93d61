"""Compiling the pieces that the eager driver calls, with more regard to compile time than speed."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax._src import config
from jax.extend.backend import register_backend_cache

from jaxgp._backend import executables, kernel
from jaxgp._base.numbers import can_run_now
from jaxgp._base.recent import jit_per_model, settings

_UNOPTIMIZED: dict[str, Any] = {
    "xla_backend_optimization_level": 0,
    "xla_cpu_use_fusion_emitters": False,
}
"""Each of these takes more than half off the time to compile a step."""
_IN_ONE_PIECE: dict[str, Any] = {"xla_cpu_parallel_codegen_split_count": 1}
"""Splitting unoptimized code among threads takes longer than generating it."""


def compiled(fun: Callable[..., Any], light: bool) -> "Step":
    """`jax.jit(fun)`, which is not optimized if its work is `light`.

    A method shares its compilation with the same method of any equal object.
    """
    if inspect.ismethod(fun):
        return _step(fun.__func__, (fun.__self__,), light)
    return _step(fun, (), light)


class Step:
    """A function of concrete arrays. If no model is in it or its arguments, its code is stored."""

    def __init__(self, fun: Callable[..., Any], owner: tuple[Any, ...], light: bool) -> None:
        self._what = fun, owner, light

    def __call__(self, *arguments: Any) -> Any:
        return self.find(*arguments)(*arguments)

    def find(self, *arguments: Any) -> Callable[..., Any]:
        """The code for arguments of these types."""
        leaves, structure = jax.tree.flatten(arguments)
        if executables.is_usable() and _is_storable(self, structure):
            arrays = (leaf if hasattr(leaf, "dtype") else np.asarray(leaf) for leaf in leaves)
            types = tuple((array.shape, array.dtype) for array in arrays)
            return _stored(self, structure, types, settings())
        return self.jitted.find(*arguments)

    @functools.cached_property
    def jitted(self) -> Any:
        call, options = self.recipe
        return jit_per_model(call, compiler_options=options)

    @functools.cached_property
    def recipe(self) -> tuple[Callable[..., Any], dict[str, Any]]:
        """What to compile, and the compiler's options."""
        fun, owner, light = self._what
        options = known_options(_UNOPTIMIZED | _IN_ONE_PIECE) if light else {}
        single_kernel = not _UNOPTIMIZED.keys() <= options.keys()
        bound = functools.partial(fun, *owner)
        return functools.partial(kernel.call, bound, single_kernel=single_kernel), options

    def key(self, *details: Any) -> bytes | None:
        return executables.key_of(*self._what, *details)


_step = functools.lru_cache(maxsize=256)(Step)


@functools.lru_cache(maxsize=256)
def _is_storable(step: Step, structure: Any) -> bool:
    return step.key(structure) is not None


@functools.lru_cache(maxsize=256)
def _stored(step: Step, structure: Any, types: tuple[Any, ...], _settings: Any) -> Any:
    key = step.key(structure, types)
    assert key is not None
    if (found := executables.load(key)) is not None:
        return found
    call, options = step.recipe

    def jaxgp_stored_step(*arguments: Any) -> Any:
        return call(*arguments)

    arguments = structure.unflatten(jax.ShapeDtypeStruct(*own) for own in types)
    traced = jax.jit(jaxgp_stored_step, compiler_options=options).trace(*arguments)
    # Tracebacks would name the caller's files. And code that was loaded from JAX's disk cache
    # cannot be saved again, so no program of this name is ever put there.
    with (
        config.traceback_in_locations_limit(0),
        config.persistent_cache_min_compile_time_secs(math.inf),
    ):
        found = traced.lower().compile()
    if not traced.jaxpr.effects:  # a print calls back into this process
        executables.save(key, found)
    return found


for _cache in (_is_storable, _stored):  # so that `jax.clear_caches` frees them too
    register_backend_cache(_cache, "jaxgp steps")


def known_options(options: dict[str, Any]) -> dict[str, Any]:
    """They come and go. Without all of `_UNOPTIMIZED`, a single kernel compiles quickest."""
    if _are_known(*options.items()):
        return options
    return dict(filter(_are_known, options.items()))


@functools.cache
def _are_known(*options: tuple[str, Any]) -> bool:
    try:
        jax.jit(lambda x: x).lower(np.float32(0)).compile(dict(options))
    except jax.errors.JaxRuntimeError:
        return False
    return True


def now_or_staged(fun: Callable[..., Any], *arguments: Any, wanted: Any = None) -> Any:
    """`fun(*arguments)`, compiled and run if Python can see them, and else behind the kernel."""
    if can_run_now(arguments):
        return compiled(fun, True)(*arguments)
    return kernel.call(fun, *arguments, wanted=wanted)
