import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxgp
from jaxgp import Bounds, Linear, Nonlinear, Status
from jaxgp._problem.flatten import Statement
from jaxgp._reformulate.protocol import Flat
from tests.support import disc, prices


def bowl(x):
    return jnp.sum((x - 3) ** 2)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"x0": [1.0, np.nan]}, ValueError, "x0 must be finite.*index 1"),
        ({"x0": []}, ValueError, "x0 must hold"),
        ({"x0": {"w": 1.0, "on": [True]}}, TypeError, r"x0\['on'\] is boolean"),
        ({"x0": {"w": 1.0, "name": "a"}}, TypeError, r"x0\['name'\] must hold real"),
        ({"x0": "ab"}, TypeError, "x0 must hold real"),
        ({"x0": np.array([1j, 2]), "bounds": Bounds(0.0)}, ValueError, "inequality on a complex"),
        ({"bounds": Bounds(1j)}, TypeError, "bounds.lower must hold real"),
        (
            {"x0": {"a": 1.0}, "bounds": Bounds({"b": 0})},
            ValueError,
            "bounds.lower has the key 'b'",
        ),
        ({"starts": 0}, ValueError, "starts must be a positive"),
        ({"starts": np.ones(2)}, ValueError, "starts has shapes"),
        ({"fun": lambda x: x}, ValueError, "fun must return a scalar"),
        ({"fun": lambda x: None}, TypeError, "value of fun"),
        ({"fun": 3}, TypeError, "fun must be callable"),
        ({"fun": lambda x: np.linalg.norm(x)}, TypeError, "black_box"),
        ({"fun": jaxgp.black_box(np.sum)}, ValueError, 'jacobian="gfp"'),
        ({"args": np.ones(2)}, TypeError, "args must be a tuple"),
        ({"bounds": [(0, 1), (0, 1)]}, TypeError, r"bounds must be jaxgp.Bounds\(lower="),
        ({"bounds": Bounds([0, 0, 0])}, ValueError, "bounds.lower has shape"),
        ({"bounds": Bounds(upper={"a": 1})}, TypeError, "bounds.upper"),
        ({"bounds": Bounds([0, 2], 1)}, ValueError, "bounds has crossed limits at index 1"),
        ({"bounds": Bounds(np.nan)}, ValueError, "bounds.lower is nan"),
        ({"bounds": Bounds([0, None])}, TypeError, "bounds.lower.*inf for no limit"),
        ({"constraints": {"type": "eq"}}, TypeError, r"constraints\[.type.\] must be"),
        (
            {"constraints": Linear(np.ones((2, 3)))},
            ValueError,
            r"constraints\[0\].matrix has shape",
        ),
        (
            {"constraints": Linear([[1, np.inf]])},
            ValueError,
            r"constraints\[0\].matrix must be finite",
        ),
        (
            {"constraints": [Linear([1, 1]), Linear([1, 1], 2, 1)]},
            ValueError,
            r"constraints\[1\] has crossed",
        ),
        (
            {"constraints": Nonlinear(lambda x: x, upper=[1, 2, 3])},
            ValueError,
            r"constraints\[0\].upper",
        ),
        ({"method": "slsqp"}, ValueError, "method must be one of"),
        ({"method": jaxgp.methods.Lee(move_limit=[1, 2, 3])}, ValueError, "method.move_limit"),
        ({"jacobian": "exact"}, ValueError, "jacobian must be"),
        ({"tol": -1.0}, ValueError, "tol must be"),
        ({"max_steps": 1.5}, TypeError, "max_steps"),
        ({"max_steps": -1}, ValueError, "max_steps"),
        ({"maximize": "yes"}, TypeError, "maximize"),
        ({"warm_start": np.ones(2)}, TypeError, "warm_start"),
        (
            {"x0": np.zeros(100_000), "sparse": False, "matrix_free": False},
            ValueError,
            "too large.*100000 variables",
        ),
        (
            {"x0": np.zeros(9000), "fun": lambda x: x.sum() ** 2, "matrix_free": False},
            ValueError,
            "too large.*entries",
        ),
        ({"matrix_free": 1}, TypeError, "matrix_free must be"),
        ({"sparse": "yes"}, TypeError, "sparse must be"),
        ({"sparse": True, "jacobian": "gfp"}, ValueError, "sparse=True needs"),
        ({"constraints": Nonlinear(lambda x: jnp.zeros(10**9))}, ValueError, "too large"),
    ],
)
@pytest.mark.parametrize("transform", [lambda f: f, jax.jit], ids=["eager", "jit"])
def test_a_visible_fault_names_its_argument(arguments, error, words, transform):
    with pytest.raises(error, match=words):
        transform(lambda: jaxgp.run(**{"fun": bowl, "x0": [0.0, 0.0]} | arguments))()


@pytest.mark.parametrize("x0", [[0, 1], (0.0, 1), np.arange(2), jnp.arange(2), [jnp.array(0.0), 1]])
@pytest.mark.parametrize("upper", [2, 2.0, [2, 2], np.array([2]), np.float32(2), (2, jnp.array(2))])
def test_spellings_of_the_start_and_the_limits(x0, upper):
    result = jaxgp.run(bowl, x0, bounds=Bounds(upper=upper))
    assert result.x.dtype == np.float64 and list(result.x) == [2, 2]


def test_a_scalar_start_gives_a_scalar():
    result = jaxgp.run(bowl, 0, constraints=Linear([2], upper=5))
    assert result.x.shape == () and result.x == approx(2.5)
    assert result.multipliers.constraints[0] == approx(-0.5)


def test_pytree_variables_with_bounds_on_a_prefix_and_constraints_in_any_order():
    x0 = {"a": 0.0, "b": {"c": np.zeros((2, 2)), "d": [0, 0]}}
    result = jaxgp.run(
        lambda x: sum(map(bowl, jax.tree.leaves(x))),
        x0,
        bounds=Bounds(upper={"a": np.inf, "b": 2}),
        constraints=[
            Nonlinear(lambda x: x["b"]["c"], upper=[1, 5]),
            Linear([1, 0, 0, 0, 0, 0, 0], 4),
        ],
    )
    assert_allclose(
        np.hstack([leaf.ravel() for leaf in jax.tree.leaves(result.x)]), [4, 1, 2, 1, 2, 2, 2]
    )
    assert_allclose(result.multipliers.bounds["b"]["c"], [[0, -2], [0, -2]])
    assert_allclose(result.multipliers.constraints[0], [[-4, 0], [-4, 0]])
    assert result.multipliers.constraints[1] == approx(2)


def test_args_that_are_not_arrays_stay_as_they_are():
    def fun(x, count, name, weights):
        return weights[name] * bowl(x[:count]) + jnp.sum(x[count:] ** 2)

    assert_allclose(jaxgp.run(fun, np.ones(2), (1, "w", {"w": 2.0})).x, [3, 0], atol=1e-9)


def test_a_long_python_loop_is_rolled_up_and_gives_the_same_answer():
    times = np.linspace(0, 2, 150)
    heights = 3 * np.exp(-times) + np.sin(40 * times) / 10

    def misses(x, t, height):
        return jnp.log1p((x[0] * jnp.exp(-x[1] * t) - height) ** 2) / (1 + t)

    def looped(x, heights):
        return sum(misses(x, t, height) for t, height in zip(times, heights, strict=True))

    flat = Flat(Statement(looped, [1.0, 2.0], (heights,)), False)
    problem, functions = flat.problem, flat.functions
    unrolled = jax.make_jaxpr(looped)(problem.x0, heights)
    assert len(functions.program.runnable.eqns) < len(unrolled.eqns) / 2
    expected = jaxgp.run(lambda x: misses(x, times, heights).sum(), [1.0, 2.0])
    assert_allclose(jaxgp.run(looped, [1.0, 2.0], (heights,)).x, expected.x, rtol=1e-8)


def test_faults_in_traced_values_become_statuses():
    def solve(x0, lower, entry, tol):
        constraints = [
            Nonlinear(lambda x: x, lower=jnp.stack([0, lower]), upper=5),
            Linear([[1, entry]]),
        ]
        return jaxgp.run(bowl, jnp.stack([x0, 0]), constraints=constraints, tol=tol)

    rows = np.tile([0, 0, 1, 1e-8], (5, 1))
    rows[range(1, 5), range(4)] = [np.nan, 6, np.inf, 0]
    results = jax.vmap(solve)(*rows.T)
    assert list(results.status) == [Status.CONVERGED, *[Status.INVALID_INPUT] * 4]
    for words in [
        "x0 has",
        "limits of constraints[0], entry 1",
        "matrix of constraints[1]",
        "tol is",
    ]:
        assert words in results.message


def test_repr_is_readable_for_one_result_a_batch_and_a_tracer():
    assert "status: CONVERGED" in repr(disc(prices(1)[0]))
    batch = repr(jax.vmap(disc)(np.vstack([prices(699), [np.nan, 1]])))
    assert "699 CONVERGED, 1 NON_FINITE" in batch and batch.count("\n") < 20
    assert repr(jax.eval_shape(disc, prices(1)[0])).startswith("Result(")
    with pytest.raises(TypeError, match="outside jit"):
        jax.eval_shape(lambda price: disc(price).message, prices(1)[0])


def test_empty_tuples_in_the_start_stay_tuples():
    layers = [(np.zeros(2), np.zeros(1)), (), ((), ())]
    result = jaxgp.run(lambda x: sum(map(bowl, x[0])), layers, bounds=Bounds(upper=2))
    assert jax.tree.structure(result.x) == jax.tree.structure(layers)
    assert list(result.x[0][0]) == [2, 2]
