"""Running the engine the way each platform runs it fastest.

On an accelerator, `vmap` should advance all instances together. On a CPU that is slow: every
instance waits for the slowest and pays for every branch. There it is far faster to compile the
whole solve as one native function and call it for one instance after another.

So the engine sits behind a JAX primitive. `vmap` only adds an axis to the primitive, and the choice
between the two forms is made when the program is lowered for a platform.
"""

import weakref
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend import core
from jax.interpreters import batching, mlir
from jax.sharding import NamedSharding, PartitionSpec

from jaxgp._backend.empties import drop_empty_parts
from jaxgp._backend.fusion import fuse, is_fusible, may_fuse, prepare_to_fuse
from jaxgp._backend.parts import run_in_parts
from jaxgp._backend.precision import at_full_precision
from jaxgp._backend.shifts import guard_shifts
from jaxgp._backend.tape.batch import Programs, Table
from jaxgp._backend.walk import equations
from jaxgp._base.numbers import unchecked
from jaxgp._base.recent import jit_per_model

Flat = Callable[..., Sequence[Array]]
Axes = tuple[tuple[bool, ...], ...]
"""For each `vmap`, outermost first, which operands carry its axis."""


_PROGRAMS: weakref.WeakKeyDictionary[Any, Any] = weakref.WeakKeyDictionary()
"""The form to run, for each trace that JAX still keeps."""


@partial(jit_per_model, static=1)
def _staged(fun: Callable[..., Any], *arguments: Any) -> Any:
    """The inner `jit` makes the program one equation, which is quick to replay."""

    def jaxgp_engine(*own: Any) -> Any:  # `walk.detach` knows it by this name
        return fun(*own)

    return jax.jit(jaxgp_engine)(*arguments)


def call(
    fun: Callable[..., Any],
    *arguments: Any,
    single_kernel: bool = True,
    lanes: Programs | None = None,
) -> Any:
    """`fun(*arguments)`, for a hashable function."""
    leaves = jax.tree.leaves(arguments)
    shapes = jax.tree.map(plain_type, arguments)
    traced = _staged.find(fun, *shapes).trace(*shapes)
    if traced.jaxpr not in _PROGRAMS:
        # `lojax` spells out JAX's composite operations, such as the search in `jnp.interp`.
        # Derivatives show only now, and may hold shifts of their own.
        spelled_out = guard_shifts(traced.lojax.jaxpr)
        _PROGRAMS[traced.jaxpr] = at_full_precision(drop_empty_parts(spelled_out)).replace()
    program = _PROGRAMS[traced.jaxpr]
    if program.effects:  # such as a debug print, which must stay in JAX's sight
        results = core.jaxpr_as_fun(program)(*leaves)
    else:
        results = each.bind(*leaves, program=program, axes=(), fused=not single_kernel, lanes=lanes)
    return jax.tree.unflatten(traced.out_tree, results)


def plain_type(array: Any) -> jax.ShapeDtypeStruct:
    own = jax.typeof(array)
    return jax.ShapeDtypeStruct(own.shape, own.dtype, weak_type=own.weak_type)


@partial(jit_per_model, static=1)
def _compiled(params: tuple[Any, ...], *operands: Array) -> Sequence[Array]:
    return each.bind(*operands, **dict(params))


def _run_now(*operands: Array, **params: Any) -> Sequence[Array]:
    """It waits for the answer, so that the caller is free to refill a batched NumPy array."""
    with unchecked():
        if jax.config.jax_disable_jit:  # type: ignore[attr-defined]
            return jax.block_until_ready(_vectorized(*operands, **params))
        return jax.block_until_ready(_compiled(tuple(params.items()), *operands))


def _together(fun: Flat, mapped: tuple[bool, ...]) -> Flat:
    return jax.vmap(fun, in_axes=tuple(0 if flag else None for flag in mapped))


def _in_turn(fun: Flat, mapped: tuple[bool, ...]) -> Flat:
    def over_batch(*operands: Array) -> Sequence[Array]:
        def one(own: list[Array | None]) -> Sequence[Array]:
            return fun(*(b if a is None else a for a, b in zip(own, operands, strict=True)))

        return lax.map(one, [a if flag else None for a, flag in zip(operands, mapped, strict=True)])

    return over_batch


def _expand(over: Callable[[Flat, tuple[bool, ...]], Flat], fun: Flat, axes: Axes) -> Flat:
    for mapped in reversed(axes):
        fun = over(fun, mapped)
    return fun


def _vectorized(*operands: Array, program: Any, axes: Axes, **_: Any) -> Sequence[Array]:
    return _expand(_together, core.jaxpr_as_fun(program), axes)(*operands)


def _sequential(
    *operands: Array, program: Any, axes: Axes, fused: bool, lanes: Programs | None
) -> Sequence[Array]:
    if fused or not may_fuse():
        return _expand(_in_turn, core.jaxpr_as_fun(program), axes)(*operands)
    done, found = _in_lanes(lanes, program, axes, operands) if lanes else (None, [])
    if found and done is None:
        return found
    tried = [done, *found] if found else []
    if fusible := is_fusible(program):
        one = core.jaxpr_as_fun(prepare_to_fuse(program))
    else:
        one = partial(run_in_parts, program)
    if tried:
        one = partial(_unless_done, one, len(operands))
        axes = tuple((*mapped, *[True] * len(tried)) for mapped in axes)
    whole = _expand(_in_turn, one, axes)
    return fuse(whole, *operands, *tried) if fusible else whole(*operands, *tried)


def _unless_done(fun: Flat, count: int, *given: Array) -> Sequence[Array]:
    done, *found = given[count:]
    return lax.cond(done, lambda: found, lambda: list(fun(*given[:count])))


def _in_lanes(
    lanes: Programs, program: Any, axes: Axes, operands: Sequence[Array]
) -> tuple[Array | None, list[Array]]:
    """The answers, if lanes suit the batch; and which of them stand, unless all do."""
    mapped, count = _extent(operands, axes)
    if (quick := lanes.quick_tape(program.in_avals, mapped, count)) is None:
        return None, []
    table = Table.of(operands, mapped, partial(_expand, _together, axes=axes))
    rows = table.play(quick)
    done, rows = rows[:, 0] != 0, rows[:, 1:]
    if lanes.thorough is None:
        return None, table.arrays(rows, program.out_avals)
    if (thorough := lanes.thorough_tape(program.in_avals, mapped)) is None:
        return done.reshape(table.shape), table.arrays(rows, program.out_avals)
    return None, table.arrays(table.replay(thorough, ~done, rows), program.out_avals)


def _extent(operands: Sequence[Any], axes: Axes) -> tuple[tuple[bool, ...], int]:
    """Which operands differ among the instances, and how many of those there are."""
    types = [jax.ShapeDtypeStruct(operand.shape, operand.dtype) for operand in operands]
    (batch,) = jax.eval_shape(_expand(_together, lambda *_: [jnp.zeros(())], axes), *types)
    return tuple(map(any, zip(*axes, strict=True))), batch.size


def may_take_lanes(program: Any) -> bool:
    return any(e.primitive is each and e.params["lanes"] for e in equations(program))


def takes_lanes(program: Any) -> bool:
    """Whether some batch of solves within it will, on a CPU."""

    def tape(equation: Any, program: Any, axes: Axes, lanes: Programs | None, **_: Any) -> Any:
        operands = [atom.aval for atom in equation.invars]
        return lanes and lanes.quick_tape(program.in_avals, *_extent(operands, axes))

    return may_fuse() and any(
        tape(e, **e.params) for e in equations(program) if e.primitive is each
    )


def _lower(form: Flat, context: Any, *operands: Any, **params: Any) -> Any:
    """Lower `form` on plain arrays. How the batch is sharded is then left to the compiler."""
    plain = [
        [jax.core.ShapedArray(a.shape, a.dtype) for a in avals]
        for avals in (context.avals_in, context.avals_out)
    ]
    context = context.replace(avals_in=plain[0], avals_out=plain[1])
    return mlir.lower_fun(form)(context, *operands, **params)


def _lower_for_cpu(context: Any, *operands: Any, **params: Any) -> Any:
    # A loop over the batch cannot be partitioned among devices, so a sharded batch is vectorized.
    partitioned = getattr(context.module_context.axis_context, "num_devices", 1) > 1
    return _lower(_vectorized if partitioned else _sequential, context, *operands, **params)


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
    axis: Any, operands: Sequence[Array], dims: Sequence[int | None], *, axes: Axes, **params: Any
) -> tuple[Sequence[Array], Sequence[int | None]]:
    mapped, count = tuple(dim is not None for dim in dims), len(params["program"].out_avals)
    if not any(mapped):
        return each.bind(*operands, axes=axes, **params), [None] * count
    moved = [a if d is None else jnp.moveaxis(a, d, 0) for a, d in zip(operands, dims, strict=True)]
    return each.bind(*moved, axes=(mapped, *axes), **params), [0] * count


each = core.Primitive("jaxgp_solve")
each.multiple_results = True
each.def_impl(_run_now)
each.def_abstract_eval(_output_types)
batching.fancy_primitive_batchers[each] = _add_axis
mlir.register_lowering(each, partial(_lower, _vectorized))
mlir.register_lowering(each, _lower_for_cpu, platform="cpu")
