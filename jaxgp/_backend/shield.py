"""Keeping a derivative out of the reach of `vmap` along an axis that is explicitly sharded.

JAX cannot batch most loops and gathers along such an axis. Behind the kernel's primitive they are
batched only when they are lowered, on plain arrays. For that the primitive needs derivative rules.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.extend import core
from jax.interpreters import ad

from jaxgp._backend.forms import Axes
from jaxgp._backend.kernel import How, each, plain_type
from jaxgp._backend.walk import opened


def on_explicit_mesh(tree: Any) -> bool:
    return any(jax.typeof(leaf).sharding.mesh.explicit_axes for leaf in jax.tree.leaves(tree))


def shielded(fun: Callable[[], Any]) -> Any:
    """`fun()`, as one operation on all that it closes over."""
    closed, shapes = jax.make_jaxpr(fun, return_shape=True)()
    if closed.effects:
        return fun()
    types = map(plain_type, closed.consts)
    program = jax.make_jaxpr(lambda *own: jax.core.eval_jaxpr(opened(closed), own))(*types)
    results = each.bind(*closed.consts, program=program, axes=(), how=How(fused=True))
    return jax.tree.unflatten(jax.tree.structure(shapes), results)


def _split(program: Any, chosen: Sequence[bool]) -> Callable[..., Any]:
    """The program as a function of the chosen operands, given the others."""

    def given(others: Sequence[Array]) -> Callable[..., Any]:
        def fun(*own: Array) -> Any:
            supplies = iter(others), iter(own)
            return core.jaxpr_as_fun(program)(*(next(supplies[flag]) for flag in chosen))

        return fun

    return given


def _those(items: Sequence[Any], flags: Sequence[bool], wanted: bool = True) -> list[Any]:
    return [item for item, flag in zip(items, flags, strict=True) if flag == wanted]


def _jvp(primals: Any, tangents: Any, *, program: Any, axes: Axes, how: How) -> Any:
    moves, count = [not isinstance(tangent, ad.Zero) for tangent in tangents], len(primals)
    floats = [jnp.issubdtype(out.dtype, jnp.inexact) for out in program.out_avals]

    def along(*operands: Array) -> list[Array]:
        fun = _split(program, moves)(_those(operands[:count], moves, False))
        return _those(
            jax.jvp(fun, _those(operands[:count], moves), list(operands[count:]))[1], floats
        )

    linear = jax.make_jaxpr(along)(*program.in_avals, *_those(program.in_avals, moves))
    wider = tuple((*mapped, *_those(mapped, moves)) for mapped in axes)
    results = each.bind(*primals, program=program, axes=axes, how=how)
    found = iter(each.bind(*primals, *_those(tangents, moves), program=linear, axes=wider, how=how))
    zeros = (ad.Zero(jax.typeof(result).to_tangent_aval()) for result in results)
    return results, [
        next(found) if flag else zero for zero, flag in zip(zeros, floats, strict=True)
    ]


def _transpose(cotangents: Any, *operands: Any, program: Any, axes: Axes, how: How) -> Any:
    linear = list(map(ad.is_undefined_primal, operands))
    known, types = _those(operands, linear, False), _those(program.in_avals, linear)
    used = [not isinstance(cotangent, ad.Zero) for cotangent in cotangents]

    def back(*given: Array) -> Any:
        fun = _split(program, linear)(given[: len(known)])
        zeros = [jnp.zeros(own.shape, own.dtype) for own in types]
        return jax.vjp(lambda *own: _those(fun(*own), used), *zeros)[1](list(given[len(known) :]))

    if not any(used):
        return [None] * len(operands)
    inputs = [*_those(program.in_avals, linear, False), *_those(program.out_avals, used)]
    wider = tuple((*_those(mapped, linear, False), *[True] * sum(used)) for mapped in axes)
    params = {"program": jax.make_jaxpr(back)(*inputs), "axes": wider, "how": how}
    found = iter(each.bind(*known, *_those(cotangents, used), **params))
    return [
        jnp.sum(next(found), [k for k, mapped in enumerate(axes) if not mapped[place]])
        if flag
        else None
        for place, flag in enumerate(linear)
    ]


ad.primitive_jvps[each] = _jvp
ad.primitive_transposes[each] = _transpose
