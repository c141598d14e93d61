"""Updates that overlap their source, which XLA gets wrong on a CPU if it does them in place."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

import jaxgp
from jaxgp._backend.shifts import guard_shifts
from jaxgp._backend.tracing import trace

START = np.linspace(0.2, 1.2, 6)
UPDATES = {
    "set": lambda y: y.at[1:].set(y[:-1]),
    "add": lambda y: y.at[1:].add(y[:-1]),
    "subtract": lambda y: y.at[1:].subtract(y[:-1]),
    "multiply": lambda y: y.at[1:].multiply(y[:-1]),
    "min": lambda y: y.at[1:].min(y[:-1]),
    "max": lambda y: y.at[1:].max(2 * y[:-1]),
    "apply": lambda y: y.at[1:].apply(jnp.cos),
    "dropped row": lambda y: y.at[jnp.argmax(y)].set(y[0], mode="drop"),
    "slice": lambda y: lax.dynamic_update_slice(y, y[:-1], (1, 0)),
    "integers": lambda y: UPDATES["slice"]((10 * y).astype(int)),
    "in a loop": lambda y: lax.fori_loop(0, 1, lambda _, z: z.at[1:].set(z[:-1]), y),
    "in a linear solve": lambda y: lax.custom_linear_solve(
        lambda v: v, y.ravel(), lambda _, v: shifted("slice", v)
    ),
}


def shifted(name, x):
    return UPDATES[name](jnp.sin(x).reshape(3, 2)).ravel()


@pytest.mark.parametrize("name", UPDATES)
def test_the_traced_functions_agree_with_one_operation_at_a_time(name):
    def used_twice(x):  # which is what leads XLA astray
        y = shifted(name, x)
        return jnp.cos(y) * jnp.sum(y)

    with jax.disable_jit():
        expected = used_twice(START)
    assert_allclose(jax.jit(trace(used_twice, START).__call__)(START), expected, rtol=1e-14)


def test_a_shift_in_a_custom_rule():
    @jax.custom_jvp
    def shift(x):
        return jnp.sin(jnp.concatenate([x[:2], x[:4]]))

    @shift.defjvp
    def slope(primals, tangents):
        slopes = UPDATES["slice"](jnp.cos(*primals).reshape(3, 2)).ravel()
        return shift(*primals), slopes * jnp.concatenate([tangents[0][:2], tangents[0][:4]])

    def solve(shift):
        return jaxgp.run(lambda x: jnp.sum((x - START) ** 2 + shift(x)), np.zeros(6))

    found = solve(shift)
    assert found.success
    assert_allclose(found.x, solve(shift.fun).x, atol=1e-7)


def test_a_guarded_program_is_not_guarded_again():
    program = jax.make_jaxpr(jax.jacfwd(trace(partial(shifted, "slice"), START).__call__))(START)
    assert guard_shifts(program) is program


def test_a_solve_and_its_derivative():
    def solve(p):
        def miss(x):
            return jnp.sum((x - shifted("slice", p)) ** 2) + jnp.sum(shifted("set", x) ** 2)

        return jaxgp.run(miss, np.zeros(6)).x

    def by_concatenation(p):
        def shift(x):
            return jnp.sin(jnp.concatenate([x[:2], x[:4]]))

        return jaxgp.run(lambda x: jnp.sum((x - shift(p)) ** 2 + shift(x) ** 2), np.zeros(6)).x

    found, expected = (jax.jvp(f, (START,), (START,)) for f in (solve, by_concatenation))
    assert_allclose(found, expected, atol=1e-7)
