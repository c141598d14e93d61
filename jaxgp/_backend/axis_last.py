"""`vmap` of a program with the new axis last in every array, so that each loop ends in a vector.

JAX's own rules put that axis first. A gather or a scatter then moves one number at a time.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgp._backend.switch import optimizing
from jaxgp._backend.walk import CALLS, bind, interpret, nested

_ENTRYWISE = ("add", "add_any", "sub", "mul", "div", "neg", "select_n", "convert_element_type")


class _Laned(NamedTuple):
    array: Array


def vmap_last(fun: Callable[[Array], Any], lanes: Array) -> Any:
    """`jax.vmap(fun, -1, -1)(lanes)`."""
    if not optimizing():
        return jax.vmap(fun, -1, -1)(lanes)
    width = lanes.shape[-1]
    program, shapes = jax.make_jaxpr(fun, return_shape=True)(lanes[..., 0])

    def spread(value: Any) -> Array:
        if isinstance(value, _Laned):
            return value.array
        return lax.broadcast_in_dim(value, (*jnp.shape(value), width), range(jnp.ndim(value)))

    def apply(equation: Any, *operands: Any) -> Sequence[Any]:
        name, laned = equation.primitive.name, [isinstance(a, _Laned) for a in operands]
        if not any(laned):
            return bind(equation, *operands)
        if name in CALLS:
            return interpret(nested(equation)[0], operands, apply)
        if name in _ENTRYWISE:
            shape = equation.outvars[0].aval.shape
            found = bind(
                equation, *(jnp.broadcast_to(spread(a), (*shape, width)) for a in operands)
            )
        elif name in _WIDENED and not (name in _SECOND_IS_SHARED and laned[1]):
            shared = 1 if name in _SECOND_IS_SHARED else None
            arrays = [a if k == shared else spread(a) for k, a in enumerate(operands)]
            params = equation.params | _WIDENED[name](equation, width, **equation.params)
            found = bind(equation.replace(params=params), *arrays)
        else:
            arrays = [a.array if isinstance(a, _Laned) else a for a in operands]
            found = jax.vmap(partial(bind, equation), [-1 if f else None for f in laned], -1)(
                *arrays
            )
        return list(map(_Laned, found))

    outputs = interpret(program, [_Laned(lanes)], apply)
    return jax.tree.unflatten(jax.tree.structure(shapes), map(spread, outputs))


def _rank(atom: Any) -> int:
    return atom.aval.ndim


def _gather(
    equation: Any, width: int, *, dimension_numbers: Any, slice_sizes: Any, **_: Any
) -> Any:
    offsets = (*dimension_numbers.offset_dims, _rank(equation.outvars[0]))
    layout = dimension_numbers._replace(offset_dims=offsets)
    return {"dimension_numbers": layout, "slice_sizes": (*slice_sizes, width)}


def _scatter(equation: Any, width: int, *, dimension_numbers: Any, **_: Any) -> Any:
    window = (*dimension_numbers.update_window_dims, _rank(equation.invars[2]))
    return {"dimension_numbers": dimension_numbers._replace(update_window_dims=window)}


def _broadcast(
    equation: Any, width: int, *, shape: Any, broadcast_dimensions: Any, **_: Any
) -> Any:
    kept = (*broadcast_dimensions, len(shape))
    return {"shape": (*shape, width), "broadcast_dimensions": kept, "sharding": None}


def _slice(_: Any, width: int, *, start_indices: Any, limit_indices: Any, strides: Any) -> Any:
    ends = {"start_indices": (*start_indices, 0), "limit_indices": (*limit_indices, width)}
    return ends | {"strides": strides and (*strides, 1)}


_SECOND_IS_SHARED = ("gather", "scatter-add", "pad")
_WIDENED: dict[str, Callable[..., dict[str, Any]]] = {
    **dict.fromkeys(["concatenate", "reduce_sum", "split", "squeeze"], lambda *_, **__: {}),
    "broadcast_in_dim": _broadcast,
    "gather": _gather,
    "pad": lambda _, __, *, padding_config: {"padding_config": (*padding_config, (0, 0, 0))},
    "scatter-add": _scatter,
    "slice": _slice,
}
"""For each primitive, the parameters that change when its arrays gain a last axis."""
