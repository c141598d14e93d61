"""A call of a Python function within a traced program, and how to run such a program in Python."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend import core
from jax.interpreters import ad, batching, mlir

from jaxgp._backend.walk import CALLS, bind, census, interpret, kind, nested, scan_counts

Host = Callable[..., np.ndarray]
"""A hashable function of NumPy arrays."""
NAME = "jaxgp_host"


def call_host(host: Host, shape: tuple[int, ...], dtype: np.dtype, *arrays: Array) -> Array:
    return _host.bind(*arrays, host=host, shape=shape, dtype=np.dtype(dtype))


def _call_now(*arrays: Any, host: Host, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    return np.asarray(host(*map(np.array, arrays)), dtype).reshape(shape)


def _call_back(*arrays: Array, **params: Any) -> Array:
    """Doubles travel as pairs of 32-bit words.

    The callback runs on a thread that does not see a `jax.enable_x64` block, and would round them.
    """

    def pack(array: Array) -> Array:
        wide = array.dtype.itemsize == 8 and not jnp.iscomplexobj(array)
        return lax.bitcast_convert_type(array, jnp.uint32) if wide else array

    dtypes = [array.dtype for array in arrays]
    packed = jax.eval_shape(pack, jax.ShapeDtypeStruct(params["shape"], params["dtype"]))

    def unpack_and_call(*given: Array) -> np.ndarray:
        words = zip(map(np.array, given), dtypes, strict=True)
        own = [a if a.dtype == dtype else a.copy("C").view(dtype)[..., 0] for a, dtype in words]
        return _call_now(*own, **params).ravel().view(packed.dtype).reshape(packed.shape)

    result = jax.pure_callback(unpack_and_call, packed, *map(pack, arrays))
    return lax.bitcast_convert_type(result, params["dtype"])


@dataclass(frozen=True)
class _Mapped:
    """`vmap` of a host function: a Python loop, within one callback."""

    host: Host
    axes: tuple[int | None, ...]
    count: int

    def __call__(self, *arrays: np.ndarray) -> np.ndarray:
        pairs = list(zip(arrays, self.axes, strict=True))
        each = (
            [np.array(a if axis is None else a.take(index, axis)) for a, axis in pairs]
            for index in range(self.count)
        )
        return np.array([self.host(*own) for own in each])


def _add_axis(
    axis: Any, arrays: Sequence[Array], axes: Sequence[int | None], *, host: Host, **params: Any
) -> tuple[Array, int | None]:
    if all(own is None for own in axes):
        return _host.bind(*arrays, host=host, **params), None
    shape = axis.size, *params["shape"]
    return call_host(_Mapped(host, tuple(axes), axis.size), shape, params["dtype"], *arrays), 0


def _call_back_plainly(*arrays: Array, **params: Any) -> Array:
    """A TPU cannot take a double apart."""
    answer = jax.ShapeDtypeStruct(params["shape"], params["dtype"])
    return jax.pure_callback(partial(_call_now, **params), answer, *arrays)


def _refuse_derivative(*_: Any, **__: Any) -> Any:
    raise ValueError('a black_box function has no derivative: pass jacobian="gfp"')


_host = core.Primitive(NAME)
_host.def_impl(lambda *arrays, **params: jax.device_put(_call_now(*arrays, **params)))
_host.def_abstract_eval(lambda *_, host, shape, dtype: jax.core.ShapedArray(shape, dtype))
ad.primitive_jvps[_host] = _refuse_derivative
batching.fancy_primitive_batchers[_host] = _add_axis
for _platform, _form in ((None, _call_back), ("tpu", _call_back_plainly)):
    _rule = mlir.lower_fun(_form, multiple_results=False)
    mlir.register_lowering(_host, _rule, platform=_platform, cacheable=False)


def run_in_python(program: Any, inputs: Sequence[Any], call: Callable[..., Any]) -> list[Any]:
    """The program's outputs, with `call(host, *arrays)` on this thread for each host function."""

    def run(inner: Any, *operands: Any) -> list[Any]:
        return interpret(inner, operands, apply)

    def apply(equation: Any, *operands: Any) -> Sequence[Any]:
        name, params = kind(equation), equation.params
        if name == NAME:
            host = params["host"]
            return [_call_now(*operands, **params | {"host": lambda *own: call(host, *own)})]
        if not any(NAME in census(inner) for inner in nested(equation)):
            return bind(equation, *operands)
        if name in CALLS:
            return run(nested(equation)[0], *operands)
        if name == "cond":
            return run(params["branches"][int(operands[0])], *operands[1:])
        if name == "while":
            return _while(run, operands, **params)
        return _scan(run, equation, operands) if name == "scan" else bind(equation, *operands)

    return run(program, *inputs)


def _while(run: Callable[..., list[Any]], operands: Sequence[Any], **params: Any) -> Sequence[Any]:
    first, second = params["cond_nconsts"], params["cond_nconsts"] + params["body_nconsts"]
    carry = operands[second:]
    # Under `vmap` each instance has its own test, and keeps its carry once that fails.
    while (goes_on := np.asarray(run(params["cond_jaxpr"], *operands[:first], *carry)[0])).any():
        new = run(params["body_jaxpr"], *operands[first:second], *carry)
        pairs = zip(new, carry, strict=True)
        carry = new if goes_on.all() else [_where(goes_on, *pair) for pair in pairs]
    return carry


def _where(mask: np.ndarray, new: Any, old: Any) -> Any:
    return jnp.where(mask.reshape(mask.shape + (1,) * (jnp.ndim(new) - mask.ndim)), new, old)


def _scan(run: Callable[..., list[Any]], equation: Any, operands: Sequence[Any]) -> list[Any]:
    shared, carried = scan_counts(equation)
    carry, items = operands[shared : shared + carried], operands[shared + carried :]
    stacks = [np.empty(v.aval.shape, v.aval.dtype) for v in equation.outvars[carried:]]
    for index in range(equation.params["length"])[:: -1 if equation.params["reverse"] else 1]:
        own = [np.asarray(item)[index] for item in items]
        outputs = run(equation.params["jaxpr"], *operands[:shared], *carry, *own)
        carry = outputs[:carried]
        for stack, output in zip(stacks, outputs[carried:], strict=True):
            stack[index] = output
    return [*carry, *stacks]
