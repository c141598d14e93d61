"""The one-function path rests on undocumented behaviour of XLA, which these tests pin down."""

import functools
import os
import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

from jaxgp._backend import fusion as _fusion
from jaxgp._backend import kernel as _kernel
from jaxgp._backend.switch import SWITCH
from jaxgp._backend.walk import equations
from problems.catalogue import FAMILIES
from tests.support import finish, start_python

SQUARE = np.random.default_rng(0).normal(size=(30, 30))
UNARY = """abs acos asin asinh atan atanh cbrt ceil cos cosh digamma erf erfc exp exp2 expm1 floor
lgamma log log1p logistic neg round rsqrt sign sin sinh sqrt square stop_gradient tan tanh"""


@jax.custom_vjp
def doubled(x):
    return 2 * x


doubled.defvjp(lambda x: (2 * x, None), lambda _, slope: (2 * slope,))


def everything(x):
    a, b = jnp.unstack(jnp.stack(jnp.split(x, 2)))
    picked = x[jnp.argmax(x)] + x[np.array([3, 1])].prod() + x[jnp.argmin(x)] + x.max() - x.min()
    logic = (a < b) ^ (a >= b) | ~(a == b) & (a != b) & (a <= b) & (a > 0) & jnp.isfinite(a)
    return [
        *(getattr(lax, name)(x) for name in UNARY.split()),
        jnp.acosh(1 + x) + jnp.atan2(x, 2) + x**x + x**3 + x % 0.3 + lax.clamp(0.2, x, 0.5) / 2,
        jnp.tile(x[::-1], 2).reshape(2, 4).T + jnp.pad(a, 1)[:, None] + jnp.arange(2),
        jnp.where(logic.any() | logic.all(), jnp.maximum(a, b), jnp.minimum(a, b)) + picked,
        jnp.concatenate([lax.dynamic_update_slice(x, a, (jnp.argmax(a),)), jnp.copy(b)]),
        jnp.cumsum(x) + jnp.cumprod(x) + lax.cummax(x) + lax.cummin(x),
        jnp.exp(1j * x).real + jnp.conj(lax.complex(x, x) ** 2).imag,
        jnp.copysign(x, x - 0.5) + jnp.polyval(a, x) + lax.polygamma(1.0, x),
        jnp.log2(x) + lax.shift_right_logical(jnp.argmax(x) << 3, np.int64(1)),
        jax.checkpoint(lambda v: doubled(v @ SQUARE[:4, :4]))(x),
        jax.grad(lambda v: jnp.diag(jnp.outer(v, v)).sum())(x) * lax.lt_to_p.bind(x, x[::-1]),
        lax.scan(lambda c, v: (c + v, c), 0.0, x)[1] + jax.nn.relu(x),
        lax.cond(
            x[0] > 0, jnp.sin, jnp.cos, lax.while_loop(lambda v: v[0] < 9, lambda v: 2 * v, x)
        ),
        jax.grad(lambda v: jnp.sum(jnp.tanh(v) * v))(x),
        (x[0] * SQUARE) @ SQUARE,
        jnp.einsum("bij,bkj->bik", *[x[1] * SQUARE.reshape(9, 10, 10)] * 2),
        x[:2] @ np.linspace(0, 1, 4000).reshape(2, -1),
    ]


def test_every_listed_primitive_compiles_into_one_function_and_is_right():
    batch = np.random.default_rng(1).uniform(0.1, 0.9, (3000, 4))
    program = jax.make_jaxpr(everything)(batch[0])
    assert _fusion.is_fusible(program)
    elsewhere = {name for name in _fusion.FUSIBLE if name.startswith(("jaxgp", "scatter"))}
    by_version = {"log2", "one_minus_square", "polynomial"}
    met = {equation.primitive.name for equation in equations(program)}
    assert _fusion.FUSIBLE - elsewhere - by_version <= met

    fused = jax.jit(
        jax.vmap(lambda x, unused: _kernel.call(lambda x, _: everything(x), x, unused), (0, None))
    )
    assert "xla_cpu_small_call" in fused.lower(batch, jnp.ones(3)).as_text()
    for found, expected in zip(
        fused(batch, jnp.ones(3)), jax.jit(jax.vmap(everything))(batch), strict=True
    ):
        assert_allclose(found, expected, rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_families_take_the_fast_path(name):
    family = FAMILIES[name]
    assert _fusion.is_fusible(jax.make_jaxpr(family.solve)(family.nominal))


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="cannot pin a process to one core")
def test_foreign_calls_compile_beside_a_solve_on_one_core():
    pin = f"import os; os.sched_setaffinity(0, [{min(os.sched_getaffinity(0))}])"
    finish(start_python("-c", f"{pin}; import tests.one_core"))


def test_a_subprogram_that_occurs_twice_stays_one_object():
    square = jax.jit(lambda x: x @ x)
    program = _fusion.prepare_to_fuse(jax.make_jaxpr(lambda x: square(square(x)))(SQUARE))
    first, second = (equation.params["jaxpr"] for equation in program.eqns)
    assert first is second
    assert [equation.primitive.name for equation in first.eqns] == ["jaxgp_dot_general"]


def lowered():
    return jax.jit(lambda x: _kernel.call(jnp.sin, x)).lower(1.0)


def test_the_switch_turns_the_single_kernel_off(monkeypatch):
    assert "xla_cpu_small_call" in lowered().as_text()
    monkeypatch.setenv(SWITCH, "0")
    jax.clear_caches()
    assert "xla_cpu_small_call" not in lowered().as_text()
    jax.clear_caches()


def test_a_refusal_by_xla_gives_one_warning_and_the_same_answer(monkeypatch):
    def refuse(*_, **__):
        raise jax.errors.JaxRuntimeError("unknown attribute")

    monkeypatch.setattr(_fusion, "set_xla_metadata", refuse)
    monkeypatch.setattr(_fusion, "_xla_accepts", functools.cache(_fusion._xla_accepts.__wrapped__))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = [_kernel.call(fun, jnp.zeros(7)) for fun in (jnp.cos, jnp.exp)]
    assert_allclose(found, 1)
    assert [SWITCH in str(warning.message) for warning in caught] == [True]


def test_large_arrays_stay_in_the_one_function():
    def fun(x):
        table = jnp.exp(x).reshape(400, 500)
        return jnp.roll(x, 7), table.sum(0), table.max(1), table @ x[:500], x @ x, x.cumsum()

    x = np.random.default_rng(0).uniform(size=200_000)
    fused = jax.jit(lambda x: _kernel.call(fun, x))
    assert "xla_cpu_small_call" in fused.lower(x).as_text()
    for found, expected in zip(fused(x), fun(x), strict=True):
        assert_allclose(found, expected, rtol=1e-11)


def test_all_but_a_sort_and_a_lapack_call_is_fused():
    def turn(x):
        y = everything(jnp.sort(x) / 2)[-3][0, :4]
        solved = lambda: jnp.linalg.solve(SQUARE[:4, :4], y)  # noqa: E731
        return lax.fori_loop(
            0, 3, lambda _, z: jnp.cos(z) ** 2, lax.cond(x[0] > 0.5, solved, y.copy)
        )

    def fun(x):
        return lax.scan(lambda x, _: (turn(x), x), x, length=2)

    batch = np.random.default_rng(2).uniform(0.1, 0.9, (20, 4))
    lowered = jax.jit(jax.vmap(functools.partial(_kernel.call, fun))).lower(batch)
    compiled = lowered.compile()
    assert lowered.as_text().count("xla_cpu_small_call") >= 2 and " sort(" in compiled.as_text()
    assert_allclose(compiled(batch)[0], jax.jit(jax.vmap(fun))(batch)[0], rtol=1e-10)
