"""Running a solve the way each platform runs it fastest.

On an accelerator, `vmap` should advance all instances together. On a CPU that is slow: every
instance waits for the slowest and pays for every branch. There it is far faster to compile the
whole solve as one native function and call it for one instance after another.

So a solve sits behind a JAX primitive. `vmap` only adds an axis to the primitive, and the choice
among the `forms` is made when the program is lowered for a platform.
"""

import contextlib
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend import core
from jax.interpreters import batching, mlir
from jax.sharding import NamedSharding, PartitionSpec

from jaxgp._backend import forms
from jaxgp._backend.forms import Axes, Flat
from jaxgp._backend.switch import SEQUENTIAL
from jaxgp._backend.tape.batch import tape_for
from jaxgp._backend.tape.machine import LANES
from jaxgp._backend.walk import as_call, equations, rewrite
from jaxgp._base.numbers import unchecked
from jaxgp._base.recent import jit_per_model

_PROGRAMS: weakref.WeakKeyDictionary[Any, Any] = weakref.WeakKeyDictionary()
"""The plain form of each trace that JAX still keeps."""


class LongBatch(NamedTuple):
    """What takes a function's place in a batch of `LANES` instances or more, on any platform.

    A batch's length is known only when it is lowered, since `vmap` may stand outside a `jit`.
    """

    fun: Any
    """Its method `hopefully` makes only the first attempt, and says whether that left it open."""
    first: Callable[..., Any] | None
    """The part of `fun` that has to fit on a tape. Both take the function's own arguments. None in
    float32, which a tape does not hold: only the vectorized form then has this one."""
    shared: tuple[bool, ...]
    """The operands that all instances must have in common."""
    structure: Any


class How(NamedTuple):
    fused: bool = False
    """Whether it needs no native function of its own."""
    taped: bool = False
    masked: bool = False
    """Whether a last operand says which instances are wanted. The others' results mean nothing."""
    long: LongBatch | None = None
    hopeful: bool = False
    """Whether the long form is that method. The program then has a last output to match."""
    instances: int = 1
    """How many there are, up to `LANES`."""
    vectorized: tuple[Callable[..., Any], Any] | None = None
    """What takes the function's place in that form, and the structure of its arguments."""


@dataclass(frozen=True)
class PartOf:
    """As the name of a `vmap`'s axis, it says that those are some of so many instances."""

    count: int


@partial(jit_per_model, static=1)
def _staged(fun: Callable[..., Any], *arguments: Any) -> Any:
    """The inner `jit` makes the program one equation, which is quick to replay."""

    def jaxgp_engine(*own: Any) -> Any:  # `walk.detach` knows it by this name
        return fun(*own)

    return jax.jit(jaxgp_engine)(*arguments)


def _trace(fun: Callable[..., Any], types: Any, taped: bool) -> tuple[Any, Any]:
    """The program, and the structure of its results."""
    if taped:  # so that a long batch finds the trace again from plain types
        types = jax.tree.map(lambda a: jax.ShapeDtypeStruct(a.shape, a.dtype), types)
    traced = _staged.find(fun, *types).trace(*types)
    if traced.jaxpr not in _PROGRAMS:
        # `lojax` spells out JAX's composite operations, such as the search in `jnp.interp`.
        plain = traced.lojax.jaxpr
        _PROGRAMS[traced.jaxpr] = (plain if taped else forms.made_safe(plain)).replace()
    return _PROGRAMS[traced.jaxpr], traced.out_tree


def call(
    fun: Callable[..., Any],
    *arguments: Any,
    single_kernel: bool = True,
    taped: bool = False,
    wanted: Array | None = None,
    long: LongBatch | None = None,
    vectorized: Callable[..., Any] | None = None,
) -> Any:
    """`fun(*arguments)`, for a hashable function. It is skipped where it is not `wanted`."""
    leaves, given = jax.tree.flatten(arguments)
    program, structure = _trace(fun, jax.tree.map(plain_type, arguments), taped)
    if program.effects:  # such as a debug print, which must stay in JAX's sight
        return structure.unflatten(core.jaxpr_as_fun(program)(*leaves))
    how = How(not single_kernel, taped, wanted is not None, long)
    how = how._replace(vectorized=None if vectorized is None else (vectorized, given))
    operands = leaves if wanted is None else [*leaves, wanted]
    return structure.unflatten(each.bind(*operands, program=program, axes=(), how=how))


def plain_type(array: Any) -> jax.ShapeDtypeStruct:
    own = jax.typeof(array)
    return jax.ShapeDtypeStruct(own.shape, own.dtype, weak_type=own.weak_type)


def _long_form(on_one_cpu: bool, program: Any, axes: Axes, how: How) -> Flat | None:
    if (long := how.long) is None or how.instances < LANES:
        return None
    mapped = forms.mapped_operands(axes)
    if any(own and shared for own, shared in zip(mapped, long.shared, strict=True)):
        return None
    types = long.structure.unflatten(program.in_avals)
    if not (tape_for(_trace(long.first, types, True)[0], mapped) if long.first else not on_one_cpu):
        return None
    fun = long.fun.hopefully if how.hopeful else long.fun
    return lambda *own: jax.tree.leaves(fun(*long.structure.unflatten(own)))


def may_be_long(program: Any, count: int) -> bool:
    """Whether, in a batch of so many, some solve within it might take its long form."""
    hows = (e.params["how"] for e in equations(program) if e.primitive is each)
    return any(how.long and how.instances * count >= LANES for how in hows)


def has_long_batch(program: Any) -> bool:
    return any(_long_form(True, **e.params) for e in equations(program) if e.primitive is each)


def without_long_forms(program: Any) -> Any:
    def shorten(equation: Any) -> Any:
        if equation.primitive is not each:
            return equation
        how = equation.params["how"]._replace(long=None)
        return equation.replace(params=equation.params | {"how": how})

    return rewrite(program, shorten, [each.name])


@partial(jit_per_model, static=1)
def _compiled(params: tuple[Any, ...], *operands: Array) -> Sequence[Array]:
    return each.bind(*operands, **dict(params))


def _run_now(*operands: Array, **params: Any) -> Sequence[Array]:
    """It waits for the answer, so that the caller is free to refill a batched NumPy array."""
    with unchecked():
        if jax.config.jax_disable_jit:  # type: ignore[attr-defined]
            return jax.block_until_ready(_run(False, *operands, **params))
        return jax.block_until_ready(_compiled(tuple(params.items()), *operands))


def _run(on_one_cpu: bool, *operands: Array, program: Any, axes: Axes, how: How) -> Sequence[Array]:
    if (long := _long_form(on_one_cpu, program, axes, how)) is not None:
        return forms.expand(forms.together, long, axes)(*operands)
    if on_one_cpu and how.taped and (found := forms.on_tape(program, axes, how.masked, operands)):
        return found
    program = forms.made_safe(program) if how.taped else program
    if on_one_cpu:
        return forms.sequential(program, axes, how.masked, how.fused, operands)
    return forms.vectorized(_for_lockstep(program, how), axes, how.masked, operands)


def _for_lockstep(program: Any, how: How) -> Any:
    """With each solve within it written out, so that it knows which instances are still live."""

    def write_out(equation: Any) -> Any:
        if equation.primitive is not each or equation.params["axes"]:
            return equation
        own = equation.params["how"]
        inner = _for_lockstep(equation.params["program"], own)
        return as_call(equation, forms.if_wanted(core.jaxpr_as_fun(inner), inner, own.masked))

    if how.vectorized is not None:
        fun, structure = how.vectorized
        program = _trace(fun, structure.unflatten(program.in_avals), taped=False)[0]
    return rewrite(program, write_out, [each.name])


def _lower(platform: str | None, context: Any, *operands: Any, **params: Any) -> Any:
    """On plain arrays. How the batch is sharded is then left to the compiler."""
    # A loop over the batch cannot be partitioned among devices, so a sharded batch is vectorized.
    partitioned = getattr(context.module_context.axis_context, "num_devices", 1) > 1
    plain = [
        [jax.core.ShapedArray(a.shape, a.dtype) for a in avals]
        for avals in (context.avals_in, context.avals_out)
    ]
    context = context.replace(avals_in=plain[0], avals_out=plain[1])
    rule = mlir.lower_fun(partial(_run, platform in SEQUENTIAL and not partitioned))
    # It may have been traced within a `jax.enable_x64` block that has since ended.
    wide = any(array.dtype == np.float64 for array in plain[1])
    with jax.enable_x64(True) if wide else contextlib.nullcontext():
        return rule(context, *operands, **params)


def _output_types(*operands: Any, program: Any, axes: Axes, **_: Any) -> list[Any]:
    """The program's outputs behind the batch axes, sharded as those axes are in the operands."""
    sizes, specs, depths = [], [], [0] * len(operands)
    meshes = (operand.sharding.mesh for operand in operands)
    mesh = next((own for own in meshes if not own.empty), jax.sharding.get_abstract_mesh())
    for mapped in axes:
        index = mapped.index(True)
        sizes.append(operands[index].shape[depths[index]])
        specs.append(operands[index].sharding.spec[depths[index]])
        mesh = mesh if specs[-1] is None else operands[index].sharding.mesh
        depths = [depth + flag for depth, flag in zip(depths, mapped, strict=True)]
    sharding = NamedSharding(mesh, PartitionSpec(*specs))
    return [
        jax.core.ShapedArray((*sizes, *out.shape), out.dtype, sharding=sharding)
        for out in program.out_avals
    ]


def _add_axis(
    axis: Any, operands: Sequence[Array], dims: Sequence[int | None], **params: Any
) -> tuple[Sequence[Array], Sequence[int | None]]:
    mapped, results = tuple(dim is not None for dim in dims), len(params["program"].out_avals)
    if not any(mapped):
        return each.bind(*operands, **params), [None] * results
    moved = [a if d is None else jnp.moveaxis(a, d, 0) for a, d in zip(operands, dims, strict=True)]
    how, length = params["how"], axis.name.count if isinstance(axis.name, PartOf) else axis.size
    count = min(how.instances * length, LANES) if isinstance(length, int) else how.instances
    params |= {"axes": (mapped, *params["axes"]), "how": how._replace(instances=count)}
    return each.bind(*moved, **params), [0] * results


each = core.Primitive("jaxgp_solve")
each.multiple_results = True
each.def_impl(_run_now)
each.def_abstract_eval(_output_types)
batching.fancy_primitive_batchers[each] = _add_axis
mlir.register_lowering(each, partial(_lower, None))
mlir.register_lowering(each, partial(_lower, "cpu"), platform="cpu")
