"""Each rewriter and the tape beside plain JAX, on every primitive that it names and odd floats."""

from functools import cache, partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

from jaxgp._backend import axis_last, extremes, forms, in_numpy, kernel, reroll, shifts, zeros
from jaxgp._backend.hoist import hoist
from jaxgp._backend.stand_ins import STAND_INS
from jaxgp._backend.tape.arrays import RULES
from jaxgp._backend.tape.batch import Table, record
from jaxgp._backend.tape.translate import strictly
from jaxgp._backend.walk import census, interpret, opened, run

PLACES = np.array([3, 0, 3])
UNARY = """abs acos acosh asin asinh atan atanh cbrt ceil cos cosh erf erfc exp exp2 expm1 floor
    is_finite lgamma log log1p logistic neg round rsqrt sign sin sinh sqrt square stop_gradient tan
    tanh"""
BINARY = "add div eq ge gt le lt max min mul ne pow sub"
BY_VERSION = {"log2", "one_minus_square", "polynomial", "stack", "tile", "unstack"}
"""Not every JAX makes a primitive of these."""


def linear(x):
    """Of a (4, 6) array."""
    flat = x.reshape(-1)
    return {
        "arithmetic": x + x[::-1] - (-x) / 3 + 2 * x,
        "added twice": jax.linear_transpose(lambda a: (a, a), x)((x, x[::-1]))[0],
        "broadcast": lax.broadcast_in_dim(x[0], (2, 6, 3), (1,)),
        "permuting broadcast": lax.broadcast_in_dim(x, (6, 4), (1, 0)),
        "joined": jnp.concatenate([x, x[:0], x[1:3]]),
        "padded": lax.pad(x, 0.0, [(1, -1, 1), (0, 2, 0)]),
        "reshaped": lax.reshape(x, (3, 8), (1, 0)),
        "sliced": x[1:, ::2].T[None].squeeze(0),
        "split": jnp.stack([*jnp.split(flat, 4), *jnp.unstack(x)], axis=1),
        "tiled": jnp.tile(jnp.copy(x[0]), 2),
        "window": lax.dynamic_slice(x, (jnp.int32(3), jnp.int32(1)), (2, 2)),
        "shifted": lax.dynamic_update_slice(flat, flat[:-1], (1,)),
        "gathered": x[PLACES],
        "scattered": x.at[PLACES].add(x[:3]).at[1].set(x[0]),
        "chosen": jnp.where(np.arange(6) < 3, x, x[::-1]),
        "summed": x.sum(axis=0) + jnp.cumsum(x, axis=1)[1],
        "multiplied": x @ np.cos(np.arange(12.0)).reshape(6, 2),
        "converted": jnp.zeros(6, bool).astype(x.dtype) + x[0],
    }


def on_tapes(x):
    y, count = x[::-1, ::-1], jnp.sum(x[0] > 0, dtype=jnp.int32)
    return (
        linear(x)
        | {name: getattr(lax, name)(x) for name in UNARY.split()}
        | {name: getattr(lax, name)(x, y) for name in BINARY.split()}
        | {
            "powers": x**3 + x**-2,
            "by version": jnp.log2(x) + jnp.polyval(y[0, :3], x),
            "leading bits": (x.view(np.int64) & -(2**27)).view(x.dtype),
            "clamp": lax.clamp(-0.5, x, 1.0),
            "logic": ~(x > 0) & (y < 1) | (x == y),
            "truths": jnp.any(x > 1, axis=0) & jnp.all(x < 2, axis=0),
            "masked": jnp.isfinite(x) * x,
            "extremes": x.max(axis=1) - x.min(axis=1),
            "products": jnp.cumprod(x, axis=0) + lax.reduce_prod(x, (0,))[None],
            "inner products": x @ y.T,
            "counted": x[0] * jnp.arange(6),
            "moving window": lax.dynamic_slice(x[1], (count,), (2,)),
            "platform": lax.platform_dependent(x, cpu=jnp.negative, tpu=jnp.abs, default=jnp.sin),
            "branch": lax.cond(x[0, 0] > 0, jnp.sin, jnp.cos, x),
            "scan": lax.scan(lambda a, b: (jnp.maximum(a, b), a * b), x[0], x, reverse=True)[1],
            "loop": lax.while_loop(lambda a: jnp.abs(a) < 9, lambda a: 2 * abs(a) + 1, x[0, 1]),
        }
    )


def everything(x):
    long = jnp.tile(x, (9, 7))
    return on_tapes(x) | {
        "scatters": x.at[PLACES].subtract(x[1:]).at[PLACES].multiply(x[:3]),
        "extreme scatters": x.at[PLACES].min(x[1:]).at[PLACES].max(x[:3]),
        "shifts": jnp.stack([getattr(x.at[1:], way)(x[:-1]) for way in ("set", "add", "max")]),
        "long reductions": jnp.stack([long.sum(1), long.max(1), long.min(1)]),
        "long truths": jnp.any(long > 1, axis=1) ^ jnp.all(long < 3, axis=1),
        "long gram": lax.dot_general(long, long, (((1,), (1,)), ((), ()))),
        "fenced": long.T.reshape(21, -1) * 2,
    }


@cache
def samples():
    """The first few are plain. The rest have more and more NaNs, infinities and signed zeros."""
    random = np.random.default_rng(35)
    odd = random.choice([np.nan, np.inf, -np.inf, 0.0, -0.0, 1.0, -1.0, 0.5, 1e300], (40, 4, 6))
    shares = np.linspace(-0.1, 0.7, 40)[:, None, None]
    return np.where(random.random(odd.shape) < shares, odd, random.normal(size=odd.shape))


@cache
def plainly(fun):
    one = jax.jit(fun)
    return jax.tree.map(lambda *own: np.stack(own), *map(one, samples()))


def assert_same(found, fun, signs=True):
    for name, wanted in plainly(fun).items():
        own = np.asarray(found[name])
        assert own.dtype == wanted.dtype, name
        # A sum with a term of 1e300 may round either way.
        assert_allclose(
            *(np.clip(a, -1e200, 1e200) for a in (1.0 * own, 1.0 * wanted)),
            1e-11,
            1e-12,
            err_msg=name,
        )
        if signs and name in UNARY.split() + BINARY.split():
            assert np.array_equal(np.signbit(own[wanted == 0]), np.signbit(wanted[wanted == 0])), (
                name
            )


def traced(fun):
    program, shapes = jax.make_jaxpr(fun, return_shape=True)(samples()[0])
    return program, jax.tree.structure(shapes).unflatten


@pytest.mark.parametrize(
    ("fun", "named"),
    [
        (on_tapes, RULES),
        (on_tapes, in_numpy._IN_NUMPY),
        (everything, [primitive.name for primitive in STAND_INS]),
        (everything, shifts._COMBINE),
        (linear, [*axis_last._WIDENED, *axis_last._ENTRYWISE, *reroll._MOVING]),
        (linear, zeros._PRODUCTS + zeros._LINEAR_IN_FIRST + zeros._LINEAR_IN_ALL + zeros._PICKING),
    ],
)
def test_the_examples_hold_every_primitive_that_a_rewriter_names(fun, named):
    assert set(named) - BY_VERSION - census(traced(fun)[0]).keys() == set()


def test_the_tape():
    program, tree = traced(partial(lambda x: strictly(partial(on_tapes, x))))
    tape = record(program, [True])

    def play(batch):
        table = Table.of([batch], [True], jax.vmap)
        return table.arrays(table.play(tape), program.out_avals)

    assert_same(tree(jax.jit(play)(samples())), on_tapes)


@pytest.mark.parametrize("extra", [lambda x: x, jnp.sort], ids=["whole", "in parts"])
def test_the_single_kernel_with_its_stand_ins_and_fences(extra):
    def fun(x):
        return everything(x) | {"extra": extra(x)}

    assert_same(jax.jit(jax.vmap(partial(kernel.call, fun)))(samples()), everything)


def test_the_guards():
    program, tree = traced(everything)
    safe = forms.made_safe(program)
    one = jax.jit(lambda x: jax.core.eval_jaxpr(opened(safe), safe.consts, x))
    assert_same(tree(map(np.stack, zip(*map(one, samples()), strict=True))), everything)


def test_the_rules_in_numpy():
    def apply(equation, *operands):
        if equation.primitive.name not in in_numpy._IN_NUMPY:
            return next(known)
        next(known)
        return in_numpy.evaluate(equation, list(map(np.asarray, operands)))

    program, tree = traced(on_tapes)
    whole = opened(program)
    every = whole.replace(outvars=[v for equation in whole.eqns for v in equation.outvars])
    steps, found = jax.jit(partial(jax.core.eval_jaxpr, every, program.consts)), []
    for x in samples():
        values = iter(steps(x))
        known = ([next(values) for _ in equation.outvars] for equation in whole.eqns)
        with np.errstate(all="ignore"):
            found.append(interpret(program, [x], apply))
    assert_same(tree(map(np.stack, zip(*found, strict=True))), on_tapes)


def test_hoisting():
    def fun(shared, own):
        return on_tapes(shared), on_tapes(own)

    closed, shapes = jax.make_jaxpr(fun, return_shape=True)(*samples()[:2])
    whole = opened(closed)
    jaxpr = whole.replace(constvars=[], invars=[*whole.constvars, *whole.invars])

    @jax.jit
    def one(x):
        rest, constants = hoist(jaxpr, [*closed.consts, x])
        return jax.tree.structure(shapes).unflatten(run(rest, *constants, x))

    for half in jax.tree.map(lambda *own: np.stack(own), *map(one, samples())):
        assert_same(half, on_tapes)


def test_rerolling():
    def fun(batch):
        return [on_tapes(x) for x in batch]

    closed, shapes = jax.make_jaxpr(fun, return_shape=True)(samples()[:8])
    whole = opened(closed)
    jaxpr = whole.replace(constvars=[], invars=[*whole.constvars, *whole.invars])
    rolled = jax.jit(partial(reroll.reroll, jaxpr, *closed.consts))
    assert census(rolled.trace(samples()[:8]).jaxpr)["tanh"] == 1
    found = [jax.tree.structure(shapes).unflatten(rolled(part)) for part in np.split(samples(), 5)]
    each = [own for part in found for own in part]
    assert_same(jax.tree.map(lambda *own: np.stack(own), *each), on_tapes)


def test_the_axis_last():
    found = jax.jit(partial(axis_last.vmap_last, linear))(np.moveaxis(samples(), 0, -1))
    assert_same(jax.tree.map(lambda a: np.moveaxis(a, -1, 0), found), linear)


def test_the_columns_without_their_zeros(monkeypatch):
    """They may have a number where JAX has NaN, from zero times an odd float."""
    monkeypatch.setattr(zeros, "_GROWTH", np.inf)

    def both(x):
        def fun(vector):
            tangent = jnp.stack(
                [vector[0] * x[0], vector[1] / x[1], vector[2:] * x[2], 0.5 * vector[2:]]
            )
            return linear(tangent)

        return zeros.on_unit_vectors(fun, jnp.zeros(8)), jax.vmap(fun)(jnp.eye(8))

    compiled = jax.jit(both)
    for found, wanted in map(compiled, samples()):
        for name, own in wanted.items():
            assert_allclose(
                np.where(np.isnan(own), np.nan, found[name]), own, 1e-11, 1e-12, err_msg=name
            )


@pytest.mark.parametrize(
    "fun",
    [
        lambda a: jnp.maximum(a, a[::-1]),
        lambda a: jnp.minimum(a, 1.0),
        lambda a: a.max(axis=1),
        lambda a: a.min(),
    ],
)
def test_extremes_by_comparison_keep_their_values_and_slopes(fun):
    tied = np.array([[1.0, 1, -2], [3, -2, -2], [1, 0.5, 4]])
    odd = np.array([[np.nan, 1, -np.inf], [np.inf, np.inf, 0], [-np.inf, -np.inf, -np.inf]])
    program = extremes.by_comparison(jax.make_jaxpr(fun)(tied))

    def rewritten(a):
        return jax.core.eval_jaxpr(program.jaxpr, program.consts, a)[0]

    np.testing.assert_array_equal(rewritten(odd), fun(jnp.asarray(odd)))
    np.testing.assert_allclose(jax.jacfwd(rewritten)(tied), jax.jacfwd(fun)(tied))
